"""One day of a compartment model, in which everybody takes one exit or stays."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from mdsim._epidemics.binomial import binomial_pmf
from mdsim._epidemics.flows import DOSES_ADVICE, Flow, evaluate
from mdsim._shared.limits import MAX_SPARSE_ENTRIES, SUM_TOLERANCE, require_room
from mdsim._shared.types import Floats, Ints

_ROUNDING = 1e-15

Exits = list[tuple[int, Any]]  # Each exit's target, and its chance.


class DailyStep:
    """The day's moves: one value of them, such as a draw or the mean, or their exact law."""

    def __init__(self, flows: Sequence[Flow], names: Sequence[str]) -> None:
        self._names = names
        self._flows_from: dict[int, list[Flow]] = {}
        for flow in flows:
            self._flows_from.setdefault(names.index(flow.source), []).append(flow)
        self._fixed: dict[int, Exits] = {}

    def advance(self, today: Any, tomorrow: Any, day: int, leaving: Callable[..., Any]) -> None:
        """Add tomorrow's sizes to zeros. `leaving(people, chance)` says how many take an exit."""
        undecided = list(today)
        for source, exits in self._chances(today, day):
            for target, chance in exits:
                moved = leaving(undecided[source], chance)
                undecided[source] = undecided[source] - moved
                tomorrow[target] += moved
        tomorrow += undecided

    def _chances(self, sizes: Any, day: int) -> Iterator[tuple[int, Exits]]:
        """Yield each compartment with its exits. Those with no function are worked out once."""
        x = dict(zip(self._names, _read_only(sizes), strict=True))
        for source, flows in self._flows_from.items():
            exits = self._fixed.get(source) or self._exits(flows, x, day)
            if not any(callable(flow.rate) for flow in flows):
                self._fixed[source] = exits
            yield source, exits

    def _exits(self, flows: list[Flow], x: dict[str, Any], day: int) -> Exits:
        chances = [evaluate(flow, x, day) for flow in flows]
        if (most := np.max(sum(chances))) > 1 + SUM_TOLERANCE:
            raise ValueError(
                f"On day {day} the exits from {flows[0].source!r} have probabilities that sum to "
                f"{most:.10g}, past 1. Lower them, or use a shorter unit of time. {DOSES_ADVICE}"
            )
        targets = [self._names.index(flow.target) for flow in flows]
        return list(zip(targets, _in_turn(chances), strict=True))

    def outcomes(self, states: Ints, day: int) -> tuple[Ints, Ints, Floats]:
        """List every value of the day's flows from each state: origin, result and probability."""
        origins, results, chances = np.arange(len(states)), states, np.ones(len(states))
        for source, exits in self._chances(states.T, day):
            undecided = states[origins, source]
            for target, chance in exits:
                require_room_for_law(int((undecided + 1).sum()) * states.shape[1])
                parents = np.repeat(np.arange(len(origins)), undecided + 1)
                moved = np.arange(len(parents)) - parents.searchsorted(parents)
                origins, results, undecided = origins[parents], results[parents], undecided[parents]
                chance = np.broadcast_to(chance, len(states))[origins]
                chances = chances[parents] * binomial_pmf(moved, undecided, chance)
                undecided -= moved
                results[:, source] -= moved
                results[:, target] += moved
        possible = chances > 0
        return origins[possible], results[possible], chances[possible]


def _read_only(counts: Ints) -> Any:
    """Keep one rate function from altering the sizes that the next one sees."""
    sizes = counts.astype(float)
    sizes.flags.writeable = False
    return sizes.tolist() if sizes.ndim == 1 else sizes


def _in_turn(chances: list[Any]) -> Iterator[Any]:
    """Split a multinomial draw into binomials: each exit's chance, given none of those before."""
    rest: Any = 1.0
    for chance in chances:
        # Exits that sum to 1 but for rounding must leave nobody behind.
        is_last_exit = rest - chance <= _ROUNDING
        yield np.where(is_last_exit, chance > 0, chance / np.maximum(rest, _ROUNDING))
        rest = rest - chance


def require_room_for_law(entries: int) -> None:
    require_room("The exact law", entries, "Use fewer people, or simulate.", MAX_SPARSE_ENTRIES)
