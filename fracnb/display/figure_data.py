"""The numbers behind figures and tables: write them as CSV, and compare two folders of them.

Run ``python -m fracnb.display.figure_data NEW REFERENCE`` to compare.
"""

import csv
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np

FOLDER_VARIABLE = "FRACNB_FIGURES"
RTOL, ATOL = 1e-6, 1e-11  # room for another BLAS, far below what a changed method would move
ROUGH_FACTORS = (1.5, 30)  # how far the typical x and y of a rough curve may move


def folder() -> Path | None:
    """Where figures are to be saved, if anywhere."""
    if not (name := os.environ.get(FOLDER_VARIABLE)):
        return None
    Path(name).mkdir(parents=True, exist_ok=True)
    return Path(name)


def plotted_numbers(figure: Any) -> Iterator[Sequence[Any]]:
    """A header, then one row per point. An image is listed as its flattened entries."""
    yield "panel", "curve", "check", "x", "y"
    for panel, ax in enumerate(figure.axes, 1):
        for line in ax.lines:
            label, check = line.get_label().lstrip("_"), line.get_gid() or "close"
            yield from ((panel, label, check, x, y) for x, y in line.get_xydata())
        for image in ax.images:
            entries = enumerate(image.get_array().filled(0).flat)
            yield from ((panel, "image", "close", *entry) for entry in entries)


def write(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """Save rows as CSV, with twelve digits."""
    with path.open("w", newline="", encoding="utf-8") as file:
        cells = ([f"{x:.12g}" if isinstance(x, float) else x for x in row] for row in rows)
        csv.writer(file, lineterminator="\n").writerows(cells)


def differences(new: Path, reference: Path) -> list[str]:
    """One line for each CSV file that is in one folder only, or differs."""
    found = []
    for name in sorted({path.name for place in (new, reference) for path in place.glob("*.csv")}):
        if absent := [place for place in (new, reference) if not (place / name).exists()]:
            found.append(f"{name}: missing from {absent[0]}")
        elif difference := _first_difference(_read(new / name), _read(reference / name)):
            found.append(f"{name}: {difference}")
    return found


def _read(path: Path) -> list[list[str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def _first_difference(new: list[list[str]], old: list[list[str]]) -> str:
    if len(new) != len(old):
        return f"{len(new)} rows instead of {len(old)}"
    for curve, group in groupby(zip(new, old), key=lambda pair: pair[1][:3]):
        pairs = list(group)
        if curve[2:] == ["rough"] and all(row[:3] == curve for row, _ in pairs):
            points = np.array([[a[3:], b[3:]] for a, b in pairs], dtype=float)
            typical = np.log(np.maximum(np.abs(points), 1e-14)).mean(axis=0)
            if not (np.abs(typical[0] - typical[1]) <= np.log(ROUGH_FACTORS)).all():
                return f"the curve {curve[1]} has changed in size"
            continue
        for a, b in pairs:
            if len(a) != len(b) or not all(map(_agree, a, b)):
                return f"{','.join(a)} instead of {','.join(b)}"
    return ""


def _agree(a: str, b: str) -> bool:
    try:
        return a == b or isclose(float(a), float(b), rel_tol=RTOL, abs_tol=ATOL)
    except ValueError:
        return False


def main(new: Path, reference: Path) -> int:
    """Print the verdict, and return the exit status."""
    count, found = len(list(reference.glob("*.csv"))), differences(new, reference)
    if found or not count:
        print(f"The numbers in {new} DO NOT agree with {reference}:", *found, sep="\n  ")
        return 1
    print(f"All {count} figures and tables in {new} agree with {reference}.")
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])) if len(sys.argv) == 3 else __doc__)
