"""Check a single argument, and name it in the error."""

from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np

from mdsim._shared.types import Seed

MAX_HEAD_COUNT = 10**15  # Floats still count in ones.


def whole_number(name: str, value: Any, minimum: int = 0) -> int:
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, Real) or value % 1 != 0:
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    if value < minimum:
        raise ValueError(f"{name} must be at least {minimum}, not {value}.")
    return int(round(value))


def head_count(name: str, value: Any) -> int:
    count = whole_number(name, value)
    if count > MAX_HEAD_COUNT:
        raise ValueError(f"{name} must be at most {MAX_HEAD_COUNT:.0e}, not {value}.")
    return count


def non_negative(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise ValueError(f"{name} must be a finite number that is 0 or more, not {plain(value)!r}.")
    return float(value)


def probability(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise ValueError(f"{name} must be a number from 0 to 1, not {plain(value)!r}.")
    return float(value)


def z_score(level: Any) -> float:
    """Return the half-width of a normal interval at this confidence level: 1.96 for 0.95."""
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise ValueError(f"level must lie strictly between 0 and 1, as 0.95 does, not {level!r}.")
    return NormalDist().inv_cdf((1 + float(level)) / 2)


def random_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(f"rng must be a seed such as 1, or a Generator, not {rng!r}.") from None


def plain(label: Any) -> Any:
    """Unwrap a NumPy scalar, whose repr differs between NumPy versions."""
    return label.item() if isinstance(label, np.generic) else label
