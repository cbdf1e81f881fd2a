"""Where the arrows and labels of a diagram go. Lengths are in inches."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from mdsim._shared.types import Floats

Arrow = tuple[Hashable, Hashable, str]

_ALONG = np.linspace(0, 1, 160)[:, None]
_FULL_TURN = 2 * np.pi * _ALONG[:, 0]
_AMPLE = 0.16  # A label gains nothing from more room than this.
CLEAR = 0.03  # With less room than this, a label seems to touch.
_NEAR_THE_MIDDLE = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)
_ANYWHERE = sorted(np.linspace(0.06, 0.94, 45), key=lambda share: round(abs(share - 0.5), 6))
# The compass points on which a loop may stand, in order of preference: north, south, west, ...
_LOOP_SIDES = np.pi / 4 * np.array([2, 6, 4, 0, 3, 1, 5, 7])


def lengths(vectors: Floats) -> Any:
    return np.hypot(*vectors.T)


def directions(angles: Any) -> Floats:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def _to_the_left(vector: Floats) -> Floats:
    return np.asarray(np.array([-vector[1], vector[0]]) / lengths(vector))


def route(
    arrows: list[Arrow], centres: Mapping[Any, Floats], radii: Mapping[Any, Floats]
) -> list[Floats]:
    """Give each arrow a curve that misses the other nodes; loops take the emptiest side."""

    def outside(points: Floats, node: Hashable, margin: float) -> Any:
        return lengths((points - centres[node]) / (radii[node] + margin)) > 1

    pairs = [{source, target} for source, target, _ in arrows]
    paths: dict[int, Floats] = {}
    for k, (source, target, _) in enumerate(arrows):
        if source == target:
            continue
        start, chord = centres[source], centres[target] - centres[source]
        repeats = sum(arrow[:2] == (source, target) for arrow in arrows[:k])
        shared = pairs.count(pairs[k]) > 1
        for bend in (0.17 + 0.5 * repeats, 0.6, 0.9) if shared else (0, 0.6, -0.6, 0.9, -0.9):
            curve = start + _ALONG * chord + 4 * _ALONG * (1 - _ALONG) * bend * _to_the_left(chord)
            if all(outside(curve, node, 0.1).all() for node in centres if node not in pairs[k]):
                break
        paths[k] = curve[outside(curve, source, 0.02) & outside(curve, target, 0.03)]
        if len(paths[k]) < 2:
            raise ValueError(f"The nodes {source!r} and {target!r} overlap; move them apart.")
    for k, (node, target, _) in enumerate(arrows):
        if node == target:
            other_centres = [centre for name, centre in centres.items() if name != node]
            obstacles = np.vstack([np.empty((0, 2)), *paths.values(), *other_centres])
            curve = _loop(centres[node], radii[node], obstacles)
            paths[k] = curve[outside(curve, node, 0.025)]
    return [paths[k] for k in range(len(arrows))]


def _loop(centre: Floats, radii: Floats, obstacles: Floats) -> Floats:
    """Draw a small circle, clockwise, on the emptiest side of a node."""
    spots = centre + (radii + 0.45) * directions(_LOOP_SIDES)
    room = [lengths(obstacles - spot).min(initial=0.6) for spot in spots]
    side = _LOOP_SIDES[np.argmax(room)]
    middle = centre + (radii + 0.12) * directions(side)
    return np.asarray(middle - 0.19 * directions(side - _FULL_TURN))


def ellipse(centre: Floats, radii: Floats) -> Floats:
    """Cover a node with points, for labels to avoid."""
    return np.vstack([centre + radii * directions(_FULL_TURN) * scale for scale in (1, 0.6, 0.2)])


def box(centre: Floats, half: Floats) -> Floats:
    """Cover a label with points, for later labels to avoid."""
    across, up = (np.linspace(-side, side, 3 + int(side / CLEAR)) for side in half)
    return np.asarray(centre + np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2))


def dotted_along(path: Floats) -> Floats:
    """Cover an arrow with points so close that no label fits between two of them."""
    longest_step = lengths(np.diff(path, axis=0)).max()
    parts = min(int(longest_step / CLEAR) + 1, 100)  # The cap is met only past 400 inches.
    return np.vstack([*np.linspace(path[:-1], path[1:], parts, endpoint=False), path[-1]])


def clearest_spot(path: Floats, half: Floats, obstacles: Floats) -> tuple[Floats, float]:
    """Try both sides of the arrow, from its middle outwards, for the spot with the most room."""
    obstacles = np.asfortranarray(obstacles)  # Stored by columns, they are measured much faster.
    best, most_room = path[0], -np.inf
    for shares in (_NEAR_THE_MIDDLE, _ANYWHERE):
        for share in shares:
            k = int(share * (len(path) - 1))
            normal = _to_the_left(path[k + 1] - path[k])
            for side in (normal, -normal):
                spot = path[k] + side * (np.abs(side) @ half + 0.05)
                gap, own_gap = _gap(spot, half, obstacles), _gap(spot, half, path)
                room = gap if own_gap > 0.01 else min(gap, own_gap)
                if room > most_room + 1e-6:
                    best, most_room = spot, room
        if most_room > 2 * CLEAR:
            break
    return best, most_room


def _gap(centre: Floats, half: Floats, points: Floats) -> float:
    """Measure from a label's box to the nearest of the points; negative if one is inside."""
    across, up = (np.abs(points - centre) - half).T
    return float(np.maximum(across, up).min(initial=_AMPLE))
