"""Evaluate a user's function of time at many times, however it was written."""

from typing import Any

import numpy as np

from fracnb import checks
from fracnb.checks import Array


def sample(name: str, f: Any, t: Array, shape: tuple[int, ...] = ()) -> Array:
    """Finite values of shape ``shape + t.shape``, for a vector t.

    `f` may take an array of times, or one time only, or be a constant.
    """
    size = int(np.prod(shape))

    def at_one_time(value: Any) -> Array:
        value = _numbers(name, value)
        if value.size != size or value.squeeze().ndim > 1:
            raise ValueError(f"{name} must have shape {shape} at each time, got {value.shape}")
        return value.ravel()

    try:
        returned = f(t.copy()) if callable(f) else f
    except (TypeError, ValueError):  # `math` functions and `if` want one time
        returned = None
    if callable(f) and not _is_sampled(name, returned, size, t):
        rows = [f(time) for time in t.tolist()]
        # One number that never changes is a constant for every component.
        same = isinstance(returned, int | float) and rows.count(returned) == len(rows)
        values = np.array([at_one_time(np.full(size, row) if same else row) for row in rows]).T
    elif callable(f):
        values = _numbers(name, returned).reshape(size, len(t))
    else:
        constant = checks.numbers(name, f)
        constant = at_one_time(constant if constant.ndim else np.full(size, constant))
        values = np.repeat(constant[:, None], len(t), axis=1)
    if (bad := ~np.isfinite(values)).any():
        time = t[bad.any(axis=0)][0]
        raise ValueError(f"{name} must be finite, got {values.T[bad.T][0]} at t = {time:g}")
    return values.reshape(shape + t.shape)


def _numbers(name: str, value: Any) -> Array:
    """A comparison such as ``t > 1`` is a natural way to write a step, so it counts as 0 or 1."""
    is_step = isinstance(value, bool) or getattr(value, "dtype", None) == np.bool_
    return checks.numbers(name, 1.0 * value if is_step else value)


def _is_sampled(name: str, returned: Any, size: int, t: Array) -> bool:
    """Whether one call gave a value for each time. If not, the times must be passed one by one."""
    try:
        found = np.shape(returned)
    except ValueError:  # ragged, such as [np.sin(t), 0]
        return False
    if found == (size, len(t)) or (size == 1 and found == t.shape):
        return True
    if found in [(), (size,), (size, 1), (1, size)]:
        return False
    expected = (size, len(t)) if size > 1 else t.shape
    raise ValueError(f"{name} must return shape {expected} for {len(t)} times, got {found}")
