"""pycaputo, set up to do its best."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pycaputo.controller import make_fixed_controller, make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepAccepted
from pycaputo.fode.caputo import PECE, Trapezoidal
from pycaputo.stepping import evolve

from fracnb.problems import Problem

METHODS = ("Trapezoidal", "PECE")
GRADINGS = (1, 2, 3, 4)  # the mesh is T (k / steps)^grading


def solve(
    p: Problem, jac: Callable[..., Any], method: str, steps: int, grading: int
) -> tuple[np.ndarray, np.ndarray]:
    """The times and the solution there. It gets the exact Jacobian, and its first step."""
    y0, first = np.atleast_1d(p.x0).astype(float), p.T / steps**grading
    if grading == 1:
        control: Any = make_fixed_controller(first, tstart=0.0, tfinal=p.T)
    else:
        control = make_graded_controller(0.0, p.T, steps, r=grading)
    common = {
        "ds": (CaputoDerivative(p.gamma),) * y0.size,
        "control": control,
        "source": p.fun,
        "y0": (y0,) if p.gamma <= 1 else (y0, np.atleast_1d(p.dx0)),
    }
    if method == "PECE":
        stepper = PECE(**common, corrector_iterations=1)
    else:
        stepper = Trapezoidal(**common, source_jac=jac)
    events = [event for event in evolve(stepper, dtinit=first) if isinstance(event, StepAccepted)]
    t = np.minimum([float(np.squeeze(event.t)) for event in events], p.T)
    return t, np.array([event.y for event in events]).T.reshape(np.shape(p.x0) + t.shape)
