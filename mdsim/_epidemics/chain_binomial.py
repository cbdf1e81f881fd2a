"""Chain-binomial epidemics, in which each case transmits for one generation."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mdsim._epidemics.final_size import greenwood_pmf, reed_frost_pmf
from mdsim._markov.chain import MarkovChain
from mdsim._shared.arguments import head_count, probability, random_generator, whole_number
from mdsim._shared.limits import IN_BATCHES, MAX_SPARSE_ENTRIES, require_room
from mdsim._shared.types import Floats, Ints, Seed

_MAX_EXACT_GROUP = 2_000_000  # The exact law then takes about a minute.


@dataclass(frozen=True)
class Outbreaks:
    """Simulated head counts, each of shape (runs, steps + 1)."""

    susceptible: Ints
    infected: Ints
    recovered: Ints

    @property
    def further_cases(self) -> Ints:
        """The cases of each run by its last step, not counting the first cases."""
        return self.susceptible[:, 0] - self.susceptible[:, -1]


@dataclass(frozen=True)
class ChainBinomial(ABC):
    susceptible: int
    infected: int
    p: float

    def __post_init__(self) -> None:
        for name in ("susceptible", "infected"):
            object.__setattr__(self, name, head_count(name, getattr(self, name)))
        object.__setattr__(self, "p", probability("p", self.p))

    @abstractmethod
    def _exposures(self, infected: Ints) -> Ints:
        """Count the independent chances p that each susceptible faces."""

    @abstractmethod
    def _pmf(self) -> Floats:
        """Compute the final-size law, given a first case and 0 < p < 1."""

    def simulate(self, steps: int | None = None, *, runs: int = 1, rng: Seed = None) -> Outbreaks:
        """Simulate for `steps` generations, or until every run has ended.

        The result has the arrays `susceptible`, `infected` and `recovered`, each of shape
        (runs, steps + 1), and `further_cases`, of shape (runs,).
        """
        runs, generator = whole_number("runs", runs, 1), random_generator(rng)
        steps = None if steps is None else whole_number("steps", steps)
        require_room("The runs", 3 * runs * ((steps or 0) + 1), IN_BATCHES)
        left, cases = np.full(runs, self.susceptible), [np.full(runs, self.infected)]
        while cases[-1].any() if steps is None else len(cases) <= steps:
            require_room("The runs", 3 * runs * len(cases), IN_BATCHES)
            cases.append(generator.binomial(left, _infection_risk(self, cases[-1])))
            left -= cases[-1]
        infected = np.stack(cases, axis=1)
        so_far = infected.cumsum(axis=1)
        return Outbreaks(self.susceptible + self.infected - so_far, infected, so_far - infected)

    def chain(self) -> MarkovChain:
        """Return the sparse chain on all pairs (s, i) with s + i at most the group's size."""
        size = self.susceptible + self.infected
        mend = "Use final_size_pmf or simulate for a group this large."
        require_room("The matrix", math.comb(size + 3, 3), mend, MAX_SPARSE_ENTRIES)
        states = [(s, i) for s in range(size + 1) for i in range(size + 1 - s)]
        s, i = np.array(states).T
        # Each state has an entry for every number of new cases, from 0 to s.
        rows = np.repeat(np.arange(len(states)), s + 1)
        new = np.arange(len(rows)) - rows.searchsorted(rows)
        # The state (s, i) stands i places after the first with that s.
        columns = s.searchsorted(s[rows] - new) + new
        risk, escape = _infection_risk(self, i)[rows], np.exp(log_escape(self, i))[rows]
        # Count the rarer outcome: a chance near 1 has lost the digits of its complement.
        rarer = np.where(risk < escape, new, s[rows] - new)
        chances = binomial_pmf(rarer, s[rows], np.minimum(risk, escape))
        return MarkovChain(sparse.csr_array((chances, (rows, columns)), (len(s), len(s))), states)

    def final_size_pmf(self) -> Floats:
        """Return the chance of k further cases, for k from 0 to `susceptible`.

        Only non-negative terms are added. Up to 500 susceptibles nothing is dropped. Above that,
        tails of total mass at most 1e-12 are, so a smaller probability may come back as 0.
        Rounding adds a relative error of up to about 1e-16 per susceptible. The limit is
        2,000,000 susceptibles.
        """
        require_room("The law", self.susceptible, "Use final_size or simulate.", _MAX_EXACT_GROUP)
        if self.infected and 0 < self.p < 1:
            return self._pmf()
        pmf = np.zeros(self.susceptible + 1)
        further_cases = self.susceptible if self.infected and self.p == 1 else 0
        pmf[further_cases] = 1
        return pmf


def binomial_pmf(k: Ints, n: Ints, p: Floats) -> Floats:
    from scipy.stats import binom

    # SciPy raises OverflowError for chances at the very bottom of float range.
    return np.asarray(binom.pmf(k, n, np.where(p < 1e-300, 0, p)))


def log_escape(model: ChainBinomial, infected: Ints) -> Floats:
    """Find the log of a susceptible's chance of escaping one generation."""
    if model.p == 1:
        return np.where(infected > 0, -np.inf, 0.0)
    return np.asarray(model._exposures(infected) * math.log1p(-model.p))


def _infection_risk(model: ChainBinomial, infected: Ints) -> Floats:
    return np.abs(np.expm1(log_escape(model, infected)))  # Negating would give -0 for no risk.


class ReedFrost(ChainBinomial):
    """The Reed-Frost epidemic: each case infects each susceptible independently with chance p.

    Parameters
    ----------
    susceptible, infected : int
        The head counts at the start.
    p : float
        The chance that one case infects one susceptible.

    Examples
    --------
    >>> ReedFrost(susceptible=2, infected=1, p=0.5).final_size_pmf()
    array([0.25, 0.25, 0.5 ])
    """

    def _exposures(self, infected: Ints) -> Ints:
        return infected

    def _pmf(self) -> Floats:
        return reed_frost_pmf(self.susceptible, self.infected, self.p)


class Greenwood(ChainBinomial):
    """The Greenwood epidemic: while there is any case, each susceptible is infected with chance p.

    The arguments and methods are those of `ReedFrost`.

    Examples
    --------
    >>> Greenwood(susceptible=1, infected=2, p=0.25).final_size_pmf()
    array([0.75, 0.25])
    """

    def _exposures(self, infected: Ints) -> Ints:
        return np.minimum(infected, 1)

    def _pmf(self) -> Floats:
        return greenwood_pmf(self.susceptible, self.p)
