"""Read a transition matrix as a spreadsheet saves it."""

from os import PathLike
from pathlib import Path

import numpy as np

from mdsim._markov.chain import MarkovChain
from mdsim._markov.margin_totals import find_totals
from mdsim._shared.user_warnings import warn

_MAX_BYTES = 20_000_000


def read_chain(
    path: str | PathLike[str],
    *,
    convention: str = "rows",
    normalize: bool = False,
    labels: str | None = None,
    totals: bool = False,
    counts: bool = False,
) -> MarkovChain:
    """Read a chain from a text file saved by a spreadsheet, R, pandas or NumPy.

    Each placing of the labels is tried (above the columns, before the rows, both or neither), and
    those that leave a square of numbers are kept. One that sums to 1 or 100 is preferred. Failing
    that, there is a warning if labels or an edge list could have passed for counts.

    Labels on both sides may differ in order and in capitals. A side that is merely numbered 0, 1,
    ... or 1, 2, ... takes the other's words in order, and row numbers before the row labels are
    ignored. Labels are strings.

    Cells are separated by commas, semicolons, tabs or spaces, and hold numbers such as `0.25`,
    `0,25`, `25%` or `1/4`; an empty cell is 0, but a row that ends early is refused. Title lines
    above the table, empty rows and stray spaces are ignored. The encoding may be UTF-8, UTF-16 or
    Windows-1252.

    Parameters
    ----------
    path : str or Path
        A file of at most 20 MB and 2,000 states.
    convention, normalize
        As in `MarkovChain`.
    labels : {"both", "top", "left", "none"}, optional
        Where the labels stand. Give it when they are numbers that could be counts.
    totals : bool
        Drop the row and the column of totals. One without the other needs labels on both sides, and
        a name such as "Total".
    counts : bool
        Like `normalize`, but take figures for counts even if they look like totals or percentages.
        If every figure with a comma or a point looks like `1,200`, those mark thousands.

    Raises
    ------
    ValueError
        If the file is wrong or ambiguous, naming the file, the place and the cause.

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
    # Imported here, to keep the package quick to start.
    from mdsim._reading import cells, layout, placings, table

    if labels not in (None, "both", "top", "left", "none"):
        raise ValueError(f'labels must be "both", "top", "left" or "none", not {labels!r}.')
    normalize = normalize or counts
    with Path(path).open("rb") as file:
        content = file.read(_MAX_BYTES + 1)
    try:
        if len(content) > _MAX_BYTES:
            raise ValueError("the file is over 20 MB. Pass a sparse matrix to MarkovChain instead.")
        found = table.without_row_numbers(table.below_titles(cells.read_rows(content)))
        trimmed = table.without_lone_totals(found) if totals else None
        if trimmed and (labels == "both" or trimmed.matched_rows()):
            square, totals = layout.locate(trimmed, "both"), False  # None are left to drop.
        elif labels:
            is_headed = labels in ("both", "top")
            square = layout.locate(found.with_header() if is_headed else found, labels)
        else:
            square = placings.likeliest(found, normalize)
        P = square.figures_or_thousands(counts) if normalize else square.figures()
        states = square.labels
        if totals:
            if (k := find_totals(P, states or ())) is None:
                k = len(P) - 1
                warn("totals=True, but no row and column add up the others. The last were dropped.")
            P = np.delete(np.delete(P, k, axis=0), k, axis=1)
            states = None if states is None else states[:k] + states[k + 1 :]
        if counts:  # Once divided, the figures give MarkovChain nothing to object to.
            sums = P.sum(axis=int(convention == "rows"), keepdims=True)
            P /= np.where(sums > 0, sums, 1)
        return MarkovChain(P, states, convention=convention, normalize=normalize)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
