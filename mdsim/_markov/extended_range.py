"""Arrays of decimals, for non-negative numbers that may lie far outside the range of floats."""

import decimal
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mdsim._shared.types import Decimals, Floats, Ints

CONTEXT = decimal.Context(prec=19, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


@contextmanager
def extended_range() -> Iterator[None]:
    """Decorate any function that computes with decimals, or the caller's settings would apply."""
    with decimal.localcontext(CONTEXT), np.errstate(over="ignore"):
        yield


def as_decimals(values: Floats) -> Decimals:
    return np.array([CONTEXT.create_decimal(x) for x in values.tolist()], dtype=object)


def ratios(values: Decimals, above: Ints, below: Ints) -> Floats:
    """Divide the entries at `above` by those at `below`, at the speed of floats."""
    exponents = np.array([x.adjusted() for x in values])
    mantissas = np.array([float(x.scaleb(-x.adjusted(), CONTEXT)) for x in values])
    powers = 10.0 ** (exponents[above] - exponents[below])
    return np.asarray(mantissas[above] / mantissas[below] * powers)
