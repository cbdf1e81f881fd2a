"""Sample a reader's rate functions along a path, and find the days on which they change sharply."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from mdsim._epidemics.flows import Flow
from mdsim._shared.types import Floats, Ints

INSTANT = 1e-9
MOMENTS = (0.0, INSTANT, *(eighth / 8 for eighth in range(1, 8)), 1 - INSTANT)
_LEAST_JUMP = 1e-5  # As a share of the rate. A smooth rate moves far less in an instant.
_MANY_FUNCTIONS = 5  # With fewer, ten calls a day cost too little to be worth sparing.
_DAYS_AT_A_TIME = 1000  # The samples take far more memory than the path.

# A flow, a morning's sizes, that day, and whether the change lies within it and not at midnight.
SharpChange = tuple[Flow, dict[str, float], int, bool]


def sharp_changes(
    flows: Sequence[Flow], names: Sequence[str], mornings: Floats | Ints, first_day: int
) -> Iterator[SharpChange]:
    """Tell a jump, a pulse or a corner from a smooth rate, whose steps are much alike.

    The first of the days that are sampled together has no night before it, so it counts as a fall.
    """
    functions = [flow for flow in flows if callable(flow.rate)]
    for skipped in range(0, len(mornings), _DAYS_AT_A_TIME):
        rows = enumerate(mornings[skipped:][:_DAYS_AT_A_TIME].astype(float).tolist(), skipped)
        days = [(dict(zip(names, sizes, strict=True)), first_day + k) for k, sizes in rows]
        for flow in functions:
            table = _by_arrays(flow.rate, days) if len(functions) >= _MANY_FUNCTIONS else None
            if table is None:
                table = np.array([sample(flow.rate, x, day, MOMENTS) for x, day in days])
            least, steps = _LEAST_JUMP * table[:, 1], np.diff(table[:, 1:])
            longest, bend = abs(steps).max(axis=1), abs(np.diff(steps)).max(axis=1)
            within = (longest > least) & (bend > longest / 2)
            at_the_start = abs(table[:, 1] - table[:, 0]) > least
            falls_overnight = table[:, 1] < np.append(np.inf, table[:-1, -1]) / 2
            for k in np.flatnonzero(within | at_the_start | falls_overnight).tolist():
                yield flow, *days[k], within[k]


def sample(rate: Any, x: Any, day: float, moments: Sequence[float] = (0,)) -> list[float]:
    """A rate need not make sense at a sample, so a call that fails proves nothing, and is NaN."""
    values = []
    for moment in moments:
        try:
            values.append(float(rate(x, day + moment)))
        except Exception:
            values.append(np.nan)
    return values


def _by_arrays(rate: Any, days: list[tuple[Any, int]]) -> Floats | None:
    """Sample each day in one call, with an array for t, unless the function is unfit for that.

    It is unfit if it fails, if it keeps t, as a log does, if it jumps at a midnight, or if its
    answers differ from single ones at any midnight or on the first day.
    """
    # With the next midnight, np.any over a day that holds a pulse spoils one of those answers.
    moments = np.array([*MOMENTS, 1.0])
    table, singly = np.empty((len(days), len(moments))), []
    with suppress(Exception):
        for row, (x, day) in zip(table, days, strict=True):
            t = float(day)
            holders = sys.getrefcount(t)  # A function that keeps t adds to this count.
            singly.append(rate(x, t))
            if sys.getrefcount(t) > holders:
                return None
            row[:] = rate(x, day + moments)
        # What np.vectorize would round, or a user's array would pair up with, fails on no times.
        rate(days[0][0], np.empty(0))
        singly += sample(rate, *days[0], MOMENTS)
        # A switch is left to single calls, since conditions on arrays add up to no more than 1.
        is_smooth = np.allclose(table[:, [0, -1]], table[:, [1, -2]], rtol=_LEAST_JUMP, atol=0)
        if is_smooth and np.allclose([*table[:, 0], *table[0, :-1]], singly, rtol=1e-9, atol=0):
            return table[:, :-1]
    return None
