"""`solve_fde`: check the arguments, drive the stepper, and report."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracnb import checks
from fracnb.adaptive.equation import Equation
from fracnb.adaptive.newton import EPS, Newton
from fracnb.adaptive.result import DenseOutput, FdeResult
from fracnb.adaptive.stepper import Stepper
from fracnb.adaptive.watchdog import MAX_TRIES
from fracnb.checks import AccuracyWarning, Array

ORDERS = (0.01, 2.0)


def solve_fde(
    fun: Callable[..., Any],
    t_span: ArrayLike,
    y0: ArrayLike,
    gamma: ArrayLike,
    *,
    dy0: ArrayLike | None = None,
    t_eval: ArrayLike | None = None,
    rtol: ArrayLike = 1e-8,
    atol: ArrayLike = 1e-10,
    jac: Any = None,
    args: tuple[Any, ...] | None = (),
    vectorized: bool = False,
    max_step: float = np.inf,
    progress: bool = False,
    dense_output: bool = True,
) -> FdeResult:
    """Solve ``D^gamma y = fun(t, y)`` to a tolerance: linear or not, stiff or not.

    Parameters
    ----------
    fun : callable
        ``fun(t, y, *args)`` returns real values of the shape of `y0`. Kinks and jumps in t need not
        be declared.
    t_span : (float, float)
        The start, from which the Caputo derivative is taken, and a later end.
    y0 : array_like
        The initial value: a number or a vector.
    gamma : array_like
        One order, or one per component, from 0.01 to 2.
    dy0 : array_like, optional
        The initial slope y', which an order above 1 needs. Other components ignore theirs.
    t_eval : array_like, optional
        The times to report in ``res.t``. ``res.sol`` gives any others.
    rtol, atol : array_like
        The error is held near ``atol + rtol * abs(y)``. Each may be given per component.
    jac : callable, matrix or sparse matrix, optional
        The Jacobian of `fun`, as ``jac(t, y, *args)`` or a constant. The default is differences.
    args : tuple
        Passed on to `fun` and `jac`.
    vectorized : bool
        Whether `fun` takes y with one column per point; t is then the array of their times.
    max_step : float
        The widest cell. A pulse shorter than a tenth of it, or than 1/40 of `t_span`, whichever is
        less, can go unseen.
    progress : bool
        Show a progress bar.
    dense_output : bool
        Accepted, as by ``solve_ivp``; ``res.sol`` is there in any case.

    Returns
    -------
    FdeResult
        After a blow-up or a NaN, ``success`` is False and it holds the solution so far.

    Warns
    -----
    AccuracyWarning
        Where the tolerance could not be held, as happens right beside a jump.

    Examples
    --------
    >>> res = solve_fde(lambda t, y: -10 * y, (0, 5), 1, 0.8, rtol=1e-12, atol=1e-14)
    >>> print(f"{res.sol(5):.14f}")
    0.00622492298675
    """
    if not callable(fun):
        raise TypeError(f"fun must be a function of (t, y), got {checks.show(fun)}")
    if not isinstance(args, tuple | list | None):
        raise TypeError(f"args must be a tuple, such as (a,), got {checks.show(args)}")
    start, end = _interval(t_span)
    y0 = checks.state("y0", y0)
    orders = _per_component("gamma", gamma, y0.size, *ORDERS)
    if dy0 is None and orders.max() > 1:
        raise ValueError(
            f"dy0 must be given for gamma = {orders.max():g}: like a second-order equation, one of "
            "order above 1 needs the initial slope y'(t0) as well as y0. From rest, pass dy0=0"
        )
    slope = _per_component("dy0", 0 if dy0 is None else dy0, y0.size, -np.inf, np.inf)
    rtol = _per_component("rtol", rtol, y0.size, 0, 1)
    atol = _per_component("atol", atol, y0.size, 0, np.inf)
    if (rtol + atol == 0).any():
        raise ValueError("rtol must be positive where atol is 0")
    if t_eval is not None:
        t_eval = checks.times(t_eval, start, end, "t_eval").ravel()
    if not (isinstance(max_step, float) and max_step == np.inf):
        max_step = checks.positive("max_step", max_step)
    if (cells := (end - start) / max_step) > MAX_TRIES:
        raise ValueError(f"max_step asks for {cells:,.0f} cells; the limit is {MAX_TRIES:,}")

    equation = Equation(fun, jac, tuple(args or ()), y0, bool(vectorized))
    newton, sol = Newton(equation, rtol[:, None], atol[:, None]), DenseOutput(start, end, y0)
    # A trial that overflows is simply retried, so NumPy need not warn of it.
    quiet: Any = {kind: "ignore" for kind, action in np.geterr().items() if action == "warn"}
    with np.errstate(**quiet):
        stepper = Stepper(newton, sol, slope, orders, max_step)
        _march(stepper, progress)
    _warn(stepper, rtol, atol)

    t, message = sol.nodes, "The solver reached the end of the interval."
    if stepper.failure:
        message = f"Stopped at t = {_clock(t[-1], stepper, 10)}: {stepper.failure}."
    t = t if t_eval is None else t_eval[t_eval <= t[-1]]
    counts = equation.nfev, equation.njev, newton.nlu
    return FdeResult(t, sol(t), sol, not stepper.failure, message, *counts)


def _interval(t_span: Any) -> tuple[float, float]:
    ends = checks.finite("t_span", t_span)
    if ends.shape != (2,) or not 1e-100 <= ends[1] - ends[0] <= 1e100:
        raise ValueError(
            f"t_span must be (start, end), from 1e-100 to 1e100 long, got {checks.show(t_span)}"
        )
    return float(ends[0]), float(ends[1])


def _per_component(name: str, value: Any, m: int, least: float, most: float) -> Array:
    array = checks.state(name, value)
    if array.shape not in [(), (m,)]:
        raise ValueError(f"{name} must be one number or {m}, like y0, got {array.size}")
    if not least <= array.min() <= array.max() <= most:
        raise ValueError(f"{name} must be from {least:g} to {most:g}, got {checks.show(value)}")
    return np.full(m, array)


def _march(stepper: Stepper, progress: bool) -> None:
    bar = None
    if progress:
        from tqdm.auto import tqdm  # in a notebook this loads Jupyter's widgets

        bar = tqdm(total=1.0, desc="solve_fde", bar_format="{l_bar}{bar}| {elapsed}<{remaining}")
    try:
        while stepper.at < 1 and not stepper.failure:
            stepper.step()
            if bar is not None:
                bar.update(min(stepper.at, 1.0) - bar.n)
    finally:
        if bar is not None:
            bar.close()


def _clock(time: float, stepper: Stepper, digits: int) -> str:
    """A time, with more digits if the interval lies far from 0."""
    return f"{time:.{digits + int(np.log10(max(abs(time) / stepper.span, 1)))}g}"


def _warn(stepper: Stepper, rtol: Array, atol: Array) -> None:
    last = 0.999 * stepper.at if stepper.failure else 1  # a failure's message covers the rest
    times = (stepper.sol.t_start + stepper.span * at for at in stepper.doubts if at < last)
    places = list(dict.fromkeys(_clock(time, stepper, 6) for time in times))
    if places:
        warnings.warn(
            f"the tolerance could not be held right beside t = {', '.join(places[:5])}"
            f"{' and later' * (len(places) > 5)}, where fun jumps or changes faster than a float "
            "resolves time. Read the solution away from there; if that is not enough, loosen the "
            "tolerance, or shift time so that t_span starts at 0",
            AccuracyWarning,
            stacklevel=3,
        )
    sol, missing = stepper.sol, 2 * EPS - rtol
    if missing.max() > 0 and (atol < missing * np.abs(sol(sol.nodes)).max(axis=-1)).any():
        message = "rtol and atol ask for more than double precision holds; raise rtol to 1e-15"
        warnings.warn(message, AccuracyWarning, stacklevel=3)
