"""A flow between two compartments, and the calling of its rate."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mdsim._shared.labels import listing

Rate = float | Callable[[Mapping[str, Any], float], Any]

DOSES_ADVICE = (
    "For 100 doses a day, write np.minimum(100 / np.maximum(x['S'], 100), 1 - other), where other "
    "is the sum of the other rates out of 'S'."
)
GROUPS_ADVICE = (
    "For group i, with a contact matrix C, write "
    "sum(C[i][j] * x[f'I{j}'] / N[j] for j in range(len(N)))."
)
_DIVISOR_ADVICE = f"Keep a divisor positive, as np.maximum(total, 1) is. {DOSES_ADVICE}"


@dataclass(frozen=True)
class Flow:
    """A way from one compartment to another.

    Parameters
    ----------
    source, target : str
        The two compartments.
    rate : float or function
        Per person in `source` and per day: a rate in the ODE, a probability in the chain.
        A function is called as `rate(x, t)`, where `x[name]` is a compartment's size.

        In `ode`, `t` is a float that passes through every moment, so day 30 is `30 <= t < 31`. In
        the other readings it is the whole number of the day, from 0, and the rate of that morning
        holds all day. `30 <= t < 37` and `schedule[int(t)]` mean the same in all of them, whereas
        `t > 30` starts on day 30 in `ode` and on day 31 in the others.

        Sizes are floats in `ode` and `iterate`. Elsewhere they are arrays with an entry for each
        run or state, which the function must keep apart: use `+`, `np.where` and `np.minimum`,
        never `np.sum` or `np.max`. It should depend on `x` and `t` alone, because it is also called
        out of order, and between the whole days, to check these things. In a model with five or
        more functions, those checks are quicker if `t` may be an array, as in `np.cos(t)`. A
        function need not allow that, and one that stores `t` itself is never given an array.
    label : str, optional
        Plain text for the diagram.
    """

    source: str
    target: str
    rate: Rate
    label: str = ""


def rate_of(flow: Flow, t: float) -> str:
    """Open a message about a rate."""
    return f"On day {round(t, 6):.10g} the rate from {flow.source!r} to {flow.target!r}"


def evaluate(flow: Any, x: Mapping[str, Any], t: float) -> tuple[Any, float]:
    """Return a flow's checked rate, with its highest value."""
    try:
        rate = flow.rate(x, t) if callable(flow.rate) else flow.rate
        if isinstance(rate, np.ndarray) and rate.ndim:
            if rate.shape != np.shape(x[flow.source]):
                raise ValueError(f"it gave an array of shape {rate.shape}")
            low, high = rate[rate.argmin()], rate[rate.argmax()]  # Quicker than min and max.
        else:
            low = high = rate = float(rate)
    except ZeroDivisionError as error:
        raise ValueError(f"{rate_of(flow, t)} divides by zero. {_DIVISOR_ADVICE}") from error
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(
            f"{rate_of(flow, t)} failed with {error!r}. "
            f"rate(x, t) must return one rate per run from x[name], for {listing(x)}. Sizes may be "
            "read-only arrays: use np.where, np.minimum and np.exp in place of if, min and "
            f"math.exp. To look a day up in a list or dict, use int(t). {GROUPS_ADVICE}"
        ) from error
    if not 0 <= low <= high < math.inf:
        mend = "To stop it at 0, write np.maximum(rate, 0)." if low < 0 else _DIVISOR_ADVICE
        found = f"{rate_of(flow, t)} is {high if low >= 0 else low:g}"
        raise ValueError(f"{found}; it must be finite and not negative. {mend}")
    return rate, high
