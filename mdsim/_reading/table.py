"""Find the table in a file: below its titles, and without row numbers or a lone total."""

import re
from typing import NamedTuple

from mdsim._markov.margin_totals import names_a_total
from mdsim._reading.cells import MAX_FILE_STATES, Row, is_word, r_name, spelling

_YEAR = re.compile(r"(19|20)\d\d")
_MISTYPED = re.compile(r"[01][.,]\S{1,2}")


class Table(NamedTuple):
    """The rows from the first figure on, the row above them, and the first column in use."""

    header: Row
    rows: list[Row]
    margin: int

    def names(self) -> list[str]:
        return [row.at(self.margin) for row in self.rows]

    def under_first_row(self) -> "Table":
        """Take the first row for the header, although it holds numbers."""
        return Table(self.rows[0], self.rows[1:], self.margin)

    def with_header(self) -> "Table":
        """Find a header that is known to be there: the row above, unless that is a title."""
        header, rows, _ = self
        spans = len(header.texts()) > 1 and header.filled()[-1] >= rows[0].filled()[-1]
        fits = len(header.texts()) >= len(rows) or (spans and not is_dated_title(header))
        return self if fits or len(rows) == 1 or self.shares_a_label() else self.under_first_row()

    def with_corner(self) -> "Table":
        """Put back the corner cell that R leaves out."""
        header, rows, margin = self
        is_label = header.at(margin) in self.names() and len(header.texts()) <= len(rows)
        if header.at(margin) and (is_label or header.filled()[-1] < self.last_column()):
            return Table(Row(header.number, ["", *header.cells]), rows, margin)
        return self

    def last_column(self) -> int:
        return max(row.filled()[-1] for row in self.rows)

    def shares_a_label(self) -> bool:
        return not set(self.header.texts()).isdisjoint(self.names())

    def matched_rows(self) -> list[Row]:
        """Return the rows in the order of the header, or none if their labels are not the same."""
        labels = self.header.texts()[-len(self.rows) :]
        for spell in (str, spelling, r_name):
            row_of = {spell(row.at(self.margin)): row for row in self.rows}
            if len(row_of) == len(self.rows) and row_of.keys() == set(map(spell, labels)):
                return [row_of[spell(label)] for label in labels]
        return []


def below_titles(rows: list[Row]) -> Table:
    """Split at the first row with a figure. The row above it is a header or a title."""
    above = Row(0, [])  # Nothing stands above the first row.
    for top, row in enumerate(rows):
        figures = any(not is_word(text) or _MISTYPED.fullmatch(text) for text in row.texts())
        announced = len(above.texts()) > 1 and row.texts()[0] in above.cells
        if announced or (figures and not is_dated_title(row)):
            if max(len(rows) - top, len(rows[-1].filled())) > MAX_FILE_STATES + 1:
                raise rows[-1].error(0, f"the limit is {MAX_FILE_STATES:,} states.")
            return Table(above, rows[top:], min(row.filled()[0] for row in rows[top:]))
        above = row
    raise above.error(0, "found no numbers. Separate them by commas, semicolons, tabs or spaces.")


def without_row_numbers(table: Table) -> Table:
    """R and pandas number the rows of a table that keeps its row labels in a column."""
    beside = table.with_corner()._replace(margin=table.margin + 1)
    is_numbered = is_serial(table.names()) and all(map(is_word, beside.names()))
    return beside if is_numbered and beside.matched_rows() else table


def without_lone_totals(table: Table) -> Table | None:
    """Drop the one row or column that is labelled as totals, if there is just one."""
    header, rows, margin = table.with_header().with_corner()
    columns = [k for k in header.filled() if k > margin and names_a_total(header.at(k))]
    others = [row for row in rows if not names_a_total(row.at(margin))]
    if not others or len(columns) + len(rows) - len(others) != 1:
        return None
    return Table(header.without(columns), [row.without(columns) for row in others], margin)


def is_serial(texts: list[str]) -> bool:
    """Recognise the labels that R and pandas make up: 0, 1, ... or 1, 2, ... or V1, V2, ..."""
    forms = (("", 0), ("", 1), ("V", 1), ("X", 1))
    return any(texts == [f"{stem}{first + k}" for k in range(len(texts))] for stem, first in forms)


def is_dated_title(row: Row) -> bool:
    """Recognise "Transitions, 2024", which its comma has split."""
    numbers = [text for text in row.texts() if not is_word(text)]
    return len(numbers) == 1 and is_word(row.texts()[0]) and bool(_YEAR.fullmatch(numbers[0]))
