"""Sample a reader's rate functions, to find their jumps and the mistakes that would be silent."""

import math
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from mdsim._epidemics.flows import GROUPS_ADVICE, Flow, rate_of
from mdsim._shared.types import Floats, Ints
from mdsim._shared.user_warnings import warn

Sizes = dict[str, Any]

INSTANT = 1e-9
_WITHIN_A_DAY = (INSTANT, *(eighth / 8 for eighth in range(1, 8)), 1 - INSTANT)
_LEAST_JUMP = 1e-5  # As a share of the rate. A smooth rate moves far less in an instant.
_NOISE = 1e-14  # The tail of a smooth switch, such as 1 - tanh(t), falls in steps below this.
_DAYS_REPEATED = 100
_RUNS_TRIED = 200  # In all, or one a day if there are more days than this.
_REPEATS = 20  # A difference that comes back this often is not the work of random numbers.


class Survey:
    """What `ode` learns of the rates, by sampling each day before it is first solved."""

    def __init__(self, flows: Sequence[Flow], names: Sequence[str], days: int) -> None:
        self._functions = [flow for flow in flows if callable(flow.rate)]
        self._names, self._days = names, days
        # For each day, whether a rate changes abruptly within it, and whether one jumps at its end.
        self.findings: list[tuple[bool, bool]] = []
        self._answers: list[tuple[Flow, Sizes, int, float]] = []
        self._suspects: list[tuple[Flow, Sizes, int]] = []

    def look_ahead(self, day: int, sizes: Floats) -> None:
        x = dict(zip(self._names, sizes.tolist(), strict=True))
        if day == 0 or any(self.findings[-1]):
            self._suspects += [(flow, x, day) for flow in self._functions]
        abrupt = jump = False
        for flow in self._functions:
            *course, midnight = _sample(flow.rate, x, day, (*_WITHIN_A_DAY, 1.0))
            abrupt |= _bends_sharply(course)
            jump |= abs(midnight - course[-1]) > _LEAST_JUMP * midnight
            if day % math.ceil(self._days / _DAYS_REPEATED) == 0:
                self._answers.append((flow, x, day, course[0]))
        self.findings.append((abrupt, jump))

    def warn_of_mistakes(self) -> None:
        # A rate with a memory answers otherwise when the days are gone through backwards.
        for flow, x, day, answer in reversed(self._answers):
            if abs(_sample(flow.rate, x, day, [INSTANT])[0] - answer) > 0:
                return warn(
                    f"{rate_of(flow, day)} depends on more than x and t, so the result is "
                    "unreliable. If it has a memory, solve in stages, each from the last row of "
                    "the one before. If it is random, draw it beforehand and look it up by int(t)."
                )
        for flow, x, day in self._suspects:
            if _picks_out(flow.rate, x, day):
                return warn(
                    f"{rate_of(flow, day)} changes only for a moment, which has next to no effect "
                    f"in ode. Write that day as {day} <= t < {day + 1}, or use int(t) for t."
                )


def _sample(rate: Any, x: Sizes, day: int, moments: Sequence[float]) -> list[float]:
    """A rate need not make sense at a sample, so a call that fails proves nothing, and is NaN."""
    values = []
    for moment in moments:
        try:
            values.append(float(rate(x, day + moment)))
        except Exception:
            values.append(math.nan)
    return values


def _bends_sharply(course: list[float]) -> bool:
    """Tell a jump, a pulse or a corner from a smooth rate, whose steps are much alike."""
    steps = list(map(operator.sub, course[1:], course))
    longest = max(map(abs, steps))
    bends = map(operator.sub, steps[1:], steps)
    return bool(longest > _LEAST_JUMP * course[0] and max(map(abs, bends)) > longest / 2)


def _picks_out(rate: Any, x: Sizes, day: int) -> bool:
    """Recognise `t == 30` and `np.isclose(t, 30)`: a narrow box, centred on a whole number."""
    inside, outside = _sample(rate, x, day, [0.0, 1 / 8])
    if not abs(outside - inside) > _NOISE:
        return False

    def profile(side: int) -> list[float]:
        values = _sample(rate, x, day, [side * 2.0**power for power in range(-30, -1)])
        return [round((value - inside) / (outside - inside), 1) for value in values]

    after = profile(+1)
    return set(after) <= {0, 1} and sorted(after) == after == profile(-1)


@np.errstate(all="ignore")
def warn_of_pulses(
    flows: Sequence[Flow], names: Sequence[str], mornings: Floats | Ints, first_day: int
) -> None:
    """Warn of a spell of under a day, which the daily readings miss or stretch to a whole one."""
    for day, sizes in enumerate(mornings.astype(float).tolist(), first_day):
        x = dict(zip(names, sizes, strict=True))
        for flow in flows:
            if callable(flow.rate) and _has_a_pulse(flow.rate, x, day):
                return warn(
                    f"{rate_of(flow, day)} changes for under a day, but this reading holds each "
                    f"morning's rate all day. Use its mean over {day} <= t < {day + 1}, or use ode."
                )


def _has_a_pulse(rate: Any, x: Sizes, day: int) -> bool:
    """Unlike a lasting switch, a pulse goes beyond the rates at both ends of a day-long span."""
    course = _sample(rate, x, day, _WITHIN_A_DAY)
    if not _bends_sharply(course):
        return False
    # Last week's rate sets the scale where a season touches 0.
    last_week, last_night, midnight = _sample(rate, x, day, [-7.0, -INSTANT, 1.0])
    spans = [course, [last_night, *course], [*course, midnight]]
    # Spans across midnight leave it out, since np.isclose(t, 30) is a fair way to name a day.
    eighths = course[1:-1] + _sample(rate, x, day + 1, _WITHIN_A_DAY[1:-1])
    spans += [eighths[start : start + 7] for start in range(7)]
    overshoot = max(np.ptp(span) - abs(span[-1] - span[0]) for span in spans)
    repeats = (_sample(rate, x, day, _WITHIN_A_DAY) == course for _ in range(_REPEATS))
    return bool(overshoot > max(*course, last_week) / 5 + _NOISE and all(repeats))


@np.errstate(all="ignore")
def require_separate_runs(
    flows: Sequence[Flow], names: Sequence[str], mornings: Ints, first_day: int
) -> None:
    """Compare some runs' rates among the others with their rates alone, taking the runs in turn."""
    days, _, runs = mornings.shape
    each_day = min(runs, math.ceil(_RUNS_TRIED / max(days, 1)))
    functions = [flow for flow in flows if callable(flow.rate)]
    for day, counts in enumerate(mornings if functions else (), first_day):
        crowd = dict(zip(names, counts.astype(float), strict=True))
        for turn in range(each_day):
            run = (day + turn * runs // each_day) % runs
            for flow in functions:
                among, alone = rates = _among_and_alone(flow, crowd, day, run)
                repeats = (_among_and_alone(flow, crowd, day, run) for _ in range(_REPEATS))
                differ = abs(among - alone) > 1e-6 * abs(alone) + 1e-13
                if differ and all(again == rates for again in repeats):
                    raise ValueError(
                        f"{rate_of(flow, day)} is {alone:g} for one set of sizes alone, but "
                        f"{among:g} when x[name] has an entry for each run or state. Keep the "
                        "entries apart: add sizes with +, not np.sum; use np.where and np.maximum, "
                        "not np.any, np.max or np.mean; multiply conditions by 1.0 to add them; "
                        "and make an array with a parameter for each run outside the function. "
                        f"{GROUPS_ADVICE}"
                    )


def _among_and_alone(flow: Any, crowd: Sizes, day: int, run: int) -> tuple[float, float]:
    def its_rate(x: Sizes, t: int) -> Any:
        rates = np.asarray(flow.rate(x, t))
        return rates.item(run % rates.size)

    [alone] = _sample(its_rate, {name: sizes.item(run) for name, sizes in crowd.items()}, day, [0])
    if math.isnan(alone):  # The function may need arrays.
        [alone] = _sample(its_rate, {name: sizes[[run]] for name, sizes in crowd.items()}, day, [0])
    return _sample(its_rate, crowd, day, [0])[0], alone
