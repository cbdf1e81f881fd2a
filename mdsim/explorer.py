"""A slider over curves computed in advance, which needs neither a kernel nor a network."""

import html
import io
import re
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

from mdsim._display import figure_summary, legend
from mdsim._display.output import as_html, publish

__all__ = ["explore"]

# JupyterLab strips this from a notebook that it does not trust yet, and the hint then shows.
_STYLE = """<style>
.explorer svg {width: 100%; max-width: 620px; height: auto; background: white}
.explorer label {display: flex; gap: 0.8em; align-items: center; max-width: 620px}
.explorer input {flex: 1; min-width: 0; min-height: 2em}
.explorer .untrusted {display: none}
</style>"""

_ON_INPUT = (
    "const box = this.closest('.explorer');"
    "for (const part of box.querySelectorAll('[data-frame]'))"
    " part.style.display = part.dataset.frame === this.value ? '' : 'none';"
    "this.setAttribute('aria-valuetext',"
    " box.querySelectorAll('span[data-frame]')[this.value].textContent)"
)


def explore(
    ax: Axes,
    name: str,
    values: Iterable[Any],
    draw: Callable[[Any], str],
    *,
    start: Any,
    caption: str,
    alt: str,
    number: int | None = None,
) -> None:
    """Show a figure with a slider. What `ax` already holds stays; each value adds its own curves.

    Parameters
    ----------
    ax : Axes
        From `mdsim.plot.axes`.
    name, values, start
        The slider's label, its positions, and the one it starts at.
    draw : function
        `draw(value)` draws on `ax`, and returns a line of text with that position's key numbers.
    caption, alt, number
        As in `mdsim.plot.show`.
    """
    positions = list(values)
    if start not in positions:
        raise ValueError(f"start must equal one of the values, as values[0] does, not {start!r}.")
    first, readouts = positions.index(start), []
    for frame, value in enumerate(positions):
        before = set(ax.get_children())
        ax.set_prop_cycle(None)
        readouts.append(draw(value))
        for k, artist in enumerate(a for a in ax.get_children() if a not in before):
            artist.set_gid(f"frame-{frame}-{k}")

    caption = caption if number is None else f"Figure {number}. {caption}"
    data = figure_summary.describe(ax.figure, caption)

    def marks(frame: int) -> str:
        return f'data-frame="{frame}"' + ("" if frame == first else ' style="display: none"')

    svg = re.sub(r'id="frame-(\d+)-\d+"', lambda m: marks(int(m[1])), _svg(ax.figure))
    lines = "\n".join(f"<span {marks(k)}>{as_html(text)}</span>" for k, text in enumerate(readouts))
    # Unless its shortcuts are suppressed, JupyterLab takes the arrow keys for itself.
    markup = f"""<figure class="explorer">{_STYLE}
<p class="untrusted">Run this cell to use the slider.</p>
<div role="img" aria-label="{html.escape(alt)}">{svg}</div>
<label>{as_html(name)} <input type="range" min="0" max="{len(positions) - 1}" value="{first}"
 data-lm-suppress-shortcuts="true" autocomplete="off"
 aria-valuetext="{html.escape(readouts[first])}" oninput="{_ON_INPUT}"></label>
<p>{lines}</p>
<figcaption><em>{as_html(caption)}</em></figcaption></figure>"""
    text = "\n".join([caption, *readouts])
    publish({"text/html": markup, "text/plain": text, figure_summary.MIME_TYPE: data})


def _svg(figure: Any) -> str:
    legend.add_legend(figure)
    text = io.StringIO()
    with plt.rc_context({"svg.hashsalt": "mdsim"}):
        figure.savefig(text, format="svg")
    plt.close(figure)
    svg = text.getvalue()
    svg = svg[svg.index("<svg") :]
    # Matplotlib's style block would apply to the whole page.
    svg = re.sub(r"<(metadata|style)\b.*?</\1>|<!--.*?-->", "", svg, flags=re.S)
    svg = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d)\d+", r"\1", path[0]), svg)
    return re.sub(r"\s+", " ", svg).replace("<svg ", '<svg stroke-linejoin="round" ', 1)
