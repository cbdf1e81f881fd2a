"""Notice a row and column of totals in a table of counts, before they turn into a state."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
from scipy import sparse

from mdsim._shared.types import Floats

_TOTAL = re.compile(r"All|\(all\)|(?i:(grand )?(totals?|sum|σ|∑)):?")


def names_a_total(label: Hashable) -> bool:
    return bool(_TOTAL.fullmatch(str(label)))


def last_place(figures: Floats) -> float:
    """Return what the figures seem to be rounded to: 1, 0.1, 0.01 and so on."""
    places = (p for p in range(9) if np.abs(figures.round(p) - figures).max(initial=0) < 1e-12)
    return float(10.0 ** -next(places, 9))


def find_totals(counts: Floats, labels: Sequence[Hashable]) -> int | None:
    """Return the position of a label such as "Total", or of a margin that adds up the rest."""
    if sparse.issparse(counts):
        return None
    named = [k for k, label in enumerate(labels) if names_a_total(label)]
    ends = [k for k in (len(counts) - 1, 0) if len(counts) > 2 and adds_up(counts, k)]
    return (named + ends)[0] if named or ends else None


def adds_up(counts: Floats, k: int) -> bool:
    """Tell whether row and column k hold the sums of the rest, each perhaps rounded."""
    rest = np.delete(np.delete(counts, k, axis=0), k, axis=1)
    margins = np.delete([counts[:, k], counts[k]], k, axis=1)
    errors = np.abs(margins - [rest.sum(axis=1), rest.sum(axis=0)])
    unit = last_place(counts)
    # Small figures, or a graph of equal links, often add up by chance, so then all must, exactly.
    if rest.sum() < 20 * unit or np.isin(counts, (0, counts.max())).all():
        return bool(margins.all() and errors.sum() + abs(counts[k, k] - rest.sum()) < 1e-9)
    one_side_closely = (errors <= 0.005 * margins).all(axis=1).any()
    return bool(rest.any() and (one_side_closely or errors.max() <= unit * len(counts) / 2))
