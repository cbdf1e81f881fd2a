"""Catch the mistakes in a reader's rate functions that would otherwise be silent."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from mdsim._epidemics.flows import GROUPS_ADVICE, Flow, rate_of
from mdsim._epidemics.rate_samples import INSTANT, MOMENTS, SharpChange, sample, sharp_changes
from mdsim._shared.types import Floats, Ints
from mdsim._shared.user_warnings import warn

_NOISE = 1e-14  # The tail of a smooth switch, such as 1 - tanh(t), falls in steps below this.
_RUNS_TRIED = 200  # In all, or one a day if there are more days than this.
_REPEATS = 20  # A difference that comes back this often is not the work of random numbers.


def warn_of_instants(changes: list[SharpChange]) -> None:
    for flow, x, day, _ in changes:
        if _picks_out(flow.rate, x, day):
            return warn(
                f"{rate_of(flow, day)} changes only for a moment, which has next to no effect "
                f"in ode. Write that day as {day} <= t < {day + 1}, or use int(t) for t."
            )


def _picks_out(rate: Any, x: Any, day: int) -> bool:
    """Recognise `t == 30` and `np.isclose(t, 30)`: a narrow box, centred on a whole number."""
    inside, outside = sample(rate, x, day, [0.0, 1 / 8])
    if not abs(outside - inside) > _NOISE:
        return False

    def profile(side: int) -> list[float]:
        values = sample(rate, x, day, [side * 2.0**power for power in range(-30, -1)])
        return [round((value - inside) / (outside - inside), 1) for value in values]

    after = profile(+1)
    return set(after) <= {0, 1} and sorted(after) == after == profile(-1)


@np.errstate(all="ignore")
def warn_of_pulses(
    flows: Sequence[Flow], names: Sequence[str], mornings: Floats | Ints, first_day: int
) -> None:
    """Warn of a spell of under a day, which the daily readings miss or stretch to a whole one."""
    for flow, x, day, is_within_the_day in sharp_changes(flows, names, mornings, first_day):
        if is_within_the_day and _has_a_pulse(flow.rate, x, day):
            return warn(
                f"{rate_of(flow, day)} changes for under a day, but this reading holds each "
                f"morning's rate all day. Use its mean over {day} <= t < {day + 1}, or use ode."
            )


def _has_a_pulse(rate: Any, x: Any, day: int) -> bool:
    """Unlike a lasting switch, a pulse goes beyond the rates at both ends of a day-long span."""
    course = sample(rate, x, day, MOMENTS[1:])
    # Last week's rate sets the scale where a season touches 0.
    last_week, last_night, midnight = sample(rate, x, day, [-7.0, -INSTANT, 1.0])
    spans = [course, [last_night, *course], [*course, midnight]]
    # Spans across midnight leave it out, since np.isclose(t, 30) is a fair way to name a day.
    eighths = course[1:-1] + sample(rate, x, day + 1, MOMENTS[2:-1])
    spans += [eighths[start : start + 7] for start in range(7)]
    overshoot = max(np.ptp(span) - abs(span[-1] - span[0]) for span in spans)
    repeats = (sample(rate, x, day, MOMENTS[1:]) == course for _ in range(_REPEATS))
    return bool(overshoot > max(*course, last_week) / 5 + _NOISE and all(repeats))


@np.errstate(all="ignore")
def require_separate_runs(
    flows: Sequence[Flow], names: Sequence[str], mornings: Ints, first_day: int
) -> None:
    """Compare some runs' rates among the others with their rates alone, taking the runs in turn."""
    days, _, runs = mornings.shape
    each_day = min(runs, math.ceil(_RUNS_TRIED / max(days, 1)))
    functions = [flow for flow in flows if callable(flow.rate)]
    for day, turn, flow in product(range(first_day, first_day + days), range(each_day), functions):
        run = (day + turn * runs // each_day) % runs
        trial = flow.rate, names, mornings[day - first_day].astype(float), day, run
        among, alone = rates = _among_and_alone(*trial)
        differ = abs(among - alone) > 1e-6 * abs(alone) + 1e-13
        if differ and all(_among_and_alone(*trial) == rates for _ in range(_REPEATS)):
            raise ValueError(
                f"{rate_of(flow, day)} is {alone:g} for one set of sizes alone, but {among:g} when "
                "x[name] has an entry for each run or state. Keep the entries apart: add sizes "
                "with +, not np.sum; use np.where and np.maximum, not np.any, np.max or np.mean; "
                "multiply conditions by 1.0 to add them; and make an array with a parameter for "
                f"each run outside the function. {GROUPS_ADVICE}"
            )


def _among_and_alone(rate: Any, names: Any, sizes: Any, day: int, run: int) -> tuple[float, float]:
    def its_rate(given: Any, t: int) -> Any:
        rates = np.asarray(rate({name: given[k] for k, name in enumerate(names)}, t))
        return rates.item(run % rates.size)

    [alone] = sample(its_rate, sizes[:, run].tolist(), day)
    if math.isnan(alone):  # The function may need arrays.
        [alone] = sample(its_rate, sizes[:, [run]], day)
    return sample(its_rate, sizes, day)[0], alone
