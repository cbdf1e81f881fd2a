"""Labels of states and compartments, and numbers that are given by label."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from mdsim._shared.arguments import non_negative, plain
from mdsim._shared.types import Floats
from mdsim._shared.user_warnings import warn


def listing(items: Iterable[Any], most: int = 8) -> str:
    """Name a few items in a message, however many there are."""
    every = list(items)
    shown = ", ".join(map(repr, every[:most]))
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"


def distinct_labels(name: str, labels: Iterable[Hashable]) -> tuple[Hashable, ...]:
    if isinstance(labels, set | frozenset):
        raise ValueError(f"{name} must be in order: pass a list, not a set.")
    try:
        result = tuple(map(plain, labels))
        repeated = [label for label, times in Counter(result).items() if times > 1]
    except TypeError:
        raise ValueError(f"{name} must be a list of strings, numbers or tuples.") from None
    if repeated:
        raise ValueError(f"{name} must be distinct, but {listing(repeated)} is repeated.")
    return result


def amounts(name: str, values: Any, labels: Sequence[Hashable]) -> Floats:
    """Read one non-negative number per label from a list, or by label from a dict or Series."""
    if hasattr(values, "keys"):
        known = set(labels)
        distinct_labels(f"The labels of {name}", list(values.keys()))
        if unknown := [plain(key) for key, _ in values.items() if key not in known]:
            raise ValueError(f"{name} names {listing(unknown)}; choose from {listing(labels)}.")
        values = [values.get(label, 0) for label in labels]
    mend = f"{name} must give a number for each of {listing(labels)}, as a list or a dict."
    try:
        vector = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(mend) from None
    if vector.shape != (len(labels),):
        raise ValueError(mend)
    # If no amount is bad, this picks the first, which passes.
    first_bad = int(np.argmax(~np.isfinite(vector) | (vector < 0)))
    non_negative(f"{name} for {labels[first_bad]!r}", float(vector[first_bad]))
    if not vector.any():
        raise ValueError(f"{name} is zero everywhere; give at least one positive amount.")
    return vector


def aligned(name: str, table: Any, *axes: Iterable[Hashable], pick: bool = False) -> Any:
    """Put a pandas object's axes in the order of these labels. Leave anything else as it is.

    An axis with other labels keeps its order, with a warning unless it is just 0, 1, ...
    With `pick` it may have labels to spare, which are dropped.
    """
    if not hasattr(table, "iloc") or table.ndim != len(axes):
        return table
    for axis, labels in enumerate(axes):
        found, wanted = list(table.axes[axis]), list(labels)
        position = {label: k for k, label in enumerate(found)}
        has_each_once = len(position) == len(found) and position.keys() >= set(wanted)
        if has_each_once and (pick or len(found) == len(set(wanted))):
            table = table.take([position[label] for label in wanted], axis=axis)
        elif found not in (wanted, list(range(len(found)))):
            warn(
                f"{name} is labelled {listing(found)}, not {listing(wanted)}, so it was taken in "
                "the order given. Give it those labels, or pass .to_numpy() to go by position."
            )
    return table
