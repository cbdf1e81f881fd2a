"""Solve a compartment model's differential equations with LSODA.

1. It solves in steps of at most a day, with a very fast rate held fixed as its source runs out.
2. It starts afresh at each listed jump and after a stall, and gives up if stalls keep coming.
3. It samples every rate along the path, and warns of one that has a memory or picks out an instant.
4. If a rate changed abruptly within a day, or on an empty source, it solves again with stops there.
5. If a size sank into the solver's noise while it could multiply, it solves again more finely.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import integrate

from mdsim._epidemics.flows import evaluate
from mdsim._epidemics.rate_checks import warn_of_instants
from mdsim._epidemics.rate_samples import INSTANT, sample, sharp_changes
from mdsim._shared.types import Floats, Mask
from mdsim._shared.user_warnings import warn

Change = Callable[[list[float], float], list[float]]  # From sizes and a time to their slopes.

_TOLERANCE = 1e-14  # Absolute, as a share of the population.
_NEGLIGIBLE = 1e-200
_STIFF = 1e4  # A rate that empties its source within seconds.
_STEPS_TO_STALL = 500
_MOST_STALLS = 100


@np.errstate(all="ignore")  # Rates are also tried off the path.
def solve(
    flows: Sequence[Any], names: Sequence[str], start: Floats, days: int, jumps: set[float]
) -> Floats:
    """Return the sizes on days 0 to `days`."""
    # A vast reservoir, as for births, must not coarsen the tolerance for everybody else.
    population = float(min(start.sum(), 1e6 * start[start >= 1].min(initial=np.inf)))
    atol = np.full(len(start), _TOLERANCE * population)
    trace = min(1e-10 * population, 1.0)  # Well above the noise, but too little to matter.
    links = [(flow, names.index(flow.source), names.index(flow.target)) for flow in flows]
    first_calls: dict[int, Any] = {}  # In each hundredth of the run.

    def change(sizes: list[float], t: float) -> list[float]:
        # The solver's trial sizes may dip a hair below zero.
        x = {name: size if size > 0 else 0.0 for name, size in zip(names, sizes, strict=True)}
        slopes = [0.0] * len(sizes)
        for flow, source, target in links:
            rate = evaluate(flow, x, t)[0] if callable(flow.rate) else float(flow.rate)
            # A rate such as doses / S would be too stiff to solve, so it is held below a trace.
            held = sample(flow.rate, x | {flow.source: trace}, t)[0] if sizes[source] < trace else 0
            moved = (held if held > _STIFF else rate) * sizes[source]
            slopes[source] -= moved
            slopes[target] += moved
        first_calls.setdefault(int(100 * t / days), (sizes, t, slopes))
        return slopes

    change(start.tolist(), 0.0)  # The solver itself starts an instant later.
    stops = {time for time in (0, *jumps, days) if time <= days}
    path = _integrate(change, start, stops, atol)

    # A rate with a memory answers otherwise when the calls are repeated backwards.
    if any(change(sizes, t) != slopes for sizes, t, slopes in reversed(first_calls.values())):
        warn(
            "A rate depends on more than x and t, so the result is unreliable. If it has a "
            "memory, solve in stages, each from the last row of the one before. If it is random, "
            "draw it beforehand and look it up by int(t)."
        )
        return path

    while True:  # A pulse that was missed changes the sizes, which may uncover another.
        # An empty compartment would hide the pulses of a rate that is multiplied by it.
        found = list(sharp_changes(flows, names, np.maximum(path[:-1], atol), first_day=0))
        eighths = {day + k / 8 for *_, day, is_within in found if is_within for k in range(9)}
        # Unless it starts afresh, LSODA may keep a source empty after a very fast rate has fallen.
        drained = {day for flow, _, day, _ in found if path[day, names.index(flow.source)] < trace}
        if eighths | drained <= stops:
            break
        stops |= eighths | drained
        path = _integrate(change, start, stops, atol)
    warn_of_instants(found)

    finer = [1e-19, 1e-30, 1e-60, 1e-140]  # Tolerances in turn: a rate may lack digits for one.
    while (lost := _lost_in_noise(change, path, atol, nudge=1e-8 * population)).any():
        try:
            atol = np.where(lost, finer.pop(0) * population, atol)
            # Stalls in a trough mean that a rate has run out of digits, so patience will not help.
            path = _integrate(change, start, stops, atol, stalls_a_day=4)
        except (IndexError, ValueError):  # No tolerance is left, or the solver gave up.
            warn(
                f"{names[int(lost.argmax())]!r} falls too low to follow, and can then grow again, "
                "so a later wave may be mistimed. Write 1 - exp(-r) as -np.expm1(-r), which keeps "
                "its digits, or use simulate, in which less than one person is nobody."
            )
            break
    return path


def _integrate(
    change: Change, start: Floats, stops: set[float], atol: Floats, stalls_a_day: int = 500
) -> Floats:
    """Go from stop to stop, and give up if stalls come faster than `stalls_a_day` for long."""
    path = np.tile(start, (int(max(stops)) + 1, 1))
    t, sizes, stalls = 0.0, start, 0.0
    for stop in sorted(stops):
        # Within an eighth of a day, this is short enough for a rate that switches every hour.
        longest = min((stop - t) / 8, 1)
        while t < stop:
            reached, sizes = _run_lsoda(change, path, sizes, t, stop, atol=atol, max_step=longest)
            stalls = max(stalls - stalls_a_day * (reached - t), 0) + (reached < stop)
            t = reached
            if stalls > _MOST_STALLS:
                raise ValueError(
                    f"ode cannot get past day {t:.6g}, where the sizes are "
                    f"{', '.join(f'{size:.6g}' for size in sizes)}. A rate switches on and off "
                    "there without end, rounds a size, or is random. Make a switch gradual, as "
                    "np.interp(x['I'], [49, 51], [0.4, 0.05]) is, or use iterate or simulate."
                )
    return path


def _run_lsoda(
    change: Change, path: Floats, sizes: Floats, origin: float, stop: float, **options: Any
) -> tuple[float, Floats]:
    """Fill in the path's days as far as the stop or a stall, and return that time and its sizes."""
    # At either end, and where LSODA overshoots, a rate may have its value from beyond a jump.
    earliest, latest = math.nextafter(origin, stop), math.nextafter(stop, origin)

    def slopes(elapsed: float, trial: Floats) -> list[float]:
        t = min(max(origin + elapsed, earliest), latest)
        # LSODA breaks down near the smallest float.
        return change(np.where(abs(trial) > _NEGLIGIBLE, trial, 0).tolist(), t)

    # Its clock starts again from 0, where floats are finest.
    lsoda = integrate.ode(slopes).set_initial_value(sizes)
    lsoda.set_integrator("lsoda", rtol=1e-10, nsteps=_STEPS_TO_STALL, **options)
    t = origin
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda")  # Its stalls are dealt with here.
        while t < stop and lsoda.successful():
            end = min(int(t) + 1, stop)
            sizes = np.maximum(lsoda.integrate(end - origin), 0)
            t = end if lsoda.successful() else min(origin + lsoda.t + INSTANT, end)
            if not lsoda.successful():
                # A tiny step of Euler's method crosses a switch, but ends where a size runs out.
                slope = np.array(slopes(t - origin, sizes))
                span = np.min(sizes[slope < 0] / -slope[slope < 0], initial=t - origin - lsoda.t)
                sizes = np.maximum(sizes + span * slope, 0)
            path[math.ceil(end)] = sizes  # Whatever reaches that day itself comes last.
    return t, sizes


def _lost_in_noise(change: Change, path: Floats, atol: Floats, nudge: float) -> Mask:
    """Mark the compartments that sink into the solver's noise at a time when they could multiply.

    They could if their block of the Jacobian has an eigenvalue with a positive real part.
    """
    once_occupied = np.logical_or.accumulate(path > 0)
    low = once_occupied & (path < 1e6 * atol)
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
