"""Named problems with known answers, shared by the notebooks, the tests and the benchmarks."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import gamma as Gamma
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracnb import checks
from fracnb.checks import Array
from fracnb.matrix_function import exact_solution
from fracnb.special import mittag_leffler


@dataclass(frozen=True, eq=False)
class Problem:
    """``D^gamma x = fun(t, x)`` on [0, T], with ``x(0) = x0``.

    `exact` is the solution as a function of time, where one is known. A linear problem also has
    `A` and `forcing`, for `collocate`; one of order above 1 has the initial slope `dx0`.
    """

    name: str
    fun: Callable[..., Any] = field(repr=False)
    x0: Any
    gamma: Any
    T: float
    exact: Any = field(default=None, repr=False)
    A: Any = field(default=None, repr=False)
    forcing: Any = field(default=None, repr=False)
    dx0: Any = field(default=None, repr=False)

    def __post_init__(self) -> None:
        checks.positive("T", self.T)


def linear(A: ArrayLike, x0: ArrayLike, gamma: float, T: float = 1) -> Problem:
    """``D^gamma x = A x``, for 0 < gamma <= 2. Above order 1 it starts at rest."""
    matrix, start = checks.linear_system(A, x0)
    gamma = checks.positive("gamma", gamma, 2)
    factor = matrix if start.ndim else matrix[0, 0]

    def exact(t: ArrayLike) -> Array:
        return exact_solution(t, matrix, start, gamma)

    slope = np.zeros_like(start) if gamma > 1 else None
    return Problem(
        "linear", lambda t, x: np.dot(factor, x), start, gamma, T, exact, matrix, dx0=slope
    )


def example_1(gamma: float, T: float = 1) -> Problem:
    """The paper's Example 1: a forced equation whose solution is t^2."""
    gamma = checks.positive("gamma", gamma, 1)

    def forcing(t: Any) -> Any:
        return t**2 + 2 * t ** (2 - gamma) / Gamma(3 - gamma)

    return Problem(
        "Example 1", lambda t, x: forcing(t) - x, 0.0, gamma, T, np.square, -1.0, forcing
    )


def example_2(gamma: float, T: float = 1) -> Problem:
    """The paper's Example 2: two coupled equations, with eigenvalues -1 and -2.

    Examples
    --------
    >>> example_2(0.5).exact(1).round(6).tolist()
    [0.513678, 0.769073]
    """
    gamma, A = checks.positive("gamma", gamma, 1), np.array([[-1.5, 0.5], [0.5, -1.5]])

    def exact(t: ArrayLike) -> Array:
        slow, fast = (mittag_leffler(-rate * checks.times(t) ** gamma, gamma) for rate in (1, 2))
        return np.array([1.5 * slow - 0.5 * fast, 1.5 * slow + 0.5 * fast])

    return Problem("Example 2", lambda t, x: A @ x, np.array([1.0, 2.0]), gamma, T, exact, A)
