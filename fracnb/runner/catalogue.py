"""The notebooks: where they are, and which parameters each one takes."""

import ast
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import numpy as np

from fracnb import checks, parameters

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the notebooks inside the package; a checkout has them beside it.
FOLDER = next(p for p in (_PACKAGE / "notebooks", _PACKAGE.parent / "notebooks") if p.is_dir())


@dataclass(frozen=True)
class Notebook:
    """A notebook file, with the literal defaults of its `parameters` cell."""

    path: Path
    content: Any
    defaults: dict[str, Any]

    @property
    def title(self) -> str:
        lines = (line for cell in self.content.cells for line in cell.source.splitlines())
        return next((line.lstrip("# 0123456789.") for line in lines if line.startswith("# ")), "")

    @property
    def source(self) -> str:
        """What to ask `find` for, to get this notebook again."""
        return self.path.stem if self.path.parent == FOLDER else str(self.path)

    def settings(self, given: dict[str, Any]) -> dict[str, Any]:
        """Checked values for the parameters declared here, with defaults for those not given."""
        values = {k: self._convert(k, v) for k, v in given.items() if k in self.defaults}
        values = {k: v for k, v in self.defaults.items() if v is not None} | values
        if (course := self.content.metadata.get("fracnb")) is not None:
            for name, (least, most) in course.get("ranges", {}).items():
                if not least <= np.min(values[name]) <= np.max(values[name]) <= most:
                    raise ValueError(
                        f"{name} must be from {least} to {most} in {self.path.stem}, "
                        f"got {checks.show(values[name])}"
                    )
            parameters.check_together(values)
        return values

    def _convert(self, name: str, value: Any) -> Any:
        if "fracnb" in self.content.metadata and name in (*parameters.RULES, "initial"):
            return parameters.convert(name, value)
        return _like(self.defaults[name], name, value)


def _like(default: Any, name: str, value: Any) -> Any:
    """In someone's own notebook, the default tells what kind of value a parameter takes."""
    if isinstance(default, bool):
        return checks.choice(name, str(value).lower(), ("true", "false")) == "true"
    if isinstance(default, str):
        return str(value)
    if isinstance(default, list | tuple):
        with suppress(ValueError, TypeError):
            value = parameters.numeric(name, value) if _is_numeric(default) else value
        if isinstance(value, str) and value.startswith("["):
            value = parameters.parse(value)
        items = value if isinstance(value, list) else [value]
        return [_like(default[0] if default else None, name, item) for item in items]
    if not _is_numeric(default):
        with suppress(ValueError, TypeError):
            return parameters.numeric(name, value)
        return value
    number = checks.number(name, parameters.numeric(name, value))
    return int(number) if isinstance(default, int) and number.is_integer() else number


def _is_numeric(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_numeric, value))
    return isinstance(value, int | float)


def load(path: Path) -> Notebook:
    """Read a notebook, without running any of it."""
    try:
        content = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        cells = [c.source for c in content.cells if "parameters" in c.metadata.get("tags", [])]
        code = [line for line in "\n".join(cells).splitlines() if not line.startswith(("%", "!"))]
        statements = ast.parse("\n".join(code)).body
    except (ValueError, AttributeError, SyntaxError, nbformat.ValidationError) as error:
        reason = str(error).partition("\n")[0]
        raise ValueError(f"{path} is not a readable notebook: {reason}") from None
    defaults: dict[str, Any] = {}
    for statement in statements:
        match statement:
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                defaults[name] = None  # a computed default is left to the notebook
                with suppress(ValueError, TypeError):
                    literal = ast.literal_eval(value or "None")
                    if isinstance(literal, str | int | float | list):
                        defaults[name] = literal
    return Notebook(path.resolve(), content, defaults)


def course() -> list[Path]:
    """The numbered notebooks, in order."""
    return sorted(FOLDER.glob("[0-9][0-9]_*.ipynb"))


def find(name: str) -> Notebook:
    """The notebook with this number, stem or path."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return load(Path(name))
    for path in course():
        if name.zfill(2) in (path.name[:2], path.stem[3:], path.stem, path.name):
            return load(path)
    raise ValueError(f"there is no notebook {name!r}; `fracnb list` shows the numbers and names")
