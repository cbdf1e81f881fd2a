"""One day of a compartment model, in which everybody takes one exit or stays."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from mdsim._epidemics.binomial import binomial_pmf
from mdsim._epidemics.flows import DOSES_ADVICE, Flow, evaluate
from mdsim._shared.limits import MAX_SPARSE_ENTRIES, SUM_TOLERANCE, require_room
from mdsim._shared.types import Floats, Ints


class DailyStep:
    """The day's moves: one value of them, such as a draw or the mean, or their exact law."""

    def __init__(self, flows: Sequence[Flow], names: Sequence[str]) -> None:
        self._names = names
        self._exits: dict[int, list[tuple[Any, int]]] = {}
        for flow in flows:
            source, target = names.index(flow.source), names.index(flow.target)
            self._exits.setdefault(source, []).append((flow, target))

    def advance(self, today: Any, tomorrow: Any, day: int, leaving: Callable[..., Any]) -> None:
        """Add tomorrow's sizes to zeros. `leaving(people, chance)` says how many take an exit."""
        undecided = list(today)
        for source, exits in self._chances(today, day):
            for target, chance in _in_turn(exits):
                moved = leaving(undecided[source], chance)
                undecided[source] = undecided[source] - moved
                tomorrow[target] += moved
        tomorrow += undecided

    def _chances(self, sizes: Any, t: float) -> Iterator[tuple[int, list[tuple[int, Any]]]]:
        """Yield each compartment with the targets and checked daily chances of its exits."""
        x = dict(zip(self._names, _read_only(sizes), strict=True))
        for source, flows in self._exits.items():
            exits, most = [], 0.0
            for flow, target in flows:
                chance = highest = flow.rate
                if callable(chance):
                    chance, highest = evaluate(flow, x, t)
                exits.append((target, chance))
                most += highest
            if most > 1:
                # The highest chances may belong to different runs.
                most = np.max(sum(chance for _, chance in exits))
                if most > 1 + SUM_TOLERANCE:
                    raise ValueError(
                        f"On day {t:g} the exits from {self._names[source]!r} have "
                        f"probabilities that sum to {most:.10g}, past 1. Lower them, or use a "
                        f"shorter unit of time. {DOSES_ADVICE}"
                    )
                exits = [(target, np.minimum(chance, 1.0)) for target, chance in exits]
            yield source, exits

    def outcomes(self, states: Ints, day: int) -> tuple[Ints, Ints, Floats]:
        """List every value of the day's flows from each state: origin, result and probability."""
        origins, results, chances = np.arange(len(states)), states, np.ones(len(states))
        for source, exits in self._chances(states.T, day):
            undecided = states[origins, source]
            for target, chance in _in_turn(exits):
                require_room_for_law(int((undecided + 1).sum()) * states.shape[1])
                # Each outcome so far branches into 0, 1, ... of its undecided people moving.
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


def _in_turn(exits: list[tuple[int, Any]]) -> Iterator[tuple[int, Any]]:
    """Split a multinomial draw into binomials: each exit's chance, given none of those before."""
    yield exits[0]
    rest: Any = 1.0
    for (_, taken), (target, chance) in pairwise(exits):
        rest = rest - taken
        # Exits that sum to 1 but for rounding must leave nobody behind.
        is_last_exit = rest - chance <= 1e-15
        yield target, np.where(is_last_exit, chance > 0, chance / np.maximum(rest, 1e-15))


def require_room_for_law(entries: int) -> None:
    require_room("The exact law", entries, "Use simulate to estimate it.", MAX_SPARSE_ENTRIES)
