"""Accept a transition matrix, and raise it to powers that stay stochastic."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from mdsim._markov.margin_totals import adds_up, find_totals, last_place, names_a_total
from mdsim._shared.labels import aligned, distinct_labels, listing
from mdsim._shared.limits import MAX_SPARSE_ENTRIES, SUM_TOLERANCE, require_room
from mdsim._shared.types import Floats, Matrix
from mdsim._shared.user_warnings import warn

NEVER_LEFT = "A state that is never left needs a row with 1 on the diagonal."
RESIDUE = 1e-14  # What arithmetic such as 1 - 0.8 - 0.2 may leave in place of 0.
_ROUGHLY = 0.0201  # How far from 1 a sum of figures cut to two places may plausibly be.
_SAME_LABELS = (
    f"Give both the same labels, and remove any totals. {NEVER_LEFT} To add what is missing, use "
    "`s = P.columns.union(P.index); P = P.reindex(index=s, columns=s, fill_value=0)`, and then "
    "`P.loc[state, state] = 1` for each such state."
)


def transition_matrix(
    P: Any, states: Iterable[Hashable] | None, convention: str, normalize: bool
) -> tuple[Matrix, tuple[Hashable, ...]]:
    """Return a checked, read-only copy of P whose rows sum to 1, and its labels."""
    if convention not in ("rows", "columns"):
        raise ValueError(f'convention must be "rows" or "columns", not {convention!r}.')
    labels = None if states is None else distinct_labels("states", states)
    if hasattr(P, "columns") and hasattr(P, "index"):
        P, labels = _align_frame(P, labels)
    elif isinstance(P, list | tuple) and any(hasattr(row, "keys") for row in P):
        order = range(len(P)) if labels is None else labels
        P = [aligned("A row of P", row, order) for row in P]
    matrix = _square(P)
    size = matrix.shape[0]
    labels = tuple(range(size)) if labels is None else labels
    if len(labels) != size:
        raise ValueError(f"states has {len(labels)} labels, but P has {size} rows.")
    _check_entries(matrix, labels)
    if convention == "columns":
        matrix = matrix.T.tocsr() if sparse.issparse(matrix) else matrix.T.copy()
    sums = matrix.sum(axis=1)
    if _miss(sums, 1) > SUM_TOLERANCE:
        _check_sums(matrix, labels, convention, normalize)
    # Rows that are right to rounding keep the very numbers that were typed.
    _divide_rows(matrix, np.where(np.abs(sums - 1) > RESIDUE, sums, 1.0))
    _entries(matrix).flags.writeable = False
    return matrix, labels


def _align_frame(
    frame: Any, states: tuple[Hashable, ...] | None
) -> tuple[Any, tuple[Hashable, ...] | None]:
    rows = distinct_labels("The row labels of P", frame.index)
    columns = distinct_labels("The column labels of P", frame.columns)
    unlabelled = tuple(range(len(columns)))
    if rows == columns == unlabelled and set(states or ()) != set(columns):
        return frame.to_numpy(), states
    if set(rows) != set(columns):
        cause = f"The rows of P are labelled {listing(rows)} and its columns {listing(columns)}"
        if rows == unlabelled[:-1] and columns[0] not in rows:
            raise ValueError(f"{cause}. Give both the same labels: read_csv needs index_col=0.")
        if len(rows) == len(columns) and set(rows).isdisjoint(columns):
            raise ValueError(f"{cause}. If they match in order, set `P.index = P.columns`.")
        raise ValueError(f"{cause}. {_SAME_LABELS}")
    order = columns if states is None else states
    if set(order) != set(columns):
        raise ValueError(f"states must be the labels of P, in any order: {listing(columns)}.")
    return aligned("P", frame, order, order).to_numpy(), order


def _square(P: Any) -> Matrix:
    try:
        if np.iscomplexobj(P):
            raise TypeError("it holds complex numbers")
        if sparse.issparse(P):
            matrix = sparse.csr_array(P, dtype=float, copy=True)
            matrix.sum_duplicates()
        else:
            matrix = np.array(P, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"P must be rows of real numbers, all of one length ({error}).") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise ValueError(f"P must be square and not empty, but its shape is {matrix.shape}.")
    return matrix


def _check_entries(matrix: Matrix, labels: Sequence[Hashable]) -> None:
    """Refuse what is no probability or count, and clear the negative residue of arithmetic."""
    entries = _entries(matrix)
    lowest, highest = -RESIDUE * entries.max(initial=0), 1e300  # More could overflow a sum.
    if not lowest <= entries.min(initial=0) <= entries.max(initial=0) < highest:
        cells = sparse.coo_array(matrix)
        bad = np.flatnonzero(~((cells.data >= min(0, lowest)) & (cells.data < highest)))[0]
        raise ValueError(
            f"P has {cells.data[bad]:g} in row {labels[cells.row[bad]]!r}, "
            f"column {labels[cells.col[bad]]!r}; a probability is a number from 0 to 1."
        )
    np.maximum(entries, 0, out=entries)
    if sparse.issparse(matrix):
        matrix.eliminate_zeros()


def _check_sums(P: Matrix, labels: Sequence[Hashable], convention: str, normalize: bool) -> None:
    """Refuse rows that do not sum to 1, or under `normalize` object if dividing looks mistaken.

    It looks mistaken if the rows miss their sum by more than rounding explains, and either the
    columns come much closer to it or a margin holds totals.
    """
    side, other = ("row", "column") if convention == "rows" else ("column", "row")
    sums = P.sum(axis=1)
    whole = 100 if sums.mean() > 10 else 1
    miss, other_miss = _miss(sums, whole), _miss(P.sum(axis=0), whole)
    rounding = _rounding(P, whole) if normalize else SUM_TOLERANCE
    first = int(np.argmax(np.abs(sums - 1) > SUM_TOLERANCE))
    found = f"{side.title()} {labels[first]!r} sums to {sums[first]:.12g}, not 1"
    divide = f"divide each {side} by its sum first, or give read_chain counts=True."

    if miss >= rounding and other_miss < min(miss / 3, max(rounding, _ROUGHLY)):
        exactly = other_miss <= SUM_TOLERANCE
        rescale = "" if exactly and whole == 1 else " and normalize=True"
        cause = f"{found}, but the {other}s {'do' if exactly else 'nearly'} sum to {whole}"
        mend = f'If each {other} holds the moves from a state, pass convention="{other}s"{rescale}.'
        # Counts can sum to 100 by chance, but figures that sum to 1 are no counts.
        is_sure = whole == 1 and (exactly or miss > 3 * _ROUGHLY)
        object_to(f"{cause}. {mend} If each {side} does, {divide}", refuse=is_sure or not normalize)
    elif miss >= max(rounding, _ROUGHLY) and (k := find_totals(P, labels)) is not None:
        mend = "Remove them, or give read_chain totals=True, and pass normalize=True."
        cause = f"The row and column {labels[k]!r} seem to be totals"
        is_sure = names_a_total(labels[k]) and adds_up(P, k)
        object_to(f"{cause}. {mend} If they are a state, {divide}", refuse=is_sure or not normalize)
    if not sums.all():
        raise ValueError(f"{side.title()} {labels[sums.argmin()]!r} is all zeros. {NEVER_LEFT}")
    if not normalize:
        raise ValueError(f"{found}. Mend it, or pass normalize=True to divide each by its sum.")


def object_to(doubt: str | ValueError, refuse: bool) -> None:
    if refuse:
        raise ValueError(str(doubt))
    warn(str(doubt))


def _miss(sums: Floats, whole: float) -> float:
    return float(np.abs(sums / whole - 1).max())


def _rounding(P: Matrix, whole: float) -> float:
    """Return a bound that rounding the figures keeps a row's `_miss` below."""
    unit = min(last_place(_entries(P)) / whole, 0.01)  # Tenths are more often exact than rounded.
    figures_in_a_row = (P != 0).sum(axis=1).max()
    return float(max(figures_in_a_row * unit / 2 - RESIDUE, SUM_TOLERANCE))


def nearly_sums_to(whole: float, square: Floats) -> bool:
    """Tell whether the rows, or else the columns, have this sum as rounded figures might."""
    slack = max(_ROUGHLY, _rounding(square, whole))
    return any(_miss(square.sum(axis), whole) <= slack for axis in (0, 1))


def _entries(matrix: Matrix) -> Floats:
    return np.asarray(matrix.data if sparse.issparse(matrix) else matrix)


def _divide_rows(matrix: Matrix, divisors: Floats) -> None:
    if sparse.issparse(matrix):
        matrix.data /= np.repeat(divisors, np.diff(matrix.indptr))
    else:
        matrix /= divisors[:, None]


def dense(matrix: Matrix) -> Floats:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix)


def stochastic_power(P: Matrix, n: int) -> Matrix:
    """Square repeatedly, rescaling the rows so that rounding in their sums cannot compound."""
    size = P.shape[0]
    if n == 0:
        return sparse.eye_array(size, format="csr") if sparse.issparse(P) else np.eye(size)
    if sparse.issparse(P) and _fills_in(P, n):
        require_room(f"P^{n}", size**2, "Use evolve(x0, steps) for one start at a time.")
        return sparse.csr_array(stochastic_power(P.toarray(), n))
    result = P.copy()
    for bit in f"{n:b}"[1:]:  # Each binary digit doubles the power, and a 1 then adds a step.
        result = result @ result @ P if bit == "1" else result @ result
        _divide_rows(result, result.sum(axis=1))
    return result


def _fills_in(P: Matrix, n: int) -> bool:
    """Tell from the band of P and its fullest row whether P^n may be too full to keep sparse."""
    size, cells = P.shape[0], P.tocoo()
    band = n * int(np.ptp(cells.col - cells.row)) + 1
    entries = size * min(size, band, int(np.diff(P.indptr).max()) ** min(n, 64))
    return bool(entries > min(MAX_SPARSE_ENTRIES, max(P.nnz, size**2 // 10)))
