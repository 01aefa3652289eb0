"""The layouts of the paper's nine figures, as their captions describe them."""

from collections.abc import Callable, Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fracnb.checks import Array
from fracnb.display.plots import COLOURS, MARKERS, draw, panels

DEGREE_COLOURS = {3: "red", 4: "blue"}


def grid(count: int) -> list[Axes]:
    """Room for `count` panels, two to a row."""
    axes = panels(min(count, 2), ceil(count / 2))
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def basis(t: Array, functions: Mapping[int, Array], ylabel: str, ax: Axes, title: str = "") -> Axes:
    """Curves by their shift ell: solid up to the first interior function, dashed after it."""
    for i, (ell, values) in enumerate(functions.items()):
        if ell > 0:
            ax.plot(t, values, "--", color="grey", linewidth=1, label=r"$\ell \geq 1$")
        else:
            marks: dict[str, Any] = {"marker": MARKERS[i % 5], "markevery": (8 * i, 40), "ms": 4}
            ax.plot(t, values, color=COLOURS[i % 7], label=rf"$\ell = {ell}$", **marks)
    ax.set(xlabel="$t$", ylabel=ylabel, title=title)
    return ax


def solution_and_error(sol: Any, exact: Callable[[Array], Array]) -> Axes:
    """One row per component: the spline, and its error on axes that open up the first cell."""
    space, m = sol.space, sol(0).size
    layer = space.h * np.geomspace(max(1e-3 ** (1 / sol.gamma), 1e-12), 1, 120)
    t = np.r_[0, layer[:-1:4], np.linspace(space.h, space.T, 200)]
    spacing: Any = np.geomspace if sol.gamma < 1 else np.linspace
    t_error = np.r_[layer[:-1], spacing(space.h, space.T, 400)]
    found, true = sol(t).reshape(m, -1), exact(t).reshape(m, -1)
    errors = np.abs(sol(t_error) - exact(t_error)).reshape(m, -1)
    axes, log = panels(2, m), "xy" if sol.gamma < 1 else "y"  # order 1 has no layer
    for i, name in enumerate("xyz"[:m] if m <= 3 else [f"x^{{({k + 1})}}" for k in range(m)]):
        left, right = axes[2 * i : 2 * i + 2]
        draw(t, {"collocation": found[i]}, "$t$", f"${name}_j(t)$", left, guides={"exact": true[i]})
        error = {"error": np.maximum(errors[i], 1e-17)}
        draw(t_error, error, "$t$", f"$|{name}(t) - {name}_j(t)|$", right, log=log)
        right.lines[0].set_linestyle("-")
        right.axvspan(t_error[0], space.h, color="0.9", zorder=0, label="first cell")
    axes[0].figure.suptitle(rf"$\gamma = {sol.gamma:g}$, $n = {space.n}$, $j = {space.j}$")
    return axes[0]


def convergence(
    levels: Sequence[int], errors: Mapping[int, Array], order: float, slope: str, ax: Axes
) -> Axes:
    """Errors by degree against the level, with a dashed line of the theoretical order."""
    for i, (n, values) in enumerate(errors.items()):
        colour = DEGREE_COLOURS.get(n, COLOURS[(i + 2) % 7])
        marker = MARKERS[(n - 3) % 5]
        ax.plot(levels, values, color=colour, marker=marker, mfc="none", label=f"$n = {n}$")
    j = np.array(levels)
    top = max(np.max(values * 2.0 ** (order * j)) for values in errors.values())
    top = float(f"{top:.2e}")  # or the line would magnify the rounding error of the finest level
    ax.plot(j, 1.3 ** min(order, 2) * top * 2.0 ** (-order * j), "k--", linewidth=1, label=slope)
    return draw(j, {}, "level $j$", "maximum error", ax, log="y")
