"""Turn the bytes of a saved spreadsheet into rows of cells, and a cell into a number."""

import codecs
import csv
import io
import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

MAX_FILE_STATES = 2_000
_DECIMAL = r"(\d+\.?\d*|\.\d+)(?:[eE]([-+]?\d{1,4}))?"
_NUMBER = re.compile(rf"([-+\u2212]?){_DECIMAL}(?: ?(%)| ?/ ?(\d+\.?\d*))?", re.ASCII)


class Row(NamedTuple):
    """The trimmed cells of a line, and its number as a spreadsheet shows it."""

    number: int
    cells: list[str]

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def filled(self) -> list[int]:
        return [column for column, text in enumerate(self.cells) if text]

    def texts(self) -> list[str]:
        return [text for text in self.cells if text]

    def without(self, columns: list[int]) -> "Row":
        """Empty these cells rather than remove them, so that messages keep the file's numbering."""
        return Row(self.number, ["" if k in columns else text for k, text in enumerate(self.cells)])

    def error(self, column: int, cause: str) -> ValueError:
        return ValueError(f"row {self.number}, column {column + 1}: {cause}")


@lru_cache(1024)
def value(text: str) -> float:
    """Read a decimal, a percentage or a fraction. An empty cell is 0, and a word is NaN."""
    if len(text) > 400 or not (match := _NUMBER.fullmatch(text.replace(",", "."))):
        return math.nan if text else 0.0
    sign, digits, exponent, percent, divisor = match.groups()
    # Shifting the exponent makes 12.3% the very same float as 0.123.
    number = float(f"{digits}e{int(exponent or 0) - 2 * bool(percent)}")
    if float(divisor or 1) == 0 or (float(digits) > 0 and number in (0, math.inf)):
        return math.nan  # 1/0, or a number beyond float range.
    return (-number if number and sign in ("-", "\u2212") else number) / float(divisor or 1)


def is_word(text: str) -> bool:
    return math.isnan(value(text))


def spelling(label: str) -> str | float:
    """Give one form to labels that differ only as "Ill" and "ill" do, or "1" and "1.0"."""
    return label.casefold() if is_word(label) or not label else value(label)


def r_name(label: str) -> str:
    """Spell a label as R heads a data frame's column: "very.ill", or "X10"."""
    return ("" if label[:1].isalpha() else "X") + re.sub(r"[^\w.]", ".", label)


def read_rows(content: bytes) -> list[Row]:
    """Decode, split on the separator that leaves the most in numbers, and drop empty rows."""
    text = _decode(content)
    separators = [mark for mark in "\t;," if mark in text] or [","]
    rows = max((_split(text, mark) for mark in separators), key=_merit)
    # Labels and titles hold spaces too, so these separate cells only between figures.
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    is_spaced = len(lines) > 1 and all(map(_ends_in_two_figures, lines[-2:]))
    if is_spaced or (rows and _merit(rows) == (False, 0)):  # Or no separator gave any figure.
        rows = _without_comments(_split(re.sub(r"(?m) +(?=\r|$)", "", text), " "))
    while len(rows) > 1 and rows[-1].at(0).startswith("# ") and all(map(is_word, rows[-1].cells)):
        rows.pop()  # NumPy's footer.
    if not rows:
        raise ValueError("the file is empty.")
    return rows


def _merit(rows: list[Row]) -> tuple[bool, int]:
    """Score a separator: whether it splits several rows, then how much it leaves in numbers."""
    split = [row for row in rows[-20:] if len(row.cells) > 1]
    figures = [text for row in rows[-20:] for text in row.texts() if not is_word(text)]
    return len(split) > 1, sum(len(text) + 1 for text in figures)


def _ends_in_two_figures(line: str) -> bool:
    ends = [text for text in line.split(" ") if text][-2:]
    return len(ends) == 2 and not any(is_word(text) or text != text.strip(",") for text in ends)


def _without_comments(rows: list[Row]) -> list[Row]:
    """NumPy puts # before its header, which holds labels only if it has one for each column."""
    kept = [row for row in rows if row.cells[0] != "#"]
    top = rows.index(kept[0]) if kept else 0
    if top and len(rows[top - 1].cells) == len(kept[0].cells) + 1:
        kept.insert(0, Row(rows[top - 1].number, rows[top - 1].cells[1:]))
    return kept


def _decode(content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("this is a workbook, not text. Save the sheet as CSV.")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content:
        encodings = ["utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8"] if content.startswith(codecs.BOM_UTF8) else ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return unicodedata.normalize("NFC", re.sub("[\u200b\ufeff\x1a]", "", text))
    raise ValueError("the text is not UTF-8, UTF-16 or Windows-1252. Save it as CSV UTF-8.")


def _split(text: str, separator: str) -> list[Row]:
    rows: list[Row] = []
    reader = csv.reader(io.StringIO(text, None), delimiter=separator, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, 1):
            if "".join(cells).strip():
                rows.append(Row(number, [" ".join(cell.split()) for cell in cells]))
            if len(rows) > MAX_FILE_STATES + 100:
                break  # Enough to be refused as too large.
    except csv.Error:
        raise ValueError(f"row {reader.line_num}: a cell is too long. Close its quotes.") from None
    return rows
