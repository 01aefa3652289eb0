"""The static site: the README, the notebooks with their stored outputs, and these pages."""

import shutil
from pathlib import Path
from typing import Any

project = "fracnb"
author = "the fracnb contributors"
copyright = "2026, the fracnb contributors"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "notebooks/*.ipynb"]
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True

html_theme = "sphinx_book_theme"
html_title = "fracnb"
html_theme_options = {
    "use_download_button": False,
    "use_fullscreen_button": False,
    "navbar_persistent": [],
    "show_prev_next": False,
}
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_use_index = False

NAVIGATION = """
```{toctree}
:hidden:
:glob:
:caption: The course
notebooks/*
```

```{toctree}
:hidden:
:glob:
:caption: Manual
docs/*
```
"""


def add_navigation(app: Any, name: str, source: list[str]) -> None:
    """Kept out of the README itself, which must also read well as a plain file."""
    if name == root_doc:
        source[0] += NAVIGATION


def add_front_page(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", add_navigation)
    app.connect("build-finished", add_front_page)
