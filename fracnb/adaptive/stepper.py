"""March from cell to cell: try a width, estimate the error, and accept it or try again."""

from math import fsum, ulp
from typing import NamedTuple

import numpy as np

from fracnb.adaptive.cell import Cell, cell_for, stage_matrix
from fracnb.adaptive.control import Controller
from fracnb.adaptive.history import DEEPEST, History, width
from fracnb.adaptive.linear import SMALL
from fracnb.adaptive.newton import EPS, Newton, Stages
from fracnb.adaptive.result import DenseOutput
from fracnb.adaptive.watchdog import Watchdog, dead_end
from fracnb.checks import Array
from fracnb.matrix_function import growth_rate

SAFETY = 3  # at a kink the last coefficients understate the error
MOST_GROWTH = 5  # a mode may grow by e^5 in one cell


class Trial(NamedTuple):
    """A solved cell. Its error is in tolerances: all of it, the part that a narrower cell could
    avoid, and the part that the rounding of y does not explain."""

    stages: Stages
    error: float
    avoidable: float
    beyond_rounding: float


class Stepper:
    """The state of a solve. `failure` says why it stopped early; `doubts` lists doubtful places."""

    def __init__(
        self, newton: Newton, sol: DenseOutput, slope: Array, orders: Array, max_step: float
    ) -> None:
        self.newton, self.sol, self.span = newton, sol, sol.t_end - sol.t_start
        self.orders = (orders[:1] if (orders == orders[0]).all() else orders)[:, None]
        self.above_one, self.gain = self.orders > 1, self.span**self.orders
        self.extremes = float(orders.min()), float(orders.max())
        self.slope = slope[:, None] * self.span * self.above_one
        # Near the start y is a series in t^gamma. Above order 1, half of that also suits t.
        self.first = cell_for(float(np.where(orders > 1, orders / 2, orders).min()))
        self.W = {
            cell: np.array([stage_matrix(cell, order) for order in self.orders[:, 0].tolist()])
            for cell in (self.first, cell_for())
        }
        self.control = Controller(max_step / self.span, self.first)
        self.history: History | None = None
        self.y, self.z = sol.y0.reshape(-1, 1), np.full((sol.y0.size, 1), np.nan)
        if self.first.c[0] > EPS:  # something could hide before the first node
            self.z = newton.equation(self._times(np.zeros(1)), self.y)
        self.at, self._carry = 0.0, 0.0  # the position, and what its rounding left over
        self.failure, self.doubts = "", list[float]()
        self.watchdog = Watchdog(sol, newton.atol[:, 0])

    def _times(self, positions: Array) -> Array:
        """Times for `fun`, which is never called at the very start, where it may be singular."""
        start = self.sol.t_start
        earliest = start + max(ulp(start), 1e-300)
        return np.minimum(np.maximum(start + self.span * positions, earliest), self.sol.t_end)

    def step(self) -> None:
        """Add one cell to the solution, or set `failure`."""
        cell = cell_for() if self.history else self.first
        while not self.failure:
            level, left = self.control.level, (1 - self.at) - self._carry
            h = left if left <= width(level) * (1 + 1e-12) else width(level)
            narrowest = h <= ulp(self.at) if self.history else level >= DEEPEST
            self.failure = self.watchdog.objection(self.at, h, self.y)
            if self.failure:
                return
            trial = self._try(cell, level, h)
            if trial and (trial.avoidable <= 1 or narrowest):
                return self._accept(cell, level, h, trial, is_last=h == left)
            if narrowest:
                self.failure = dead_end(self.y, self.newton.met_nan)
            self.control.reject(h, trial.avoidable if trial else None)

    def _try(self, cell: Cell, level: int, h: float) -> Trial | None:
        if self.history is None:
            H, past = self.y + self.slope * h * cell.c, np.abs(self.y)
        else:
            H, past = self.history.at_nodes(level, h), self.history.size
            if self.above_one.any():  # there the history holds the slope
                H = np.where(self.above_one, self.y + h * H @ stage_matrix(cell, 1.0).T, H)
                past = np.where(self.above_one, np.abs(self.y) + h * past, past)
        t = self._times(self.at + h * cell.c)
        K = self.W[cell] * (self.gain * h**self.orders)[:, :, None]
        stages = self.newton.solve(t, H, K, self.y, past)
        if stages is None or self._hides_growth(stages, h):
            return None
        return Trial(stages, *self._errors(cell, h, t, stages))

    def _hides_growth(self, stages: Stages, h: float) -> bool:
        """A wide cell damps a growing mode, and while that is below atol no error shows it."""
        if len(self.y) > SMALL or not stages.Y.any():
            return False
        scaled, lowest, highest = self.gain * h**self.orders * stages.jacobian, *self.extremes
        if not MOST_GROWTH**highest < np.abs(scaled).sum() < np.inf:
            return False
        return growth_rate(scaled, lowest) ** (lowest / highest) > MOST_GROWTH

    def _errors(self, cell: Cell, h: float, t: Array, stages: Stages) -> tuple[float, float, float]:
        """The last coefficients of y and z. Their left ends come from the cell before, so a jump
        ahead of the first node shows too."""
        # An error in z acts over part of the cell, unless stiffness damps it.
        reach = self.gain * (h / 3) ** np.minimum(self.orders, 1)
        reach = reach / (1 + reach * stages.stiffness)
        z = self.z if self.history or np.isfinite(self.z).all() else None
        values = np.empty((2, len(self.y), len(t) + 1))
        values[0, :, :1], values[0, :, 1:] = self.y, stages.Y
        values[1, :, :1], values[1, :, 1:] = (0, 0) if z is None else (z * reach, stages.Z * reach)
        error = np.abs(values @ cell.tail).sum(axis=2).max(axis=0)
        low, high = values.min(axis=2), values.max(axis=2)
        smallest = np.maximum(np.maximum(low[0], -high[0]), 0)
        tolerance = self.newton.atol[:, 0] + self.newton.rtol[:, 0] * smallest

        rounding = 4 * (stages.rounding[:, 0] + EPS * np.maximum(high[1], -low[1]))
        # Time is rounded too, and no narrower cell can mend what moves within that rounding.
        blur = (high - low).sum(axis=0) * (ulp(self.at) / h / 2)
        if (coarse := ulp(t[-1]) / self.span) > 8 * ulp(self.at + h):
            ends = self.newton.equation(self._times(self.at + np.array([0, h])), self.y[:, [0, 0]])
            blur += np.nan_to_num(np.abs(ends[:, 1] - ends[:, 0])) * reach[:, 0] * coarse / h
        parts = np.array([error, error - rounding - blur, error - rounding])
        return tuple((SAFETY * parts / tolerance).max(axis=1).tolist())

    def _accept(self, cell: Cell, level: int, h: float, trial: Trial, is_last: bool) -> None:
        Y, Z, *_, iterations = trial.stages
        if trial.beyond_rounding > SAFETY:
            self.doubts.append(self.at)
        reached = 1.0 if is_last else fsum([self.at, self._carry, h])
        self.at, self._carry = reached, fsum([self.at, self._carry, h, -reached])
        self.sol.append(cell, reached, np.concatenate([self.y, Y], axis=1))
        if is_last:
            return
        if self.history is None:
            start = np.where(self.above_one, self.slope, self.y)[:, 0]
            self.history = History(start, self.orders - self.above_one, self.gain, level)
        self.history.absorb(cell, level, Z)
        self.y, self.z = Y[:, -1:], Z[:, -1:]
        error = min(trial.error, max(trial.avoidable, 1e-3))
        # An approximate Jacobian can make Newton slow at any width, so that is no sign of a limit.
        laboured = iterations > 10 and not self.newton.equation.uses_jac
        self.control.accept(h, error, reached, laboured)
