"""The scalar Mittag-Leffler function: pymittagleffler, with its weak spots covered."""

import numpy as np
import pymittagleffler
from numpy.typing import ArrayLike
from scipy.special import rgamma

from fracnb import checks
from fracnb.checks import Array

BETA_RANGE = (-2.0, 10.0)  # outside it, the library's contour loses digits


def mittag_leffler(z: ArrayLike, alpha: float, beta: float = 1.0) -> Array:
    """The Mittag-Leffler function: the sum over k of ``z**k / Gamma(alpha k + beta)``.

    Parameters
    ----------
    z : array_like
        Real or complex arguments. A real argument gives a real value, and overflow gives inf.
    alpha : float
        Positive.
    beta : float
        From -2 to 10.

    Examples
    --------
    >>> mittag_leffler([0, -1, -np.inf], 0.5).round(6).tolist()
    [1.0, 0.427584, 0.0]
    """
    alpha, beta = check_orders(alpha, beta)
    points = checks.numbers("z", z, allow_complex=True)
    # Along the real axis there is a limit at +inf, and at -inf where the function decays.
    vanishes = (points == -np.inf) & (alpha < 2 or (alpha == 2 and beta > 1))
    infinite = points == np.inf
    points = checks.finite("z", np.where(vanishes | infinite, 0, points), allow_complex=True)
    values = evaluate(points, alpha, beta)
    values = np.where(vanishes, 0, np.where(infinite, np.inf, values))
    return (values if np.iscomplexobj(points) else values.real)[()]


def check_orders(alpha: float, beta: float) -> tuple[float, float]:
    """The two parameters, as floats in their ranges."""
    alpha, beta = checks.positive("alpha", alpha), checks.number("beta", beta)
    if not BETA_RANGE[0] <= beta <= BETA_RANGE[1]:
        raise ValueError(f"beta must be from {BETA_RANGE[0]:g} to {BETA_RANGE[1]:g}, got {beta}")
    if beta > 2 and alpha < 1e-3:
        raise ValueError(f"alpha must be at least 0.001 when beta is above 2, got {alpha}")
    return alpha, beta


def evaluate(z: Array, alpha: float, beta: float) -> Array:
    """Complex values at finite arguments, unchecked."""
    z = np.asarray(z, dtype=complex)
    values = np.empty_like(z)
    # The library cancels near 0, more so as beta grows. There the series' terms only shrink.
    radius, terms = (0.5, 64) if beta <= 2 else (beta ** min(alpha, 50), int(60 / alpha) + 2)
    near = np.abs(z) <= radius
    values[near] = np.polynomial.polynomial.polyval(
        z[near], rgamma(alpha * np.arange(terms) + beta)
    )
    with np.errstate(all="ignore"):
        if alpha > 2 and not near.all():  # its closed form for alpha = 3 is three times too large
            root = np.sqrt(z[~near])
            values[~near] = (evaluate(root, alpha / 2, beta) + evaluate(-root, alpha / 2, beta)) / 2
        else:
            values[~near] = pymittagleffler.mittag_leffler(z[~near], alpha, beta)
        # Overflow comes back as NaN. The dominant exponential gives the sign.
        overflow = ~np.isfinite(values)
        log_pole = np.log(z[overflow]) / alpha
        sign = np.cos(np.exp(log_pole).imag + (1 - beta) * log_pole.imag)
        values[overflow] = np.where(sign < 0, -np.inf, np.inf)
    return values
