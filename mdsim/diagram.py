"""State and flow diagrams. Labels are drawn as plain text, each in the clearest place for it."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Ellipse, Polygon
from matplotlib.textpath import text_to_path

from mdsim._display import diagram_geometry as geometry
from mdsim._display.diagram_geometry import Arrow
from mdsim._epidemics.compartments import CompartmentModel
from mdsim._markov.chain import MarkovChain
from mdsim._markov.matrix import dense
from mdsim._shared.labels import listing
from mdsim._shared.types import Floats
from mdsim._shared.user_warnings import warn
from mdsim.plot import look

__all__ = ["diagram"]

_MAX_NODES = 15
_WALL_SIZED = 100  # inches
_NODE_FONT, _LABEL_FONT = 13, 12
_INK = "#333333"
_SPREADS = (1, 1.25, 1.6, 2, 2.5)  # The default circle grows until its labels are clear.


class _Layout(NamedTuple):
    paths: list[Floats]
    labels: list[tuple[Floats, str]]
    covered: Floats  # Points all over the nodes, arrows and labels.
    least_room: float  # Around any label; negative if one touches something.


def diagram(
    model: MarkovChain | CompartmentModel,
    positions: Mapping[Any, tuple[float, float]] | None = None,
    *,
    dotted: Iterable[Arrow] = (),
) -> None:
    """Draw a chain's moves or a compartment model's flows as the current figure.

    Numbers have three digits, or more where three would round them to 1. If some label finds no
    clear place, a warning says so.

    Parameters
    ----------
    model : MarkovChain or CompartmentModel
        At most 15 states or compartments.
    positions : dict, optional
        The centre of each node, in inches. By default the nodes stand on a circle, which grows
        until the labels are clear.
    dotted : sequence of (from, to, label)
        Further arrows. An end that is no node, but has a position, is an open end.
    """
    nodes, solid = _contents(model)
    arrows = solid + [(source, target, str(label or "")) for source, target, label in dotted]
    radii = {n: np.maximum(_half_size(str(n), _NODE_FONT) * 1.2 + 0.08, 0.26) for n in nodes}
    for spread in _SPREADS if positions is None else [1]:
        placed = _circle(nodes, spread) if positions is None else positions
        centres = {name: np.array(centre) for name, centre in placed.items()}
        layout = _arrange(arrows, centres, radii)
        if layout.least_room > geometry.CLEAR:
            break
    if layout.least_room < 0:
        warn("Some labels touch a label, an arrow or a node. Give positions further apart.")
    low, high = layout.covered.min(axis=0) - 0.15, layout.covered.max(axis=0) + 0.15
    if positions is not None and max(high - low) > _WALL_SIZED:
        warn(f"positions are in inches, and span {max(high - low):,.0f}. Scale them down.")

    ax = plt.figure(facecolor="white", layout="none").add_axes((0, 0, 1, 1))
    text: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False}
    for node in nodes:
        colour = look(node).get("color", "#666666")
        (x, y), (width, height) = centres[node], 2 * radii[node]
        ax.add_patch(Ellipse((x, y), width, height, fc=to_rgba(colour, 0.15), ec=colour, lw=2))
        ax.text(x, y, str(node), fontsize=_NODE_FONT, **text)
    for k, path in enumerate(layout.paths):
        _draw_arrow(ax, path, "-" if k < len(solid) else ":")
    for (x, y), label in layout.labels:
        ax.text(x, y, label, fontsize=_LABEL_FONT, **text)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set_axis_off()
    plt.gcf().set_size_inches(*(high - low))


def _contents(model: MarkovChain | CompartmentModel) -> tuple[list[Hashable], list[Arrow]]:
    nodes = model.states if isinstance(model, MarkovChain) else list(model.compartments)
    if len(nodes) > _MAX_NODES:
        raise ValueError(f"A diagram is legible up to {_MAX_NODES} nodes, not {len(nodes):,}.")
    arrows: list[Arrow] = []
    if isinstance(model, MarkovChain):
        P = dense(model.P)
        for i, j in np.argwhere(P):
            arrows.append((nodes[i], nodes[j], _chance(P[i, j], np.delete(P[i], j).sum())))
    else:
        for flow in model.flows:
            number = "" if callable(flow.rate) else _chance(flow.rate, 1 - flow.rate)
            arrows.append((flow.source, flow.target, flow.label or number))
    return nodes, arrows


def _chance(value: float, shortfall: float) -> str:
    """Write three digits, or whatever it takes not to round to 1 what falls short of it."""
    for digits in range(3, 7):
        text = f"{float(value):.{digits}g}"
        if text != "1" or not shortfall:
            return text
    return f"1 {'−' if shortfall > 0 else '+'} {abs(float(shortfall)):.3g}"


def _arrange(arrows: list[Arrow], centres: dict[Any, Floats], radii: dict[Any, Floats]) -> _Layout:
    """Route the arrows, and then put each label in the clearest spot that is left."""
    ends = dict.fromkeys([*radii, *(end for arrow in arrows for end in arrow[:2])])
    if missing := [end for end in ends if end not in centres]:
        raise ValueError(f"positions has no entry for {listing(missing)}.")
    paths = geometry.route(arrows, centres, dict.fromkeys(centres, np.full(2, 0.02)) | radii)
    taken = [geometry.dotted_along(path) for path in paths]
    taken += [geometry.ellipse(centres[node], radii[node]) for node in radii]
    spots, least_room = [], np.inf
    for k, (_, _, label) in enumerate(arrows):
        if label:
            half, others = _half_size(label, _LABEL_FONT), np.vstack(taken[:k] + taken[k + 1 :])
            spot, room = geometry.clearest_spot(paths[k], half, others)
            spots.append((spot, label))
            taken.append(geometry.box(spot, half))
            least_room = min(least_room, room)
    return _Layout(paths, spots, np.vstack(taken), least_room)


def _half_size(text: str, points: int) -> Floats:
    """Measure half the width and height of a text, in inches of 72 points."""
    font = FontProperties(size=points)
    width = max(
        text_to_path.get_text_width_height_descent(line or " ", font, ismath=False)[0]
        for line in text.split("\n")
    )
    return np.array([width / 144, points * (text.count("\n") + 1) / 144])


def _circle(nodes: list[Hashable], spread: float) -> dict[Hashable, Floats]:
    widest = max(_half_size(str(node), _NODE_FONT)[0] for node in nodes)
    radius = spread * (2 * widest + 2.5) / (2 * np.sin(np.pi / max(len(nodes), 2)))
    angles = np.pi - 2 * np.pi * np.arange(len(nodes)) / len(nodes)
    return dict(zip(nodes, radius * geometry.directions(angles), strict=True))


def _draw_arrow(ax: Any, path: Floats, linestyle: str) -> None:
    is_behind_head = geometry.lengths(path - path[-1]) > 0.11
    shaft = path[: max(1, is_behind_head.sum())]
    # Half the base of the head: its length, turned by a right angle and scaled.
    across = (path[-1] - shaft[-1])[::-1] * (0.38, -0.38)
    ax.plot(*shaft.T, color=_INK, lw=1.3, linestyle=linestyle)
    ax.add_patch(Polygon([path[-1], shaft[-1] + across, shaft[-1] - across], color=_INK, lw=0.5))
