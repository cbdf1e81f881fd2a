"""Decide which sides of a table hold labels, by trying each placing."""

from contextlib import suppress
from itertools import pairwise

import numpy as np

from mdsim._markov.matrix import nearly_sums_to, object_to
from mdsim._reading.cells import is_word, value
from mdsim._reading.layout import Layout, locate
from mdsim._reading.table import Table, is_dated_title
from mdsim._shared.types import Floats

_ENDS = {("from", "to"), ("source", "target"), ("origin", "destination"), ("var1", "var2")}
_EDGE_LIST = (
    "this looks like an edge list, with a row for each arrow. Make a matrix of it with a pivot "
    "table, or pandas' pivot(...).fillna(0). If it is a matrix, place its labels with labels=."
)


def likeliest(table: Table, normalize: bool) -> Layout:
    """Of the placings that leave a square of numbers, take one of probabilities, or the first."""
    placings, squares = _placings(table), []
    for placing in placings:
        with suppress(ValueError):
            layout = locate(*placing)
            P = layout.figures()
            is_telling = len(P) > 1 or not normalize  # A lone 1 may well be a count.
            if is_telling and (nearly_sums_to(1, P) or nearly_sums_to(100, P)):
                return layout
            squares.append(layout)

    first, margin, sizes = table.rows[0], table.margin, [len(each.rows) for each in squares]
    # Figures in the first column may be something else, unless they were taken for labels.
    cells = _corner_square(table) if squares and margin in squares[0].columns else np.empty(0)
    # A table of two rows, or of nothing but 0s, 1s and 2s, often looks labelled by chance.
    is_varied = len(cells) > 2 and not np.isin(np.nan_to_num(cells), (0, 1, 2)).all()
    if _is_headed_as_arrows(table) or (len(cells) == 3 and _may_be_arrows(cells)):
        object_to(first.error(margin, _EDGE_LIST), refuse=not (squares and normalize))
    elif len(set(sizes) - {1}) > 1 or (is_varied and _may_be_labels(cells)):
        cause = f"the first row and column could be labels or counts; {sizes[0]} states were found."
        mend = 'Pass labels="both" or "none" ("top" if the labels stand above them).'
        object_to(first.error(margin, f"{cause} {mend}"), refuse=not normalize)
    return squares[0] if squares else locate(*placings[0])  # Raises what is wrong.


def _placings(table: Table) -> list[tuple[Table, str]]:
    """List where the labels may stand, likeliest first. Words are labels; numbers may be."""
    size, below, cells = len(table.rows), table.under_first_row(), _corner_square(table)
    headings = 0 if is_dated_title(table.header) else len(table.header.texts())
    if table.shares_a_label() or sum(map(is_word, table.names())) > size / 2:
        sides = "both" if table.shares_a_label() or headings >= max(size, 2) else "left"
    else:
        sides = "top" if headings >= min(size, 2) else "none"
    placings = [(table, sides), (table, "both")] if _has_corner(table) else [(table, sides)]
    first = np.array([value(text) for text in below.header.texts()])
    is_whole, has_gap = not any(first % 1 > 0), not table.names()[0]
    # A word before decimals may be a mistyped figure, unless probabilities follow.
    if size > 1 and _has_corner(below) and (is_whole or has_gap or _are_chances(cells[1:, 1:])):
        # An empty corner is hardly a 0 if it is the only empty cell.
        is_only_gap = has_gap and size > 2 and all(len(row.texts()) >= size for row in below.rows)
        placings.insert(0 if is_only_gap else len(placings), (below, "both"))
    # A row of counts must not pass for labels, unless it heads probabilities or pandas wrote it.
    is_numbered = size > 2 and below.header.cells == [str(k) for k in range(size - 1)]
    if is_numbered or (size > 1 and is_whole and first.sum() != 1 and _are_chances(cells[1:, :-1])):
        placings.append((below, "top"))
    return placings


def _has_corner(table: Table) -> bool:
    """The header has a label for each row, after a corner that is empty, missing or a word."""
    header, rows, margin = table
    if len(header.texts()) == len(rows):
        return not header.at(margin) or len(header.cells) < len(rows[0].cells)
    return is_word(header.at(margin)) and bool(table.matched_rows())


def _corner_square(table: Table) -> Floats:
    """Return the square that starts at the margin, with NaN for words and empty cells."""
    columns = range(table.margin, table.margin + len(table.rows))
    return np.array([[value(row.at(k) or "empty") for k in columns] for row in table.rows])


def _are_chances(cells: Floats) -> bool:
    return nearly_sums_to(1, np.nan_to_num(cells))


def _may_be_labels(cells: Floats) -> bool:
    """Tell whether the first row and column rise or match as labels would."""
    corner, across, down = cells[0, 0], cells[0, 1:], cells[1:, 0]
    rises, heads_chances = all(np.diff(across) > 0), _are_chances(cells[1:, 1:])
    if np.isnan(corner):
        is_mistyped = np.mean(across == down) >= 0.5 and all(np.diff(np.sort(down)) > 0)
        is_alike = all(np.diff(down) > 0) or is_mistyped
        return bool((heads_chances and not np.isnan(across).any()) or (rises and is_alike))
    # After a single digit, the two sides often match by chance.
    return rises and all(across == down) and (heads_chances or not 0 < corner < 10)


def _is_headed_as_arrows(table: Table) -> bool:
    words = [text.casefold().replace("_", " ").partition(" ")[0] for text in table.header.texts()]
    is_full = all(len(row.texts()) >= len(words) > 2 for row in table.rows)
    return is_full and bool(_ENDS & set(pairwise(words))) and not table.shares_a_label()


def _may_be_arrows(cells: Floats) -> bool:
    """Small counts often pair up by chance, so the weights must look unlike the states."""
    sources, targets, weights = cells.T
    are_pairs = len(np.unique(cells[:, :2], axis=0)) == 3 and set(targets) <= set(sources)
    are_chances = weights.max() <= 1 and weights.sum().round() == len(set(sources))
    return are_pairs and all(weights > 0) and (are_chances or weights.mean() > sources.max() + 1)
