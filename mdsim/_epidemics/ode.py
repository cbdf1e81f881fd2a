"""Solve a compartment model's differential equations with LSODA, a day at a time.

1. Each morning, every rate is sampled at each eighth of the day ahead.
2. The solver runs on through smooth days, starts afresh at a jump that is listed or falls at
   midnight, and takes short steps through a day in which a rate changes abruptly.
3. Where it stalls, it starts afresh an instant later, and it gives up if stalls keep coming.
4. If a size sank into the solver's noise while it could multiply, all is solved again with a finer
   tolerance for that size.
5. A rate that picks out a whole day, or will not repeat its answers, brings a warning.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import integrate

from mdsim._epidemics.flows import Flow, evaluate
from mdsim._epidemics.rate_checks import INSTANT, Survey
from mdsim._shared.types import Floats, Mask
from mdsim._shared.user_warnings import warn

Change = Callable[[list[float], float], list[float]]  # From sizes and a time to their slopes.

_TOLERANCE = 1e-14  # Absolute, as a share of the population.
_FINER_TOLERANCES = (1e-19, 1e-30, 1e-60, 1e-140)  # In turn: a rate may lack digits for the next.
_NEGLIGIBLE = 1e-200
_SHORT_STEP = 1 / 64  # In days: short enough for a rate that switches every hour.
_STEPS_TO_STALL = 500
_MOST_STALLS = 100
_STALLS_FORGIVEN_A_DAY = 500


@np.errstate(all="ignore")  # Rates are also tried off the path.
def solve(
    flows: Sequence[Flow], names: Sequence[str], start: Floats, days: int, jumps: set[float]
) -> Floats:
    """Return the sizes on days 0 to `days`."""
    change = _equations(flows, names)
    change(start.tolist(), 0.0)  # The solver itself starts an instant later.
    survey = Survey(flows, names, days)
    # A vast reservoir, as for births, must not coarsen the tolerance for everybody else.
    population = min(start.sum(), 1e6 * start[start >= 1].min(initial=np.inf))
    atol = np.full(len(start), _TOLERANCE * population)
    path = _day_by_day(_Solver(change, start, atol, _STALLS_FORGIVEN_A_DAY), survey, days, jumps)
    survey.warn_of_mistakes()

    finer = list(_FINER_TOLERANCES)
    while (lost := _lost_in_noise(change, path, atol, population)).any():
        try:
            atol = np.where(lost, finer.pop(0) * population, atol)
            # Stalls in a trough mean that a rate has run out of digits, so patience will not help.
            path = _day_by_day(_Solver(change, start, atol, forgiven_a_day=4), survey, days, jumps)
        except (IndexError, ValueError):  # No tolerance is left, or the solver gave up.
            warn(
                f"{names[int(lost.argmax())]!r} falls too low to follow, and can then grow again, "
                "so a later wave may be mistimed. Write 1 - exp(-r) as -np.expm1(-r), which keeps "
                "its digits, or use simulate, in which less than one person is nobody."
            )
            break
    return path


def _equations(flows: Sequence[Any], names: Sequence[str]) -> Change:
    links = [(flow, names.index(flow.source), names.index(flow.target)) for flow in flows]

    def change(sizes: list[float], t: float) -> list[float]:
        x = dict(zip(names, sizes, strict=True))
        slopes = [0.0] * len(sizes)
        for flow, source, target in links:
            rate = evaluate(flow, x, t)[0] if callable(flow.rate) else float(flow.rate)
            moved = rate * sizes[source]
            slopes[source] -= moved
            slopes[target] += moved
        return slopes

    return change


def _day_by_day(solver: "_Solver", survey: Survey, days: int, jumps: set[float]) -> Floats:
    path = np.tile(solver.sizes, (days + 1, 1))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda")  # Its stalls are dealt with here.
        for day in range(days):
            if day == len(survey.findings):  # A second solution reuses what the first one found.
                # An empty compartment would hide the jumps of a rate that is multiplied by it.
                survey.look_ahead(day, np.maximum(path[day], solver.atol))
            abrupt, ends_in_a_jump = survey.findings[day]
            stops = {time for time in jumps if day < time <= day + 1}
            if abrupt:
                solver.restart(_SHORT_STEP)
                stops.update(day + eighth / 8 for eighth in range(1, 9))
            if ends_in_a_jump:
                stops.add(day + 1)
            for stop in sorted(stops):
                solver.advance(stop, horizon=stop)
                solver.restart(_SHORT_STEP if abrupt and stop < day + 1 else 1)
            solver.advance(day + 1, horizon=days)
            path[day + 1] = solver.sizes
    return path


class _Solver:
    """LSODA, which can start afresh, and is lifted over the spots where it stalls."""

    def __init__(self, change: Change, start: Floats, atol: Floats, forgiven_a_day: int) -> None:
        self.t, self.sizes, self.atol = 0.0, start, atol
        self._change, self._forgiven_a_day = change, forgiven_a_day
        self._stalls, self._last_stall = 0.0, 0.0
        self.restart(1)

    def restart(self, longest_step: float) -> None:
        # LSODA's own clock starts again from 0, where floats are finest.
        self._origin, self._longest_step = self.t, longest_step
        # At the origin itself, a rate may still have its value from before a jump.
        self._earliest = math.nextafter(self.t, math.inf)
        self._lsoda: Any = integrate.ode(self._slope).set_integrator(
            "lsoda", rtol=1e-10, atol=self.atol, max_step=longest_step, nsteps=_STEPS_TO_STALL
        )
        self._lsoda.set_initial_value(self.sizes)

    def advance(self, end: float, horizon: float) -> None:
        """Move on to `end`. LSODA overshoots, so the rates are frozen just before `horizon`."""
        self._latest = math.nextafter(horizon, 0)
        while self.t < end:
            self.sizes = np.maximum(self._lsoda.integrate(end - self._origin), 0)
            if self._lsoda.successful():
                self.t = end
            else:
                self._get_past_a_stall(min(self._origin + self._lsoda.t, end), end)

    def _get_past_a_stall(self, t: float, end: float) -> None:
        forgiven = self._forgiven_a_day * (t - self._last_stall)
        self._stalls, self._last_stall = max(self._stalls - forgiven, 0) + 1, t
        if self._stalls > _MOST_STALLS:
            raise ValueError(
                f"ode cannot get past day {t:.6g}, where the sizes are "
                f"{', '.join(f'{size:.6g}' for size in self.sizes)}. A rate switches on and off "
                "there without end, rounds a size, or is random. Make a switch gradual, as "
                "np.interp(x['I'], [49, 51], [0.4, 0.05]) is, or use iterate or simulate."
            )
        # One tiny step of Euler's method crosses a switch. It is cut short where a size runs out.
        self.t = min(t + INSTANT + 4 * math.ulp(t), end)
        slopes = np.array(self._slope(self.t - self._origin, self.sizes))
        span = np.min(self.sizes[slopes < 0] / -slopes[slopes < 0], initial=self.t - t)
        self.sizes = np.maximum(self.sizes + span * slopes, 0)
        self.restart(self._longest_step)

    def _slope(self, elapsed: float, sizes: Floats) -> list[float]:
        t = min(max(self._origin + elapsed, self._earliest), self._latest)
        # Trial sizes may dip a hair below zero, and LSODA breaks down near the smallest float.
        return self._change(np.where(sizes > _NEGLIGIBLE, sizes, 0).tolist(), t)


def _lost_in_noise(change: Change, path: Floats, atol: Floats, population: float) -> Mask:
    """Mark the compartments that sink into the solver's noise at a time when they could multiply.

    They could if their block of the Jacobian has an eigenvalue with a positive real part.
    """
    once_occupied = np.logical_or.accumulate(path > 0)
    low = once_occupied & (path < 1e6 * atol)
    nudge = 1e-8 * population
    nudges = nudge * np.eye(len(atol))
    lost = np.zeros(len(atol), dtype=bool)
    for day in np.flatnonzero(low[:-1].any(axis=1)):
        # A block of n compartments takes n calls, so it is tried every nth day.
        if day % low[day].sum() or lost[low[day]].all():
            continue
        trials = np.vstack([path[day], path[day] + nudges[low[day]]])
        try:
            slopes = np.array([change(x, day + 0.5) for x in trials.tolist()])[:, low[day]]
        except ValueError:  # A rate need not make sense off the path.
            continue
        jacobian = (slopes[1:] - slopes[0]) / nudge
        if np.linalg.eigvals(jacobian).real.max() > 1e-6:
            lost |= low[day]
    return lost
