"""The book's figure style. A compartment keeps one colour and one line style throughout."""

import base64
import html
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from mdsim._display import figure_summary, legend
from mdsim._display.output import as_html, publish
from mdsim._shared.labels import aligned

__all__ = ["axes", "band", "curves", "look", "show"]

# Okabe and Ito's palette, whose colours stay apart under the common forms of colour blindness.
_LOOKS: dict[str, tuple[str, Any]] = {
    "S": ("#0072B2", "-"),
    "E": ("#E69F00", (0, (5, 1, 1, 1, 1, 1))),
    "I": ("#D55E00", "--"),
    "Ia": ("#56B4E9", (0, (2, 1))),
    "Is": ("#D55E00", "--"),
    "H": ("#CC79A7", ":"),
    "R": ("#009E73", "-."),
    "D": ("#000000", (0, (7, 2))),
    "Im": ("#CC79A7", ":"),
    "V": ("#56B4E9", (0, (2, 1))),
}
_DPI = 160


def look(compartment: object) -> dict[str, Any]:
    """Return the colour and line style of a compartment as keywords, or none for another name.

    Examples
    --------
    >>> look("S")
    {'color': '#0072B2', 'linestyle': '-'}
    """
    if str(compartment) not in _LOOKS:
        return {}
    color, linestyle = _LOOKS[str(compartment)]
    return {"color": color, "linestyle": linestyle}


def axes(
    xlabel: str,
    ylabel: str,
    *,
    panels: Iterable[str] | None = None,
    share_x: bool = True,
    **settings: Any,
) -> Any:
    """Start a figure in the book's style, and return its axes.

    With `panels`, return one axes under each of those titles, stacked so that they stay legible on
    a phone. Other keywords, such as `yscale`, go to `Axes.set`.
    """
    plt.style.use(Path(__file__).with_name("book.mplstyle"))
    titles = [""] if panels is None else list(panels)
    size = None if panels is None else (6.2, 1.1 + 2 * len(titles))
    projection = {"projection": settings.pop("projection", None)}
    _, grid = plt.subplots(
        len(titles), sharex=share_x, squeeze=False, figsize=size, subplot_kw=projection
    )
    for ax, title in zip(grid[:, 0], titles, strict=True):
        ax.set(ylabel=ylabel, **settings)
        ax.set_title(title, loc="left", parse_math=False)
    grid[-1, 0].set_xlabel(xlabel)
    return grid[0, 0] if panels is None else grid[:, 0]


def curves(ax: Axes, path: Any, names: Iterable[object], *, x: Any = None, **style: Any) -> None:
    """Draw each column of `path` in the look of its name, against `x` or the row number.

    The columns of a DataFrame are found by name. Other names go in order, with a warning.
    """
    names = list(names)
    if hasattr(path, "columns"):
        x = aligned("x", x, path.index, pick=True)
        path = aligned("path", path, path.index, names, pick=True)
    values = np.asarray(path)
    for name, column in zip(names, values.T, strict=True):
        # Matplotlib reads $ as a formula, and hides a label that starts with an underscore.
        label = re.sub("^_", "\u200b_", str(name).replace("$", r"\$"))
        keywords = {"label": label, **look(name), **style}
        ax.plot(np.arange(len(values)) if x is None else x, column, **keywords)


def band(ax: Axes, runs: Any, color: str, *, label: str | None = None, x: Any = None) -> None:
    """Shade the middle 95% of `runs`, an array with a row per run, against `x` or the step.

    The steps of a DataFrame are its column labels, if those are numbers.
    """
    if hasattr(runs, "columns"):
        x = aligned("x", x, runs.columns)
        if x is None and runs.columns.dtype.kind in "iuf":
            runs = runs.sort_index(axis=1)
            x = runs.columns
    low, high = np.quantile(runs, [0.025, 0.975], axis=0)
    x = np.arange(len(low)) if x is None else x
    ax.fill_between(x, low, high, color=color, alpha=0.22, lw=0, label=label)


def show(caption: str, *, alt: str, number: int | None = None) -> None:
    """Display the current figure with a legend of its labelled curves, a caption and alt text.

    With a `number`, the caption begins "Figure 3." The output also carries a summary of the data
    drawn, which nbval compares and no reader sees.
    """
    figure = plt.gcf()
    caption = caption if number is None else f"Figure {number}. {caption}"
    data = {"text/plain": alt, figure_summary.MIME_TYPE: figure_summary.describe(figure, caption)}
    legend.add_legend(figure)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=_DPI, metadata={"Software": None})
    plt.close(figure)
    width = round(figure.get_figwidth() * 100)
    publish(
        {"image/png": base64.b64encode(image.getvalue()).decode(), **data},
        {"image/png": {"width": width, "alt": alt}},
    )
    markup = f'<p class="figure-caption" data-alt="{html.escape(alt)}"><em>{as_html(caption)}</em>'
    publish({"text/html": markup + "</p>", "text/plain": caption})
