"""One day of a compartment model, in which everybody takes one exit or stays."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from mdsim._epidemics.chain_binomial import binomial_pmf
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
        self._batches = _batches(self._exits)

    def advance(self, today: Any, tomorrow: Any, day: int, leaving: Callable[..., Any]) -> None:
        """Add tomorrow's sizes to zeros. `leaving(people, chance)` says how many take an exit."""
        undecided = today.copy()
        in_order = self._chances(today, day)
        for sources, targets in self._batches:
            people = undecided.take(sources, axis=0)
            chances = np.empty(people.shape)
            for k in range(len(sources)):
                chances[k] = next(in_order)
            moved = leaving(people, chances)
            undecided[sources] = people - moved
            for k, target in enumerate(targets):
                tomorrow[target] += moved[k]
        tomorrow += undecided

    def _chances(self, counts: Any, t: float) -> Iterator[Any]:
        """Yield each exit's checked chance, given none of those before it from its compartment."""
        sizes = counts.astype(float)
        sizes.flags.writeable = False  # One rate function must not alter what the next one sees.
        rows = sizes.tolist() if sizes.ndim == 1 else sizes
        x = {name: rows[k] for k, name in enumerate(self._names)}
        for source, exits in self._exits.items():
            chances, most = [], 0.0
            for flow, _ in exits:
                chance, highest = evaluate(flow, x, t)
                chances.append(chance)
                most += highest
            if most > 1:
                most = np.max(sum(chances))  # The highest chances may belong to different runs.
                if most > 1 + SUM_TOLERANCE:
                    raise ValueError(
                        f"On day {t:g} the exits from {self._names[source]!r} have "
                        f"probabilities that sum to {most:.10g}, past 1. Lower them, or use a "
                        f"shorter unit of time. {DOSES_ADVICE}"
                    )
                chances = [np.minimum(chance, 1.0) for chance in chances]
            yield from _in_turn(chances)

    def outcomes(self, states: Ints, day: int) -> tuple[Ints, Ints, Floats]:
        """List every value of the day's flows from each state: origin, result and probability."""
        origins, results, chances = np.arange(len(states)), states, np.ones(len(states))
        in_order = self._chances(states.T, day)
        for source, exits in self._exits.items():
            undecided = states[origins, source]
            for _, target in exits:
                require_room_for_law(int((undecided + 1).sum()) * states.shape[1])
                # Each outcome so far branches into 0, 1, ... of its undecided people moving.
                parents = np.repeat(np.arange(len(origins)), undecided + 1)
                moved = np.arange(len(parents)) - parents.searchsorted(parents)
                origins, results, undecided = origins[parents], results[parents], undecided[parents]
                chance = np.broadcast_to(next(in_order), len(states))[origins]
                chances = chances[parents] * binomial_pmf(moved, undecided, chance)
                undecided -= moved
                results[:, source] -= moved
                results[:, target] += moved
        possible = chances > 0
        return origins[possible], results[possible], chances[possible]


def _batches(exits_of: dict[int, list[tuple[Any, int]]]) -> list[tuple[Ints, ...]]:
    """Group the exits, as sources and targets, since one large draw is quicker than several.

    The random numbers must fall as they would one exit at a time. So a batch ends where an exit
    needs the draw before it, or where a rate function, which may draw too, is due to be called.
    """
    batches: list[list[tuple[int, int]]] = []
    for source, exits in exits_of.items():
        has_a_function = any(callable(flow.rate) for flow, _ in exits)
        for turn, (_, target) in enumerate(exits):
            if turn > 0 or has_a_function or not batches:
                batches.append([])
            batches[-1].append((source, target))
    return [tuple(np.transpose(batch).copy()) for batch in batches]


def _in_turn(chances: list[Any]) -> Iterator[Any]:
    """Split a multinomial draw into binomials."""
    yield chances[0]
    rest: Any = 1.0
    for taken, chance in pairwise(chances):
        rest = rest - taken
        # Exits that sum to 1 but for rounding must leave nobody behind.
        is_last_exit = rest - chance <= 1e-15
        yield np.where(is_last_exit, chance > 0, chance / np.maximum(rest, 1e-15))


def require_room_for_law(entries: int) -> None:
    require_room("The exact law", entries, "Use simulate to estimate it.", MAX_SPARSE_ENTRIES)
