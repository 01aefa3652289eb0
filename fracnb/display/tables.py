"""Tables and numbers that read well, and that read the same on every machine."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from IPython.display import display
from numpy.typing import ArrayLike

from fracnb.display import figure_data


def table(columns: Mapping[str, Any], formats: Sequence[str] = (), name: str = "") -> None:
    """Display columns under their headings. Under ``fracnb run``, a named table is saved too.

    `formats` has one format for each column of numbers; the default is four digits.
    """
    rows = list(zip(*columns.values(), strict=True))
    specs = [*formats, *[".4g"] * len(columns)]
    cells = [[x if isinstance(x, str) else format(x, f) for x, f in zip(r, specs)] for r in rows]
    lines = [list(columns), [":--"] * len(columns), *cells]
    text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    display({"text/markdown": text, "text/plain": text}, raw=True)
    if name and (folder := figure_data.folder()):
        figure_data.write(folder / f"{name}.csv", [list(columns), *rows])


def size(errors: ArrayLike, floor: float = 1e-12) -> str:
    """The largest error, or only a bound if it is under `floor`, where its digits are rounding.

    Examples
    --------
    >>> size([1e-16, -3e-15]), size([0.00123])
    ('below 1e-12', '1.2e-03')
    """
    largest = np.max(np.abs(np.asarray(errors, dtype=complex)))
    return f"below {floor:.0e}" if largest < floor else f"{largest:.1e}"
