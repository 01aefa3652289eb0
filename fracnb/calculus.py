"""The fractional integral and the Caputo derivative of a Python function (section 2).

[0, t] is halved until f is a polynomial on every piece. The last piece, where the kernel is
singular, is treated with the adaptive solver's cell, and the others with its quadrature rule.
"""

import warnings
from collections.abc import Callable
from math import ceil
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy.special import rgamma

from fracnb import checks
from fracnb.adaptive.cell import NODES, cell_for, stage_matrix
from fracnb.adaptive.newton import EPS
from fracnb.checks import AccuracyWarning, Array
from fracnb.sampling import sample

MAX_PIECES = 2000  # that still need halving
MAX_HALVINGS = 400
Function = Callable[[Array], Array]


def fractional_integral(f: Callable[..., Any], t: ArrayLike, gamma: float) -> Array:
    """The Riemann-Liouville integral ``J^gamma f(t)``, from 0.

    Parameters
    ----------
    f : callable
        A real function of an array of times, or of one time. It may have kinks and jumps, and a
        mild singularity at 0. A pulse narrower than t / 80 can go unseen.
    t : array_like
        Times, from 0 on.
    gamma : float
        The order, in (0, 10].

    Warns
    -----
    AccuracyWarning
        If f is too rough for about eight digits.

    Examples
    --------
    >>> print(f"{fractional_integral(np.cos, np.pi / 2, 1):.10f}")
    1.0000000000
    """
    gamma = checks.positive("gamma", gamma, 10)
    row = cell_for().integral(gamma)[-1]

    def at(f: Function, t: float) -> tuple[float, float]:
        if t == 0:
            return 0.0, 0.0
        far, last, w, error, size = _pieces(lambda x: f(t * x), gamma)
        return t**gamma * (far + w**gamma * (row @ last[1:])), error / size

    return _at_each_time(at, f, t)


def caputo_derivative(f: Callable[..., Any], t: ArrayLike, gamma: float) -> Array:
    """The Caputo derivative ``D^gamma f(t)``, from 0. It needs only the values of f.

    The arguments are those of `fractional_integral`, but the order is in (0, 2] and f must be
    finite at 0. A whole order gives the ordinary derivative, from the left. Any other order gives
    0 at t = 0, with a warning if the derivative does not tend to 0 there.

    Examples
    --------
    >>> print(f"{caputo_derivative(lambda t: t, 0.6, 0.9):.10f}")
    0.9987906108
    """
    gamma = checks.positive("gamma", gamma, 2)
    k = ceil(gamma)
    row = cell_for().integral(k - gamma)[-1]

    def at(f: Function, t: float) -> tuple[float, float]:
        if t == 0 and gamma == k:
            value, error = _derivative_at_zero(f, k)
            return value, error / (1 + abs(value))
        if t == 0:
            (a, _), (b, _), (c, doubt) = (at(f, 2.0**-octaves) for octaves in (16, 22, 28))
            # Values that tend to 0 like a power of t fall by a steady factor.
            falls = abs(c) < 0.9999 * abs(b) and abs(a * c - b * b) <= abs(c * (a - 2 * b + c)) / 2
            return 0.0, float(c != 0 and not falls and doubt < 1e-3)
        start = f(np.zeros(1))[0]
        slope, doubt = _derivative_at_zero(lambda x: f(t * x), 1) if 1 < gamma < 2 else (0.0, 0.0)
        far, last, w, error, size = _pieces(lambda x: f(t * x) - start, -gamma, abs(start))
        # On the last piece, the powers below gamma are integrated by hand, as for a B-spline.
        near = sum(_derivatives(last, i)[0] * rgamma(i + 1 - gamma) for i in range(k))
        near += row @ _derivatives(last, k)[1:]
        value = far + near / w**gamma - slope * rgamma(2 - gamma)
        return value / t**gamma, (error + doubt) / (size + abs(value))

    return _at_each_time(at, f, t)


def _at_each_time(at: Callable[[Function, float], tuple[float, float]], f: Any, t: Any) -> Array:
    """Apply a rule that returns a value and its relative doubt."""
    if not callable(f):
        raise TypeError(f"f must be a function of time, got {checks.show(f)}")
    times = checks.times(t)

    def sampled(x: Array) -> Array:
        return sample("f", f, x.ravel()).reshape(x.shape)

    values, doubts = np.reshape([at(sampled, time) for time in times.flat], (-1, 2)).T
    for time in times.ravel()[doubts > 1e-7][:1]:
        cause = "f is too rough up to there, or changes by little more than its rounding error"
        if time == 0:
            cause = "f starts so steeply that its derivative does not tend to this value"
        message = f"the result at t = {time:g} is doubtful: {cause}. Smooth f, or change t"
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return values.reshape(times.shape)[()]


def _pieces(
    f: Function, order: float, offset: float = 0
) -> tuple[float, Array, float, float, float]:
    """Integrate f against the kernel of this order over all pieces of [0, 1] but the last.

    Returns that integral, f on the last piece, its width, an error estimate and the size of f.
    `offset` is the size of a constant that was subtracted from f, leaving its rounding error.
    """
    cell = cell_for()
    points, weights = np.append(1e-17, cell.c), stage_matrix(cell, 1.0)[-1]
    w, starts, before = 1 / 8, np.arange(8) / 8, np.full(8, np.inf)
    far = error = size = 0.0
    for halvings in range(MAX_HALVINGS + 1):
        values, is_last = f(starts[:, None] + w * points), starts + w == 1
        size = size or np.abs(values[:, 1:]).max()
        kernel = (np.where(is_last, 2 * w, 1 - starts)[:, None] - w * cell.c) ** (order - 1)
        kernel *= w * weights * rgamma(order)
        # A derivative magnifies the last piece's errors, by about the degree squared per order.
        gain = np.where(is_last, w**order * NODES ** max(-2 * order, 0), np.abs(kernel).sum(axis=1))
        tail = np.abs(values @ cell.tail).sum(axis=1)
        noise = EPS * (np.abs(values).max(axis=1) + offset) * values.any(axis=1)
        stalled = (tail < 1e-9 * size) & (tail > before / 4)
        done = (tail <= 20 * noise) | (tail * gain <= 1e-15 * size) | stalled
        done |= (w < 64 * EPS * starts) | (len(starts) > MAX_PIECES) | (halvings == MAX_HALVINGS)
        far += (kernel * values[:, 1:])[done & ~is_last].sum()
        error += (np.maximum(tail / 10, noise) * gain)[done].sum()
        if (done & is_last).any():
            last, last_width = values[is_last][0], w
        if done.all():
            break
        w /= 2
        starts, before = np.r_[starts[~done], starts[~done] + w], np.tile(tail[~done], 2)
    return far, last, last_width, error, size or 1.0


def _derivatives(values: Array, order: int) -> Array:
    """A derivative of the polynomial through values at 0 and the nodes, at the same points."""
    cell = cell_for()
    series = chebyshev.chebder(cell.to_series @ values, order, scl=2)
    return chebyshev.chebval(2 * np.append(0, cell.c) - 1, series)


def _derivative_at_zero(f: Function, order: int) -> tuple[float, float]:
    """An ordinary derivative at 0 and its error, from the piece on which it is steadiest."""
    widths = 2.0 ** -np.arange(2, 100)
    values = f(np.outer(np.append(0, cell_for().c), widths))
    found = _derivatives(values - values[0], order)[:, 0] / widths**order
    noise = EPS * np.abs(values).max(axis=0) * (NODES**2 / widths) ** order * np.ptp(values).any()
    errors = 10 * np.abs(np.diff(found)) + noise[:-1]
    return found[errors.argmin()], errors.min()
