"""Outbreak sizes: the large-population root, and exact laws built from non-negative terms."""

import math

import numpy as np

from mdsim._shared.arguments import non_negative
from mdsim._shared.types import Floats

UNTRIMMED_UP_TO = 500  # susceptibles
DROPPED_MASS = 1e-12
_MAX_EXPONENT = 600  # exp(-600), the first term of a binomial recurrence, is still a float.
_LIFT = 2.0**900  # Keeps that first term in range when it multiplies a small probability.


def final_size(r0: float) -> float:
    """Return the largest root of x = 1 - exp(-r0 x): the share that a major outbreak reaches.

    Examples
    --------
    >>> round(final_size(2), 6)
    0.796812
    >>> final_size(1)
    0.0
    """
    from scipy.optimize import brentq

    r0 = non_negative("r0", r0)
    if r0 <= 1:
        return 0.0
    if r0 < 1.1:
        # The equation is r0 - 1 = x/2 + x^2/3 + ..., a form with no cancellation near r0 = 1.
        series = np.polynomial.Polynomial([1 - r0, *(1 / np.arange(2, 40))])
        return float(brentq(series, 0, 0.2, xtol=1e-300))
    return float(brentq(lambda x: x + math.expm1(-r0 * x), 0.1, 1, xtol=1e-300))


def reed_frost_pmf(susceptible: int, infected: int, p: float, *, batch: bool = True) -> Floats:
    """Let the cases transmit in turn, carrying forward the law of the further cases so far.

    The outbreak ends when every case has had its turn. Cases that are sure to exist can take
    their turns together; `batch=False` forgoes that, for the benchmark.
    """
    pmf, hazard = np.zeros(susceptible + 1), -math.log1p(-p)
    cutoff = _cutoff(susceptible, rounds=susceptible + infected, hazard=hazard)
    law, fewest, turns = np.ones(1), 0, 0
    while law.size:
        remaining = susceptible - fewest
        if remaining == 0:
            pmf[-1] = law[0]
            break
        in_range = _MAX_EXPONENT / max(hazard * remaining, 1e-6)
        together = max(1, int(min(infected + fewest - turns, in_range))) if batch else 1
        unchanged, law = _expose(law, remaining, together * hazard, cutoff)
        law[: len(unchanged)] += unchanged
        turns += together
        if turns == infected + fewest:
            pmf[fewest], law[0] = law[0], 0
        law, skipped = _trim(law, cutoff)
        fewest += skipped
    return pmf


def greenwood_pmf(susceptible: int, p: float) -> Floats:
    """Carry the law of the further cases forward by generations, until one brings no case."""
    pmf, hazard = np.zeros(susceptible + 1), -math.log1p(-p)
    cutoff = _cutoff(susceptible, rounds=susceptible + 1, hazard=hazard)
    law, fewest = np.ones(1), 0
    while law.size:
        unchanged, law = _expose(law, susceptible - fewest, hazard, cutoff)
        pmf[fewest : fewest + len(unchanged)] += unchanged
        law, skipped = _trim(law, cutoff)
        fewest += skipped
    return pmf


def _cutoff(susceptible: int, rounds: int, hazard: float) -> float:
    """Share the mass that may be dropped among all the tails that may be cut."""
    if susceptible <= UNTRIMMED_UP_TO:
        return 0.0
    return DROPPED_MASS / (rounds * (2 + 2 * _parts(susceptible, hazard)))


def _parts(remaining: int, hazard: float) -> int:
    """Count the parts to split a hazard into, so that the chance of no case stays a float."""
    return max(1, math.ceil(remaining * hazard / _MAX_EXPONENT))


def _trim(law: Floats, cutoff: float) -> tuple[Floats, int]:
    """Cut up to `cutoff` from each end, and say how many entries went from the start."""
    start = int(law.cumsum().searchsorted(cutoff, side="right"))
    stop = len(law) - int(law[::-1].cumsum().searchsorted(cutoff, side="right"))
    return law[start:stop], start


def _expose(law: Floats, remaining: int, hazard: float, cutoff: float) -> tuple[Floats, Floats]:
    """Let each susceptible escape with chance exp(-hazard); law[j] has remaining - j of them.

    Returns the mass that gains no case, and the law of the rest on the same indexing.
    """
    parts = _parts(remaining, hazard)
    unchanged, changed = _binomial_step(law, remaining, hazard / parts, cutoff)
    for _ in range(parts - 1):
        live, skipped = _trim(changed, 0.0)
        unchanged, first = _binomial_step(unchanged, remaining, hazard / parts, cutoff)
        held, again = _binomial_step(live, remaining - skipped, hazard / parts, cutoff)
        changed = np.zeros(max(len(first), skipped + len(again)))
        for offset, part in ((0, first), (skipped, held), (skipped, again)):
            changed[offset : offset + len(part)] += part
    return unchanged, changed


def _binomial_step(
    law: Floats, remaining: int, hazard: float, cutoff: float
) -> tuple[Floats, Floats]:
    """Do the work of `_expose` by the ratio of successive binomial terms."""
    width, odds = len(law), math.expm1(hazard)
    at_risk = remaining - np.arange(width, dtype=float)
    unchanged = law * _LIFT * np.exp(-hazard * at_risk)
    mean = -remaining * math.expm1(-hazard)
    most = min(remaining, int(mean + 200 * math.sqrt(mean) + 200))  # Later terms underflow.
    ratios = np.maximum(remaining - np.arange(width + most + 1, dtype=float), 0) * odds
    changed, term = np.zeros(width + most), unchanged.copy()
    gained = 0
    for gained in range(1, most + 1):
        term *= ratios[gained - 1 : gained - 1 + width]
        term *= 1 / gained
        changed[gained : gained + width] += term
        if gained > mean and gained % 4 == 0:
            # Later terms shrink at least this fast, so a geometric series bounds their sum.
            decay = ratios[gained] / (gained + 1)
            if term.sum() * decay <= cutoff * _LIFT * (1 - decay):
                break
    return unchanged / _LIFT, changed[: min(width + gained, remaining + 1)] / _LIFT
