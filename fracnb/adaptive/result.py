"""What `solve_fde` returns."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fracnb import checks
from fracnb.adaptive.cell import Cell
from fracnb.checks import Array


class DenseOutput:
    """The solution as a function of time; its shape is ``np.shape(y0) + np.shape(t)``."""

    def __init__(self, t_start: float, t_end: float, y0: Array) -> None:
        self.t_start, self.t_end, self.y0 = t_start, t_end, y0
        self._ends, self._pieces = [0.0], list[tuple[Cell, Array]]()

    def append(self, cell: Cell, end: float, values: Array) -> None:
        self._ends.append(end)
        self._pieces.append((cell, values))

    def size_at(self, position: float) -> Array:
        """The largest size of each component in the cell that holds a position in (0, 1]."""
        _, values = self._pieces[bisect_left(self._ends, position) - 1]
        return np.abs(values).max(axis=1)

    def _times(self, positions: Array) -> Array:
        t = np.minimum(self.t_start + (self.t_end - self.t_start) * positions, self.t_end)
        return np.unique(np.where(positions == 1, self.t_end, t))

    @property
    def mesh(self) -> Array:
        """The ends of the cells."""
        return self._times(np.array(self._ends))

    @property
    def nodes(self) -> Array:
        """The start, and the collocation points of every cell."""
        cells = zip(self._pieces, self._ends, self._ends[1:])
        inner = [a + (b - a) * cell.c[:-1] for (cell, _), a, b in cells]
        return self._times(np.concatenate([self._ends, *inner]))

    def __call__(self, t: ArrayLike) -> Array:
        times = checks.times(t, self.t_start, float(self._times(np.array(self._ends[-1:]))[0]))
        x = np.minimum((times.ravel() - self.t_start) / (self.t_end - self.t_start), self._ends[-1])
        y = np.repeat(self.y0.reshape(-1, 1), len(x), axis=1)
        order = np.argsort(x)
        # Each cell takes the points in (start, end], so the very start keeps y0 itself.
        bounds = np.searchsorted(x[order], self._ends, side="right")
        for i in np.flatnonzero(np.diff(bounds)):
            (cell, values), (a, b) = self._pieces[i], self._ends[i : i + 2]
            inside = order[bounds[i] : bounds[i + 1]]
            y[:, inside] = cell.interpolate(values, (x[inside] - a) / (b - a))
        return y.reshape(self.y0.shape + times.shape)[()]

    def __repr__(self) -> str:
        return f"DenseOutput({len(self._pieces)} cells on [{self.t_start:g}, {self.mesh[-1]:g}])"


@dataclass(frozen=True, eq=False, repr=False)
class FdeResult:
    """The outcome of `solve_fde`, laid out like that of ``scipy.integrate.solve_ivp``.

    Attributes
    ----------
    t, y : ndarray
        `t_eval` or else every collocation point, as far as the solver came, and the solution there.
    sol : callable
        The solution at any time that was reached. ``sol.mesh`` holds the ends of the cells.
    success : bool
        Whether the end of `t_span` was reached. `status` is then 0, and otherwise -1.
    message : str
        If not, where the solver stopped and why.
    nfev, njev, nlu : int
        Points at which `fun` was evaluated, Jacobians, and factorisations.
    """

    t: Array
    y: Array
    sol: DenseOutput
    success: bool
    message: str
    nfev: int
    njev: int
    nlu: int

    @property
    def status(self) -> int:
        return 0 if self.success else -1

    def __repr__(self) -> str:
        return f"FdeResult(success={self.success}, message={self.message!r}, sol={self.sol})"
