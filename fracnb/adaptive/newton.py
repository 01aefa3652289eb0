"""Newton's iteration for the values of y at the nodes of one cell: ``Y = H + K fun(t, Y)``."""

from typing import Any, NamedTuple

import numpy as np

from fracnb.adaptive import linear
from fracnb.adaptive.equation import Equation
from fracnb.checks import Array

EPS = float(np.finfo(float).eps)
TINY = 1e-290
TARGET = 1e-3  # of the tolerance, because these errors add up from cell to cell
MAX_ITERATIONS = 16
MAX_JACOBIANS = 4
MAX_DIFFERENCED = 200  # components; for more, differences are too dear to replace a given jac


class Stages(NamedTuple):
    """A solved cell: y and z at the nodes, with each component's stiffness and rounding error."""

    Y: Array
    Z: Array
    jacobian: Any
    stiffness: Array
    rounding: Array
    iterations: int


class Newton:
    """Keeps one Jacobian through the iteration, and renews it only if convergence is slow."""

    def __init__(self, equation: Equation, rtol: Array, atol: Array) -> None:
        self.equation, self.rtol, self.atol = equation, rtol, atol + TINY
        self.nlu = 0
        self.met_nan = False  # in the last failure

    def solve(self, t: Array, H: Array, K: Array, guess: Array, past: Array) -> Stages | None:
        """None if it fails. `past` is the size of the terms that were summed to make H."""
        stages, equation = self._iterate(t, H, K, guess, past), self.equation
        if stages is None and equation.uses_jac and not self.met_nan and len(H) <= MAX_DIFFERENCED:
            equation.uses_jac = False  # and it stays so, if differences do better
            stages = self._iterate(t, H, K, guess, past)
            equation.uses_jac = stages is None
        return stages

    def _iterate(self, t: Array, H: Array, K: Array, guess: Array, past: Array) -> Stages | None:
        Y, gain = guess.repeat(len(t), axis=1), K[:, -1].sum(axis=1, keepdims=True)
        jacobians, renew, last, change = 0, True, np.inf, np.zeros_like(Y)
        for iteration in range(1, MAX_ITERATIONS + 1):
            F = self.equation(t, Y)
            self.met_nan = not np.isfinite(F).all()
            if self.met_nan:
                return None
            if renew:
                J = self._jacobians(t, Y, F, gain, everywhere=jacobians > 0)
                solve, stiffness = linear.factor(K, J), np.abs(J[-1].diagonal())[:, None]
                jacobians, self.nlu = jacobians + 1, self.nlu + 1
                inherited = past / (1 + gain * stiffness)  # stiffness damps errors in the past
            residual = _residual(H, K, F, Y)
            earlier, change = change, solve(residual)
            Y = Y + change
            magnitude = np.abs(Y)
            rounding = EPS * (magnitude.max(axis=1, keepdims=True) + inherited)
            tolerance = self.atol + self.rtol * magnitude + rounding / TARGET
            size = (np.abs(change) / tolerance).max()
            rate, last = size / last, size
            if not size < np.inf:
                return None
            contracted = rate < 0.9 and size * rate <= TARGET * (1 - rate)
            settled = contracted or (np.abs(change) <= 8 * rounding).all()
            # Small changes that jitter are the rounding error of fun. Small changes that stay the
            # same are not: a Jacobian that is far too large gives those.
            can_renew = jacobians < MAX_JACOBIANS and not self.equation.jac_is_constant
            noisy = rate > 1.05 and size < (0.3 if jacobians > 1 or not can_renew else 10 * TARGET)
            if size == 0 or (iteration > 1 and (settled or noisy)):
                break
            if rate > 2 and size > 1 and (jacobians > 1 or rate > 10 or not can_renew):
                return None
            renew = can_renew and size * min(rate, 1) ** (3 + min(len(Y), 5)) > TARGET
        else:
            return None

        if self.equation.uses_jac:
            # A jac that is far too large freezes a component, which then looks converged.
            # Nudge it: only with a true Jacobian does it come back.
            stuck = np.abs(change - earlier) <= 0.1 * np.abs(change)
            stuck &= np.abs(residual) > TARGET * tolerance
            if stuck.any():
                nudge = 1e6 * rounding + 100 * np.abs(change).max(axis=1, keepdims=True)
                moved = Y + nudge * stuck.any(axis=1, keepdims=True)
                back = solve(_residual(H, K, self.equation(t, moved), moved))
                if (stuck & (np.abs(back) < 0.1 * nudge)).any():
                    return None
        return Stages(Y, F + _times(J, change), J[-1], stiffness, rounding, iteration)

    def _jacobians(self, t: Array, Y: Array, F: Array, gain: Array, everywhere: bool) -> Any:
        """At the middle node or, for a small system in difficulty, at every node."""
        middle = len(t) // 2
        at = slice(None) if everywhere and len(Y) <= linear.SMALL else slice(middle, middle + 1)
        size = np.abs(Y).max(axis=1, keepdims=True)
        # A component near 0 is moved enough to show above the rounding error of fun.
        tolerance = self.atol + self.rtol * size
        visible = min(1e3 * EPS * (gain * np.abs(F[:, at]) / tolerance).max(), 1) * tolerance
        steps = np.maximum(np.maximum(EPS**0.5 * size, visible), 0.01 * self.atol)
        return self.equation.jacobians(t[at], Y[:, at], F[:, at], steps[:, 0])


def _residual(H: Array, K: Array, F: Array, Y: Array) -> Array:
    return H + (K @ F[:, :, None])[:, :, 0] - Y


def _times(J: Any, Y: Array) -> Array:
    return J[0] @ Y if len(J) == 1 else np.transpose([each @ y for each, y in zip(J, Y.T)])
