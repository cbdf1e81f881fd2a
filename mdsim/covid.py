"""The seven-compartment model of Foko Tiomela et al. (2025), which three chapters share."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from mdsim._epidemics.compartments import CompartmentModel
from mdsim._epidemics.flows import Flow, Rate
from mdsim._shared.arguments import non_negative

__all__ = ["START", "model", "parameters"]

START = {"S": 5_654_000, "E": 817_097, "Ia": 22_750, "Is": 4_550, "H": 617, "R": 357, "D": 629}

# The paper's flows 2 to 10, in its order.
_PROGRESSION = ("E-Ia", "Ia-Is", "Ia-R", "Is-R", "Is-H", "Is-D", "H-D", "H-R", "R-S")


def parameters(w: float) -> dict[str, float]:
    """Return the daily probabilities at intervention intensity `w`, from the paper's Table 2.

    The key `"zeta"` is the chance of infection in one meeting with Ia, Is or H. The others name a
    flow. Table 2 gives one baseline for the eight parameters of form (3.29); all eight get it.

    Examples
    --------
    >>> parameters(0)["zeta"], parameters(0)["Is-R"]
    (0.15, 0.04)
    """
    w = non_negative("w", w)
    bump = float(w * np.exp(-5 * w))
    logistic = float(1 / (1 + np.exp(-0.5 * w)))
    alike = dict.fromkeys(["zeta", "E-Ia", "Ia-Is", "Is-H", "Is-D", "H-D"], 0.15 + bump)
    recovery = {"Ia-R": 0.04 * logistic, "Is-R": 0.08 * logistic, "H-R": 0.15 - 2 * bump}
    return alike | recovery | {"R-S": 1.0}


def model(w: float | Callable[[float], float], *, meetings: int | None = None) -> CompartmentModel:
    """Declare the model, on the compartments S, E, Ia, Is, H, R and D.

    Parameters
    ----------
    w : float or function
        The intervention intensity, or a function that gives it at time t, as `Flow` defines it.
    meetings : int, optional
        With a number of meetings M, infection follows the paper's Theorem 3.1(i), and has chance
        0 once all are dead. Without, it follows the paper's ODE (3.1).

    Examples
    --------
    >>> int(model(w=0.1).ode(START, days=365)[-1, -1].round(-3))
    4603000
    """
    if meetings is not None:
        non_negative("meetings", meetings)
    on_day = lru_cache(64)(lambda t: parameters(w(t) if callable(w) else w))
    # A constant intensity is looked up once, which spares ode a call at every moment.
    fixed = None if callable(w) else parameters(w)

    def infection(x: Mapping[str, Any], t: float) -> Any:
        zeta = (fixed or on_day(t))["zeta"]
        infectious = x["Ia"] + x["Is"] + x["H"]
        alive = x["S"] + x["E"] + infectious + x["R"]
        if meetings is None:
            return zeta * infectious / (alive + x["D"])
        # Once all are dead the divisor is 1. On floats, this is far quicker than np.maximum.
        per_meeting = 3 * zeta * (x["E"] + infectious) / (alive + (alive == 0))
        return 1 - (1 - per_meeting) ** meetings

    def progression(name: str) -> Flow:
        rate: Rate = fixed[name] if fixed else lambda x, t: on_day(t)[name]
        source, target = name.split("-")
        return Flow(source, target, rate)

    return CompartmentModel(START, [Flow("S", "E", infection), *map(progression, _PROGRESSION)])
