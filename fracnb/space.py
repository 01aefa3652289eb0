"""The spline space V_j of section 4, on a finite interval."""

from math import ceil

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.interpolate import BarycentricInterpolator, BSpline

from fracnb import checks
from fracnb.checks import Array
from fracnb.splines import MAX_DEGREE, caputo_bspline

MAX_CELLS = 2**20
MAX_MATRIX_ENTRIES = 2**26
LEVELS = (-200, 200)


class SplineSpace:
    """The functions ``phi_{j,ell}(t) = B_n(t / h - ell) / sqrt(h)`` on [0, T].

    Parameters
    ----------
    n : int
        The degree, from 1 to 7.
    j : int
        The level. There are ``ceil(2**j T)`` equal cells, so ``h = 2**-j`` for a whole T.
    T : float
        The end of the interval.

    Attributes
    ----------
    cells, dimension : int
        The number of cells, at most ``2**20``, and of functions: ell runs from -n to cells - 1.
    h : float
        The width of a cell.

    Examples
    --------
    >>> space = SplineSpace(3, 2)
    >>> space.dimension, space.caputo([0.25, 0.5], 0.5).shape
    (7, (2, 7))
    """

    def __init__(self, n: int, j: int, T: float = 1) -> None:
        self.n = checks.integer("n", n, 1, MAX_DEGREE)
        self.j = checks.integer("j", j, *LEVELS)
        self.T = checks.positive("T", T)
        if (cells := 2.0**self.j * self.T) > MAX_CELLS:
            raise ValueError(
                f"j={self.j} and T={self.T:g} ask for {cells:,.0f} cells; "
                f"the limit is {MAX_CELLS:,}: lower j"
            )
        self.cells = max(ceil(cells), 1)
        self.h = self.T / self.cells
        self.dimension = self.cells + self.n
        self._knots = np.arange(-self.n, self.dimension + 1.0)

    def __repr__(self) -> str:
        return f"SplineSpace(n={self.n}, j={self.j}, T={self.T:g})"

    def values(self, t: ArrayLike) -> Array:
        """The matrix B: one row per point, one column per function."""
        x = self._matrix_rows(t)
        if not x.size:
            return np.zeros((*x.shape, self.dimension))
        B = BSpline.design_matrix(x.ravel(), self._knots, self.n).toarray()
        return B.reshape(*x.shape, self.dimension) / np.sqrt(self.h)

    def caputo(self, t: ArrayLike, gamma: float) -> Array:
        """The matrix G of Caputo derivatives, laid out like `values`."""
        x, gamma = self._matrix_rows(t), checks.positive("gamma", gamma, self.n)
        edge = [caputo_bspline(x, gamma, self.n, ell) for ell in range(-self.n, 0)]
        # Interior functions are shifts of one another, so each distinct lag is evaluated once.
        lags = x[..., None] - np.arange(self.cells)
        distinct, where = np.unique(np.maximum(lags, 0), return_inverse=True)
        interior = caputo_bspline(distinct, gamma, self.n)[where].reshape(lags.shape)
        interior[..., 1:] *= lags[..., 1:] > 0
        G = np.concatenate([np.stack(edge, axis=-1), interior], axis=-1)
        return G * self.h**-gamma / np.sqrt(self.h)  # Lemma 4.1

    def spline(self, coefficients: ArrayLike, t: ArrayLike) -> Array:
        """``coefficients @ values(t).T``, without the matrix."""
        spline = BSpline(self._knots, self._check(coefficients), self.n, axis=-1)
        return spline(self._in_cells(t)) / np.sqrt(self.h)

    def spline_caputo(self, coefficients: ArrayLike, t: ArrayLike, gamma: float) -> Array:
        """``coefficients @ caputo(t, gamma).T``, without the matrix."""
        c, x, n = self._check(coefficients), self._in_cells(t), self.n
        gamma = checks.positive("gamma", gamma, n)
        shape, x = c.shape[:-1] + x.shape, x.ravel()
        cell = np.maximum(np.ceil(x).astype(int) - 1, 0)
        place = x - cell
        total = np.zeros(c.shape[:-1] + x.shape)
        for ell in range(-n, 0):
            total += c[..., [ell + n]] * caputo_bspline(x, gamma, n, ell)
        for lag in range(n + 3):
            seen = cell >= lag
            kernel = caputo_bspline(lag + place[seen], gamma, n)
            total[..., seen] += c[..., n + cell[seen] - lag] * kernel
        # Functions that ended two cells ago are smooth across the present cell, so they are
        # summed, by convolution, at a few places in it and interpolated.
        places = (np.polynomial.chebyshev.chebpts1(16) + 1) / 2
        length = fft.next_fast_len(2 * self.cells, real=True)
        spectrum = fft.rfft(c[..., n:], length)
        for node, unit in zip(places, np.eye(len(places))):
            kernel = caputo_bspline(np.arange(self.cells) + node, gamma, n)
            kernel[: n + 3] = 0
            past = fft.irfft(spectrum * fft.rfft(kernel, length), length)
            total += past[..., cell] * BarycentricInterpolator(places, unit)(place)
        return (total * self.h**-gamma / np.sqrt(self.h)).reshape(shape)[()]

    def _in_cells(self, t: ArrayLike) -> Array:
        """t / h. A knot must come out whole: the derivative of order near n is steep after it."""
        x = checks.times(t, 0, self.T) / self.h
        return np.where(np.abs(x - np.round(x)) <= 4 * np.spacing(x), np.round(x), x)

    def _matrix_rows(self, t: ArrayLike) -> Array:
        x = self._in_cells(t)
        if x.size * self.dimension > MAX_MATRIX_ENTRIES:
            raise ValueError(
                f"t asks for a {x.size:,} x {self.dimension:,} matrix; the limit is "
                f"{MAX_MATRIX_ENTRIES:,} entries: pass fewer points, or use spline or spline_caputo"
            )
        return x

    def _check(self, coefficients: ArrayLike) -> Array:
        c = checks.finite("coefficients", coefficients)
        if c.shape[-1:] != (self.dimension,):
            raise ValueError(f"coefficients must have {self.dimension} columns, got {c.shape}")
        return c
