"""Labelled tables that print alike on every platform."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from mdsim._display.output import as_html, fixed, publish
from mdsim._shared.arguments import whole_number
from mdsim._shared.labels import aligned, listing

__all__ = ["table"]


def table(frame: Any, decimals: int | Sequence[int] | Mapping[Any, int] = 4) -> None:
    """Show a pandas DataFrame or Series with fixed decimals.

    `decimals` is one number, a list with one for each column, or a dict or Series that gives one
    for each column's label. Labels and strings stay plain text, whatever `$`, `<` or `|` they hold.

    Examples
    --------
    >>> import pandas as pd
    >>> table(pd.DataFrame({"share": [1 / 3, -1e-17]}, index=["S", "I"]), 2)
      share
    S  0.33
    I  0.00
    """
    frame = frame.to_frame() if hasattr(type(frame), "to_frame") else frame
    if not hasattr(frame, "itertuples"):
        raise ValueError("frame needs labels: pass it through pandas.DataFrame or pandas.Series.")
    places = _places(decimals, list(frame.columns))
    rows = [list(map(_cell, row, places)) for row in frame.itertuples(index=False, name=None)]
    corner = f"<th>{as_html(frame.index.name)}</th>" if frame.index.name else "<td></td>"
    head = "".join(f'<th scope="col">{as_html(label)}</th>' for label in frame.columns)
    body = "\n".join(
        f'<tr><th scope="row">{as_html(label)}</th>'
        + "".join(f"<td>{as_html(cell)}</td>" for cell in row)
        + "</tr>"
        for label, row in zip(frame.index, rows, strict=True)
    )
    markup = f'<table class="dataframe"><thead><tr>{corner}{head}</tr></thead>\n<tbody>{body}'
    text = type(frame)(rows, index=frame.index, columns=frame.columns).to_string()
    publish({"text/plain": text, "text/html": markup + "</tbody></table>"})


def _places(decimals: Any, columns: list[Any]) -> list[int]:
    decimals = aligned("decimals", decimals, columns, pick=True)
    if isinstance(decimals, Mapping):
        if missing := [label for label in columns if label not in decimals]:
            raise ValueError(f"decimals has no entry for {listing(missing)}. Add one.")
        decimals = [decimals[label] for label in columns]
    places = list(decimals) if isinstance(decimals, Iterable) else [decimals] * len(columns)
    if len(places) != len(columns):
        raise ValueError(f"decimals has {len(places)} entries for {len(columns)} columns.")
    return places


def _cell(value: Any, decimals: int) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        return fixed(float(value), whole_number("decimals", decimals, minimum=-308))
    return str(value)
