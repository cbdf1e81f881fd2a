"""A compartment model, declared once as flows."""

import math
from collections.abc import Iterable
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy import sparse

from mdsim._epidemics.daily_step import DailyStep, require_room_for_law
from mdsim._epidemics.flows import Flow
from mdsim._epidemics.rate_checks import require_separate_runs, warn_of_pulses
from mdsim._markov.chain import MarkovChain
from mdsim._shared.arguments import head_count, non_negative, random_generator, whole_number
from mdsim._shared.labels import amounts, distinct_labels, listing
from mdsim._shared.limits import IN_BATCHES, require_room
from mdsim._shared.types import Floats, Ints, Seed

_BIRTHS_AND_DEATHS = (
    "For births, add a compartment 'unborn' that starts with more people than will ever be born, "
    "and Flow('unborn', 'S', lambda x, t: 10 / x['unborn']) for 10 a day. For deaths, add a "
    "compartment for the dead. Where births balance deaths, let all but 'S' flow back to 'S'."
)


class CompartmentModel:
    """Flows between compartments, read as an ODE, as difference equations or as a chain.

    Each day of the chain, everybody takes one exit from their compartment or stays, independently
    and with the probabilities of that morning. A `start` is a list of sizes, or a dict in which
    empty compartments may be left out. The last axis of a result follows `compartments`.

    `Flow` says what a rate function sees in each reading. One that mixes the runs of `simulate`, or
    the states of `chain`, is refused; this is tried on a sample of them. The daily readings hold
    each morning's rate all day, and warn if they find a pulse that is shorter.

    Parameters
    ----------
    compartments : sequence of str
        The names.
    flows : sequence of Flow
        The ways between them.

    Examples
    --------
    >>> sir = CompartmentModel(
    ...     ["S", "I", "R"],
    ...     [Flow("S", "I", lambda x, t: 0.5 * x["I"] / 100), Flow("I", "R", 0.25)],
    ... )
    >>> sir.iterate({"S": 96, "I": 4}, days=1)
    array([[96.  ,  4.  ,  0.  ],
           [94.08,  4.92,  1.  ]])
    >>> sir.simulate({"S": 96, "I": 4}, days=30, runs=5, rng=1).shape
    (5, 31, 3)
    """

    def __init__(self, compartments: Iterable[str], flows: Iterable[Flow]) -> None:
        self.compartments = names = tuple(map(str, distinct_labels("compartments", compartments)))
        self.flows = tuple(flows)
        for flow in self.flows:
            if not isinstance(flow, Flow):
                raise ValueError(f"flows must hold Flow(source, target, rate), not {flow!r}.")
            name = f"The flow from {flow.source!r} to {flow.target!r}"
            if len({flow.source, flow.target} & set(names)) != 2:
                raise ValueError(f"{name} must join two of {listing(names)}. {_BIRTHS_AND_DEATHS}")
            if not callable(flow.rate):
                non_negative(f"{name}: its rate", flow.rate)
        self._step = DailyStep(self.flows, self.compartments)

    def ode(self, start: Any, days: int, *, jumps: Any = ()) -> Floats:
        """Solve the differential equations, and return the sizes on days 0 to `days`.

        A rate may jump in time. A pulse is found if it lasts over an eighth of a day, or includes
        a multiple of an eighth; list the start and end of any other in `jumps`. A rate that holds
        only at whole numbers, as `t in range(30, 37)` does, has no effect and brings a warning.

        A rate may switch as a size passes a threshold. If the switch holds the size at that
        threshold, there is no solution to follow, and the error gives the day. A source that is
        held empty, as by spare doses, is followed to within 1e-10 of the population.
        """
        from mdsim._epidemics import ode  # Not at the top: SciPy's solvers are slow to import.

        sizes, days = amounts("start", start, self.compartments), whole_number("days", days, 1)
        require_room("The path", (days + 1) * len(sizes), "Go in stretches; t restarts in each.")
        listed = jumps if isinstance(jumps, Iterable) else [jumps]
        times = {non_negative("Each time in jumps", time) for time in listed}
        return ode.solve(self.flows, self.compartments, sizes, days, times)

    def iterate(self, start: Any, days: int) -> Floats:
        """Run the daily difference equations, in which every flow takes its expected value."""
        sizes, days = amounts("start", start, self.compartments), whole_number("days", days)
        require_room("The path", (days + 1) * len(sizes), "Go in stretches; t restarts in each.")
        path = np.vstack([sizes, np.zeros((days, len(sizes)))])
        for day in range(days):
            self._step.advance(path[day], path[day + 1], day, np.multiply)
        warn_of_pulses(self.flows, self.compartments, path[:-1], 0)
        return path

    def simulate(self, start: Any, days: int, *, runs: int = 1, rng: Seed = None) -> Ints:
        """Simulate the chain, and return head counts of shape (runs, days + 1, compartments)."""
        counts, generator = self._head_counts(start), random_generator(rng)
        days, runs = whole_number("days", days), whole_number("runs", runs, 1)
        require_room("The runs", runs * (days + 1) * len(counts), IN_BATCHES)
        paths = np.zeros((days + 1, len(counts), runs), dtype=np.int64)
        paths[0] = counts[:, None]
        day = -1  # The last that was begun.
        try:
            for day in range(days):
                self._step.advance(paths[day], paths[day + 1], day, generator.binomial)
        finally:  # The cause of an error may be a sum over the runs.
            # A rate may draw from the caller's generator, which the checks must leave as it is.
            drawn = generator.bit_generator.state
            require_separate_runs(self.flows, self.compartments, paths[: day + 1], 0)
            warn_of_pulses(self.flows, self.compartments, paths[: day + 1].max(axis=2), 0)
            generator.bit_generator.state = drawn
        return paths.transpose(2, 0, 1)

    def step_law(self, start: Any, day: int = 0) -> dict[tuple[int, ...], float]:
        """Return the exact probability of each state one day after `start`, for a small group."""
        _, outcomes, chances = self._outcomes(self._head_counts(start)[None], day)
        states, which = np.unique(outcomes, axis=0, return_inverse=True)
        totals = np.bincount(which.ravel(), chances)
        return dict(zip(map(tuple, states.tolist()), totals.tolist(), strict=True))

    def chain(self, population: int, day: int = 0) -> MarkovChain:
        """Return that day's sparse chain on all tuples of head counts that sum to `population`."""
        population, width = whole_number("population", population, 1), len(self.compartments)
        # The law has at most one entry for each way to share the people among stays and flows.
        fates = width + len(self.flows)
        require_room_for_law(math.comb(population + fates - 1, population) * width)
        people = np.array(list(combinations_with_replacement(range(width), population)))
        states = (people[:, :, None] == np.arange(width)).sum(axis=1)
        origins, outcomes, chances = self._outcomes(states, day)
        # The states fall in decreasing dictionary order, so a rank is a sum of binomials.
        behind = population - outcomes.cumsum(axis=1)
        columns = np.zeros(len(origins), dtype=np.int64)
        for k in range(1, width):
            ranks = np.array([math.comb(n + k - 1, k) for n in range(population + 1)])
            columns += ranks[behind[:, width - 1 - k]]
        P = sparse.csr_array((chances, (origins, columns)), (len(states), len(states)))
        return MarkovChain(P, map(tuple, states.tolist()))

    def _head_counts(self, start: Any) -> Ints:
        sizes = zip(self.compartments, amounts("start", start, self.compartments), strict=True)
        return np.array([head_count(f"start for {name!r}", float(n)) for name, n in sizes])

    def _outcomes(self, states: Ints, day: int) -> tuple[Ints, Ints, Floats]:
        day = whole_number("day", day)
        outcomes = self._step.outcomes(states, day)
        require_separate_runs(self.flows, self.compartments, states.T[None], day)
        warn_of_pulses(self.flows, self.compartments, states.max(axis=0)[None], day)
        return outcomes
