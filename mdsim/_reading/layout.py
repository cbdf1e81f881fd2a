"""Read the square of figures in a table, given which of its sides hold labels."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mdsim._markov.matrix import NEVER_LEFT, RESIDUE, nearly_sums_to
from mdsim._reading.cells import Row, is_word, r_name, value
from mdsim._reading.table import Table, is_serial
from mdsim._shared.types import Floats

_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SQUARE = (
    "The figures must form a square, with the same labels above it, before it or both. Type the "
    f"zeros in, remove notes, keep a title in one cell, and pivot an edge list. {NEVER_LEFT} One "
    "that is never entered needs a column of zeros. Decimal commas need semicolons between cells. "
    "Pass totals=True to drop totals. If labels are numbers, say where they stand with labels=."
)


class Layout(NamedTuple):
    """The entry from state i to state j is `rows[i].cells[columns[j]]`."""

    labels: list[str] | None
    rows: list[Row]
    columns: Sequence[int]

    def figures(self) -> Floats:
        P = np.array([[value(row.cells[k]) for k in self.columns] for row in self.rows])
        for i, j in np.argwhere(~(P >= -RESIDUE)):
            cause = "is negative" if P[i, j] < 0 else "is not a number such as 0.25, 25% or 1/4"
            raise self._error(i, j, f"{cause}. For labels, say where they stand with labels=.")
        return P

    def figures_or_thousands(self, counts: bool) -> Floats:
        """Read "1,200" as 1200 in counts, and otherwise refuse it if it could be either."""
        P = self.figures()
        texts = np.array([[row.cells[k] for k in self.columns] for row in self.rows], dtype=object)
        for mark in ".,":
            marked = np.array([[mark in text for text in row] for row in texts])
            if not marked.any() or not all(map(_THOUSANDS.fullmatch, texts[marked])):
                continue
            if counts:
                P[marked] = np.rint(1000 * P[marked])
            # If every figure is marked, both readings give the same chain.
            elif P[~marked].any() and not nearly_sums_to(1, P) and not nearly_sums_to(100, P):
                i, j = np.argwhere(marked)[0]
                mend = "Pass counts=True for thousands, or add a 0 to one decimal."
                raise self._error(i, j, f"could be a decimal or thousands. {mend}")
        return P

    def _error(self, i: int, j: int, cause: str) -> ValueError:
        row, column = self.rows[i], self.columns[j]
        return row.error(column, f"{row.cells[column]!r} {cause}")


def locate(table: Table, labels: str) -> Layout:
    """Place the square, and refuse a row that falls short of it or has a cell outside it."""
    layout = {"both": _both, "top": _top, "left": _left, "none": _none}[labels](table)
    known = {*range(table.margin + (labels in ("both", "left"))), *layout.columns}
    for row in table.rows:
        outside = set(row.filled()) - known
        if outside or len(row.cells) <= layout.columns[-1]:
            cause = f"the {len(table.rows)} rows need as many figures each."
            raise row.error(min(outside, default=len(row.cells)), f"{cause} {_SQUARE}")
    return layout


def _both(table: Table) -> Layout:
    """Pair each column's label with a row's, or in order if one side is merely numbered."""
    header, rows, margin = table.with_corner()
    columns = [k for k in header.filled() if k > margin]
    beside, above = [(row, margin) for row in rows], [(header, k) for k in columns]
    names, labels = _distinct(beside), _distinct(above)
    if len(names) == len(labels):
        if matched := table.matched_rows():
            names = [row.at(margin) for row in matched]
            return Layout(names if list(map(r_name, names)) == labels else labels, matched, columns)
        for numbers, words in ((names, labels), (labels, names)):
            shuffled = is_serial(sorted(words)) and not is_serial(words)
            if is_serial(numbers) and all(map(is_word, words)) and not shuffled:
                return Layout(words, rows, columns)
    unpaired = set(names) ^ set(labels)
    row, column = next((row, k) for row, k in beside + above if row.at(k) in unpaired)
    raise row.error(column, f"{row.at(column)!r} labels only one side. {_SQUARE}")


def _top(table: Table) -> Layout:
    header, rows, margin = table
    columns = header.filled()
    if len(columns) != len(rows):
        cause = f"{len(columns)} labels stand above {len(rows)} rows."
        raise rows[0].error(margin, f"{cause} {_SQUARE}")
    first, *others = _distinct([(header, k) for k in columns])
    # NumPy puts # before its header, but in "# 1", "# 2" it belongs to the labels.
    keeps_hash = any(label.startswith("# ") for label in others)
    return Layout([first if keeps_hash else first.removeprefix("# "), *others], rows, columns)


def _left(table: Table) -> Layout:
    _, rows, margin = table
    labels = _distinct([(row, margin) for row in rows])
    return Layout(labels, rows, range(margin + 1, margin + 1 + len(rows)))


def _none(table: Table) -> Layout:
    """Place the square. An empty column beside the figures may be a state that nothing enters."""
    _, rows, margin = table
    size, width = len(rows), max(len(row.cells) for row in rows)
    starts = range(max(0, table.last_column() + 1 - size), min(margin, width - size) + 1)
    if len(starts) > 1:
        raise rows[0].error(margin, "cannot tell which empty columns are zeros. Type the zeros in.")
    start = starts[0] if starts else margin
    return Layout(None, rows, range(start, start + size))


def _distinct(cells: list[tuple[Row, int]]) -> list[str]:
    labels: dict[str, None] = {}
    for row, column in cells:
        if not (text := row.at(column)) or text in labels:
            cause = f"the label {text!r} is repeated" if text else "no label"
            raise row.error(column, f"{cause}. {_SQUARE}")
        labels[text] = None
    return list(labels)
