"""Know when to give up, and say why."""

from itertools import pairwise
from math import ulp

import numpy as np

from fracnb.adaptive.result import DenseOutput
from fracnb.checks import Array

MAX_TRIES = 10**6
WINDOW = 3000  # tries between two looks at the pace
APPROACH = (2**32, 2**26, 2**20, 0)  # distances from a narrow cell, in spacings of a float


class Watchdog:
    """Looks at each try, for a solution that explodes or a pace that would never arrive."""

    def __init__(self, sol: DenseOutput, atol: Array) -> None:
        self.sol, self.atol = sol, atol
        self._tries, self._checkpoint = 0, 0.0

    def objection(self, at: float, h: float, y: Array) -> str:
        """Why not to try a cell of width h from here, or ""."""
        self._tries += 1
        if self._tries % WINDOW == 0:
            if (at - self._checkpoint) * MAX_TRIES < (1 - at) * WINDOW:
                return (
                    f"the rest would take over {MAX_TRIES:,} cells. fun may switch back and forth, "
                    "oscillate very fast or be noisier than the tolerance, or jac may be wrong"
                )
            self._checkpoint = at
        # Cells get narrow at a jump too, but there y has not kept growing all the way in.
        span = self.sol.t_end - self.sol.t_start
        for spacing in (ulp(at), ulp(self.sol.t_start + span * at) / span):
            if h <= 2**12 * spacing and at > APPROACH[0] * spacing:
                sizes = [self.sol.size_at(at - k * spacing) for k in APPROACH]
                if np.all([b > 1.05 * a + self.atol for a, b in pairwise(sizes)], axis=0).any():
                    return _blow_up(y)
        return ""


def dead_end(y: Array, met_nan: bool) -> str:
    """The likely reason why even the narrowest cell could not be solved."""
    if np.abs(y).max() > 1e150:
        return _blow_up(y)
    if met_nan:
        return "fun returned NaN or inf"
    return "Newton's iteration fails. The solution may end or blow up, or jac may be wrong"


def _blow_up(y: Array) -> str:
    return f"the solution seems to blow up; it has reached {np.abs(y).max():.1e}"
