"""Estimate the transmission probability of a chain-binomial model from household outbreaks."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from mdsim._epidemics.chain_binomial import ChainBinomial, Greenwood, ReedFrost, log_escape
from mdsim._epidemics.final_size import UNTRIMMED_UP_TO
from mdsim._shared.arguments import whole_number, z_score
from mdsim._shared.labels import aligned
from mdsim._shared.types import Floats

_COLUMNS = ("susceptible", "infected", "further_cases", "households")
_IMPOSSIBLE = -1e100  # Stands for the log of 0, since the optimisers need finite values.


@dataclass(frozen=True)
class OutbreakFit:
    """The maximum-likelihood p, its profile-likelihood interval, and the maximum."""

    estimate: float
    interval: tuple[float, float]
    log_likelihood: float


def fit_outbreak_chains(
    chains: Mapping[tuple[int, ...], int],
    household_size: int,
    model: type[ChainBinomial] = ReedFrost,
    *,
    level: float = 0.95,
) -> OutbreakFit:
    """Fit p to outbreaks that were followed generation by generation.

    Parameters
    ----------
    chains : dict
        The number of households with each chain. A chain lists the cases in each generation, first
        cases first, and ends in 0 unless everybody was infected.
    household_size : int
        The people in each household, first cases included.
    model : ReedFrost or Greenwood
        The model to fit.
    level : float
        The confidence level of the profile-likelihood interval.

    Returns
    -------
    OutbreakFit
        `estimate`, `interval` and `log_likelihood`, which includes the binomial coefficients.

    Examples
    --------
    >>> round(fit_outbreak_chains({(1, 0): 30, (1, 1): 10}, household_size=2).estimate, 6)
    0.25
    """
    from scipy.special import gammaln, xlogy

    _check_model(model)
    size = whole_number("household_size", household_size, 2)
    if not hasattr(chains, "items"):
        raise ValueError("chains must be a dict such as {(1, 1, 0): 131}.")
    trials = []
    for chain, households in chains.items():
        cases = _read_chain(chain, size)
        count = whole_number(f"The count of chain {chain!r}", households)
        for generation in range(1, len(cases)):
            susceptible = size - sum(cases[:generation])
            if count and susceptible:
                trials.append((cases[generation - 1], cases[generation], susceptible, count))
    if not trials:
        raise ValueError("chains holds no household in which anybody was at risk.")
    infected, new, at_risk, counts = np.array(trials).T
    escaped = at_risk - new
    ways = gammaln(at_risk + 1) - gammaln(new + 1) - gammaln(escaped + 1)

    def log_likelihood(p: float) -> float:
        one_escape = log_escape(model(0, 0, p), infected)
        escapes = escaped * np.where(escaped, one_escape, 0)
        return float(counts @ (ways + xlogy(new, -np.expm1(one_escape)) + escapes))

    return _maximise(log_likelihood, level)


def fit_final_sizes(
    rows: Iterable[Sequence[int]], model: type[ChainBinomial] = ReedFrost, *, level: float = 0.95
) -> OutbreakFit:
    """Fit p to outbreaks of which only the totals are known.

    Parameters
    ----------
    rows : list of (susceptible, infected, further_cases, households)
        Households may differ in size and in first cases, up to 500 susceptibles. A DataFrame's
        columns are matched by these four names; other names go in order, with a warning.
    model, level
        As in `fit_outbreak_chains`, which also describes the result.

    Examples
    --------
    >>> round(fit_final_sizes([(1, 1, 0, 30), (1, 1, 1, 10)]).estimate, 6)
    0.25
    """
    _check_model(model)
    table = aligned("rows", rows, getattr(rows, "index", ()), _COLUMNS)
    groups: dict[tuple[int, int], list[tuple[int, int]]] = {}
    for row in table.to_numpy().tolist() if hasattr(table, "to_numpy") else table:
        susceptible, infected, further, households = _read_row(row)
        if households and susceptible and infected:
            groups.setdefault((susceptible, infected), []).append((further, households))
    if not groups:
        raise ValueError("rows holds no household in which anybody was at risk.")

    def log_likelihood(p: float) -> float:
        total = 0.0
        for (susceptible, infected), outcomes in groups.items():
            further, households = np.array(outcomes).T
            pmf = model(susceptible, infected, p).final_size_pmf()
            total += households @ _logs(pmf)[further]
        return total

    return _maximise(log_likelihood, level)


def _logs(pmf: Floats) -> Floats:
    """Take a chance near 1 from the others, which hold the digits that it has lost."""
    logs, top = np.log(pmf), pmf.argmax()
    if pmf[top] > 0.5:
        logs[top] = np.log1p(-np.delete(pmf, top).sum())
    return logs


def _check_model(model: Any) -> None:
    if model not in (ReedFrost, Greenwood):
        raise ValueError(f"model must be the class ReedFrost or Greenwood, not {model!r}.")


def _read_chain(chain: Any, size: int) -> list[int]:
    if not isinstance(chain, tuple) or not chain:
        raise ValueError(f"Chain {chain!r} must be a tuple of case counts, such as (1, 1, 0).")
    cases = [whole_number(f"Each entry of chain {chain!r}", entry) for entry in chain]
    if cases[0] == 0:
        raise ValueError(f"Chain {chain!r} has no first case.")
    if sum(cases) > size:
        raise ValueError(f"Chain {chain!r} has {sum(cases)} cases in a household of {size}.")
    if any(now == 0 and then > 0 for now, then in pairwise(cases)):
        raise ValueError(f"Chain {chain!r} has cases after a generation with none.")
    if cases[-1] and sum(cases) < size:
        raise ValueError(f"Chain {chain!r} is unfinished: end it with 0 if the outbreak stopped.")
    return cases


def _read_row(row: Any) -> tuple[int, int, int, int]:
    row = aligned("A row", row, _COLUMNS)
    if not hasattr(row, "__len__") or len(row) != 4:
        raise ValueError(f"Row {row!r} must be (susceptible, infected, further_cases, households).")
    susceptible, infected, further, households = (
        whole_number(f"Each entry of row {row!r}", entry) for entry in row
    )
    if further > susceptible:
        raise ValueError(f"Row {row!r} has more further cases than susceptibles.")
    if further and not infected:
        raise ValueError(f"Row {row!r} has further cases but no first case.")
    if susceptible > UNTRIMMED_UP_TO:
        raise ValueError(f"Row {row!r} has over {UNTRIMMED_UP_TO} susceptibles, the limit.")
    return susceptible, infected, further, households


def _maximise(log_likelihood: Callable[[float], float], level: float) -> OutbreakFit:
    """Search a grid that includes 0 and 1, then refine the peak and the interval's two ends."""
    from scipy.optimize import brentq, minimize_scalar
    from scipy.special import expit

    drop = z_score(level) ** 2 / 2

    def height(p: float) -> float:
        with np.errstate(divide="ignore"):
            return max(float(log_likelihood(p)), _IMPOSSIBLE)

    # Log-odds resolve a p near 1 as finely as one near 0.
    log_odds = np.array([-36, *np.linspace(-12, 12, 49), 36])
    grid = np.array([0, *expit(log_odds[1:-1]), 1])
    heights = np.array([height(p) for p in grid])
    peak = int(heights.argmax())
    if heights[peak] == _IMPOSSIBLE:
        raise ValueError("No single p makes all these outbreaks possible; check the rows.")
    estimate = float(grid[peak])
    if 0 < peak < len(grid) - 1:
        bounds, options = log_odds[[peak - 1, peak + 1]], {"xatol": 1e-10}
        best = minimize_scalar(lambda x: -height(expit(x)), bounds=bounds, options=options)
        estimate = float(expit(best.x))
    top = height(estimate)
    inside = [estimate, *grid[heights >= top - drop]]

    def end(edge: float, beyond: Floats) -> float:
        """Find where the interval ends, between its last known point and the next on the grid."""
        if not beyond.size:
            return float(edge)
        return float(brentq(lambda p: height(p) - top + drop, edge, beyond[0], xtol=1e-15))

    low, high = min(inside), max(inside)
    interval = end(low, grid[grid < low][::-1]), end(high, grid[grid > high])
    return OutbreakFit(estimate, interval, top)
