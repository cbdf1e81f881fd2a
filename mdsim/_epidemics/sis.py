"""The SIS epidemic as a birth-death chain."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import sparse

from mdsim._markov.chain import MarkovChain
from mdsim._shared.arguments import non_negative, whole_number
from mdsim._shared.limits import MAX_SPARSE_ENTRIES, require_room
from mdsim._shared.types import Floats


@dataclass(frozen=True)
class SIS:
    """An SIS epidemic in which at most one person changes state per time step.

    Parameters
    ----------
    population : int
        The number of people, N.
    beta, gamma, b : float
        The rates of contact, of recovery, and of birth and death.
    dt : float
        The time step. One that is too long is refused, with the longest that works.

    Examples
    --------
    >>> SIS(population=2, beta=1, gamma=0.25, b=0.25, dt=0.1).chain().P.toarray()
    array([[1.  , 0.  , 0.  ],
           [0.05, 0.9 , 0.05],
           [0.  , 0.1 , 0.9 ]])
    """

    population: int
    beta: float
    gamma: float
    b: float
    dt: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "population", whole_number("population", self.population, 1))
        require_room("The chain", 3 * self.population, "Use CompartmentModel.", MAX_SPARSE_ENTRIES)
        for name in ("beta", "gamma", "b", "dt"):
            object.__setattr__(self, name, non_negative(name, getattr(self, name)))
        if self.dt == 0:
            raise ValueError("dt must be positive, not 0.")
        busiest = float(np.add(*self._rates()).max())
        if busiest * self.dt > 1 + 1e-12:
            longest = Fraction(1 / busiest).limit_denominator(10**6)
            exact = f"{longest} = " if abs(longest * busiest - 1) < 1e-14 else ""
            raise ValueError(
                f"dt = {self.dt:g} is too long: some probabilities would pass 1. "
                f"The largest dt that works is {exact}{1 / busiest:.13g}."
            )

    def _rates(self) -> tuple[Floats, Floats]:
        cases = np.arange(self.population + 1, dtype=float)
        infection = self.beta * cases * (self.population - cases) / self.population
        return infection, (self.b + self.gamma) * cases

    def chain(self) -> MarkovChain:
        """Return the sparse chain on the number of cases, 0 to N."""
        up, down = (rate * self.dt for rate in self._rates())
        stay = np.maximum(1 - up - down, 0)
        return MarkovChain(sparse.diags_array([down[1:], stay, up[:-1]], offsets=[-1, 0, 1]))
