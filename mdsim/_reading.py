"""Read a transition matrix as a spreadsheet saves it."""

import codecs
import csv
import io
import re
import unicodedata
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mdsim._chain import MarkovChain
from mdsim._inputs import listing

_MAX_BYTES = 20_000_000
_MAX_STATES = 2_000
_DECIMAL = r"(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,4})?"
_NUMBER = re.compile(rf"([-+]?{_DECIMAL})(?: ?(%)| ?/ ?({_DECIMAL}))?", re.ASCII)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class _Cell(NamedTuple):
    text: str
    row: int
    column: int

    def error(self, cause: str) -> ValueError:
        return ValueError(f"row {self.row}, column {self.column}: {cause}")


_Table = list[list[_Cell]]


def read_chain(
    path: str | PathLike[str], *, convention: str = "rows", normalize: bool = False
) -> MarkovChain:
    """Read a chain from a text file saved by a spreadsheet.

    Labels may stand above the columns, before the rows, in both places (in any order) or in
    neither. Cells are separated by commas, semicolons or tabs, and hold numbers such as `0.25`,
    `0,25`, `25%` or `1/4`; an empty cell is 0. Title lines above the table, empty rows and stray
    spaces are ignored. The encoding may be UTF-8, UTF-16 or Windows-1252. Labels are strings.

    Parameters
    ----------
    path : str or Path
        A file of at most 20 MB and 2,000 states.
    convention, normalize
        As in `MarkovChain`.

    Raises
    ------
    ValueError
        If the file is wrong or ambiguous, naming the file, the row, the column and the cause.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "health.csv")
    ...     _ = file.write_text(";well;ill\\nill;2/5;0,6\\nwell;90%;10%")
    ...     read_chain(file).P
    array([[0.9, 0.1],
           [0.4, 0.6]])
    """
    with Path(path).open("rb") as file:
        content = file.read(_MAX_BYTES + 1)
    try:
        if len(content) > _MAX_BYTES:
            raise ValueError("the file is over 20 MB. Pass a sparse matrix to MarkovChain instead.")
        labels, body = _locate_matrix(_split(_decode(content)))
        P = np.array([[_number(cell, normalize) for cell in row] for row in body])
        try:
            return MarkovChain(P, labels, convention=convention, normalize=normalize)
        except ValueError as error:
            raise ValueError(f"{_place_of(str(error), labels, body)}{error}") from None
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}: {error}") from None


def _decode(content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("this is a workbook, not text. Save the sheet as CSV.")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content:
        encodings = ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = re.sub("[\u200b\ufeff\x1a]", "", text).replace("\u2212", "-")
            return unicodedata.normalize("NFC", text)
    raise ValueError("the text is not UTF-8, UTF-16 or Windows-1252. Save it as CSV UTF-8.")


def _split(text: str) -> _Table:
    """Split on the separator that the table's rows use, and drop its empty rows."""

    def cells(separator: str) -> _Table:
        reader = csv.reader(io.StringIO(text, None), delimiter=separator, skipinitialspace=True)
        table: _Table = []
        for number, row in enumerate(reader, 1):
            if any(cell.strip() for cell in row):
                if len(table) > _MAX_STATES + 20 or len(row) > 2 * _MAX_STATES + 20:
                    raise ValueError(f"row {number}: the limit is {_MAX_STATES:,} states.")
                table.append([_Cell(" ".join(x.split()), number, k) for k, x in enumerate(row, 1)])
        return table

    def figures(table: _Table) -> int:
        """Count what reads as numbers; decimal commas split wrongly leave fragments that do not."""
        texts = (cell.text for row in table[-5:] for cell in row)
        return sum(len(text) + 1 for text in texts if _NUMBER.fullmatch(text))

    table = max((cells(mark) for mark in "\t;," if mark in text or mark == ","), key=figures)
    if not table:
        raise ValueError("the file is empty.")
    return table


def _is_word(cell: _Cell) -> bool:
    return bool(cell.text) and not _NUMBER.fullmatch(cell.text)


def _is_title(row: list[_Cell]) -> bool:
    """Tell a title, which an unquoted comma may have split, from a row that holds figures."""
    return all(_is_word(cell) or re.fullmatch(r"(\d{4})?", cell.text) for cell in row)


def _locate_matrix(table: _Table) -> tuple[list[str] | None, _Table]:
    """Return the labels, if any, and the square of figures with its rows in the columns' order."""
    # The header is the last line above the figures; whatever stands above it is a title.
    top = next((k for k, row in enumerate(table) if not _is_title(row)), None)
    if top is None:
        raise table[-1][0].error("found no numbers. Separate them by commas, semicolons or tabs.")
    above, rows = table[top - 1 : top] if top else [], table[top:]
    grid = _rectangle(rows)
    height, width = len(grid), len(grid[0])
    corner = grid[0][0]
    first_column, first_row = [row[0] for row in grid[1:]], grid[0][1:]
    labelled = [cell.text for cell in first_column]
    # States that are named by numbers: the first row repeats the first column.
    mirrored = sorted(labelled) == sorted({cell.text for cell in first_row} - {""})
    if height == width > 1 and mirrored and not _could_be_rows(grid):
        return _match(first_row, grid[1:])
    header = [cell for cell in above[0] if cell.text] if above else []
    if width == height + 1 and (_is_word(corner) or len(header) >= height):
        names = {row[0].text for row in grid}
        if names & {cell.text for cell in header} or len(header) >= max(height, 3):
            return _match(header[-height:] if len(header) == width else header, grid)
        return _match([row[0] for row in grid], grid)
    if width == height:
        if len(header) == width:
            return _names(header), grid
        if len(header) > 2:
            raise header[-1].error(f"{len(header)} labels stand above {width} columns of numbers.")
        return None, grid
    width -= _is_word(corner)
    raise grid[-1][-1].error(
        f"found {height} rows and {width} columns of numbers, but the matrix must be square. "
        "Remove any totals or notes; with decimal commas, separate the cells by semicolons. States named "
        "by numbers need labels on both the rows and the columns."
    )


def _could_be_rows(grid: _Table) -> bool:
    """Tell whether a square with no labels would be a transition matrix as it stands."""
    if any(_is_word(cell) for row in grid for cell in row):
        return False
    values = np.array([[_number(cell, False) for cell in row] for row in grid])
    return any(np.allclose(values.sum(axis), 1, atol=0.02) for axis in (0, 1)) or not all(
        cell.text.isdigit() for cell in grid[0][1:]
    )


def _rectangle(rows: _Table) -> _Table:
    """Pad short rows, and drop the empty columns around the table."""
    height, longest = len(rows), max(map(len, rows))
    grid = [row + [_Cell("", row[0].row, k + 1) for k in range(len(row), longest)] for row in rows]
    used = [k for k in range(longest) if any(row[k].text for row in grid)]
    # An empty column is a state that nothing enters, if the square needs it.
    needed = height + any(_is_word(row[used[0]]) for row in grid[-1:])
    start, stop = used[0], used[-1] + 1
    if (missing := needed - (stop - start)) > 0:
        room_before = start if needed == height else 0
        room_after = longest - stop
        if room_before and room_after and room_before + room_after > missing:
            raise grid[0][0].error("cannot tell which empty columns are zeros. Type the zeros in.")
        start -= min(room_before, missing)
        stop = min(longest, start + needed)
    for row in rows:
        if len(row) < stop and len({len(other) for other in rows}) > 1 and _is_note(row, rows):
            raise row[0].error(f"{row[0].text!r} is not a row of the matrix. Remove it.")
    return [row[start:stop] for row in grid]


def _is_note(row: list[_Cell], rows: _Table) -> bool:
    return len(rows) > 1 and all(_is_word(cell) or not cell.text for cell in row)


def _names(cells: list[_Cell]) -> list[str]:
    names: dict[str, None] = {}
    for cell in cells:
        if not cell.text or cell.text in names:
            raise cell.error(f"the label {cell.text!r} is repeated." if cell.text else "no label.")
        names[cell.text] = None
    return list(names)


def _match(header: list[_Cell], rows: _Table) -> tuple[list[str], _Table]:
    labels = _names(header)
    row_of = dict(zip(_names([row[0] for row in rows]), rows, strict=True))
    for name, row in row_of.items():
        if name not in labels:
            raise row[0].error(f"{name!r} is not among the column labels {listing(labels)}.")
    for cell in header:
        if cell.text not in row_of:
            raise cell.error(f"no row is labelled {cell.text!r}.")
    return labels, [row_of[label][1:] for label in labels]


def _number(cell: _Cell, normalize: bool) -> float:
    if not cell.text:
        return 0.0
    if not (match := _NUMBER.fullmatch(cell.text)):
        raise cell.error(f"{cell.text!r} is not a number such as 0.25, 25% or 1/4.")
    if normalize and _THOUSANDS.fullmatch(cell.text) and not cell.text.endswith("000"):
        raise cell.error(f"{cell.text!r} could be a decimal or thousands. Remove the separator.")
    top, percent, bottom = match.groups()
    divisor = 100.0 if percent else float((bottom or "1").replace(",", "."))
    value = float(top.replace(",", ".")) / divisor if divisor else np.inf
    if not 0 <= value < np.inf:
        raise cell.error(f"{cell.text!r} is not a probability.")
    return value


def _place_of(message: str, labels: list[str] | None, body: _Table) -> str:
    """Find where in the file the row or column that a message names stands."""
    for k, label in enumerate(labels or range(len(body))):
        if message.startswith(f"Row {label!r} "):
            return f"row {body[k][0].row}: "
        if message.startswith(f"Column {label!r} "):
            return f"column {body[0][k].column}: "
    return ""
