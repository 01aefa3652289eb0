"""The user's `fun` and `jac`: called in the form they expect, checked, and counted."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from fracnb import checks
from fracnb.adaptive.linear import SMALL
from fracnb.checks import Array


class Equation:
    """Evaluates the right side at many nodes, and its Jacobian at one."""

    def __init__(
        self, fun: Any, jac: Any, args: tuple[Any, ...], y0: Array, vectorized: bool
    ) -> None:
        def bound(f: Callable[..., Any]) -> Callable[..., Any]:
            return (lambda t, y: f(t, y, *args)) if args else f

        self.fun, self.shape, self.m, self.vectorized = bound(fun), y0.shape, y0.size, vectorized
        self.uses_jac = jac is not None  # until Newton finds that differences do better
        self.jac = bound(jac) if callable(jac) else None
        self.constant_jac = None if jac is None or callable(jac) else self._matrix(jac)
        if self.constant_jac is not None and not np.isfinite(self.constant_jac.sum()):
            raise ValueError("jac must be finite")
        self.nfev = self.njev = 0
        self._takes_many_times, self._has_taken_many = vectorized, False

    @property
    def jac_is_constant(self) -> bool:
        return self.uses_jac and self.constant_jac is not None

    def __call__(self, t: Array, Y: Array) -> Array:
        """Values of shape (m, nodes). They may hold NaN, which is for Newton to deal with."""
        self.nfev += len(t)
        if self._takes_many_times:
            try:
                value = self.fun(t.copy(), Y.reshape(*self.shape, -1).copy())
            except (TypeError, ValueError):
                if self._has_taken_many:
                    raise
                self._takes_many_times = False  # as in solve_ivp: many states, but one time
            else:
                self._has_taken_many |= len(t) > 1
                return self._columns(value, len(t))
        states = Y.T.reshape(-1, *self.shape, *[1] * self.vectorized).copy()
        F = np.empty((len(t), self.m), complex)
        for i, (time, y) in enumerate(zip(t.tolist(), states)):
            value = self.fun(time, y)
            if getattr(value, "shape", None) == self.shape:  # the usual case, and the quickest
                F[i] = value
            else:
                F[i] = self._columns(value, 1)[:, 0]
        if F.imag.any():
            raise TypeError("fun must return real numbers; split a complex system into two parts")
        return F.real.T.copy()

    def _columns(self, value: Any, count: int) -> Array:
        if self.vectorized and isinstance(value, list | tuple) and len(value) == self.m:
            value = np.broadcast_arrays(*value, np.empty(count))[:-1]  # a row may be a constant
        array = checks.numbers("fun", value)
        if array.shape == (self.m, count) or (
            array.size == self.m * count and 1 in (self.m, count)
        ):
            return array.reshape(self.m, count)
        if array.size == self.m == 1:
            return np.full((1, count), array.item())
        expected = (*self.shape, count) if count > 1 else self.shape
        raise ValueError(f"fun must return the shape of y, {expected}, got {array.shape}")

    def jacobians(self, t: Array, Y: Array, F: Array, steps: Array) -> Any:
        """The Jacobian at each node, given fun's values F there and a difference step for each
        component: an array of shape (nodes, m, m), or a list of sparse matrices."""
        if self.jac_is_constant:
            return [self.constant_jac]
        self.njev += len(t)
        if self.jac and self.uses_jac:
            states = Y.T.reshape(-1, *self.shape).copy()
            return [self._matrix(self.jac(time, y)) for time, y in zip(t.tolist(), states)]
        moved = Y[:, :, None] + np.diag(steps)[:, None]
        values = self(t.repeat(self.m), moved.reshape(self.m, -1)).reshape(moved.shape)
        return ((values - F[:, :, None]) / steps).transpose(1, 0, 2)

    def _matrix(self, value: Any) -> Any:
        if isinstance(value, sparse.sparray | sparse.spmatrix):
            matrix: Any = sparse.csc_array(value, copy=True)
            matrix.data = checks.numbers("jac", matrix.data)
        else:
            matrix = np.atleast_2d(checks.numbers("jac", value))
        if matrix.shape != (self.m, self.m):
            raise ValueError(f"jac must have shape {(self.m, self.m)}, got {matrix.shape}")
        return matrix if self.m > SMALL or isinstance(matrix, np.ndarray) else matrix.toarray()
