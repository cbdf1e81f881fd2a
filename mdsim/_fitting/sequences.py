"""Estimate a transition matrix from observed sequences."""

import re
from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from mdsim._markov.chain import MarkovChain
from mdsim._shared.arguments import plain, z_score
from mdsim._shared.labels import distinct_labels, listing
from mdsim._shared.limits import require_room
from mdsim._shared.types import Floats, Ints
from mdsim._shared.user_warnings import warn

_MEND = "sequences must be a list of sequences of labels; for a single one, write [sequence]."


@dataclass(frozen=True)
class ChainFit:
    """Transition counts, the chain that they estimate, and an interval for each entry."""

    counts: Ints
    chain: MarkovChain
    lower: Floats
    upper: Floats


def fit_chain(
    sequences: Iterable[Iterable[Any]],
    states: Iterable[Hashable] | None = None,
    *,
    absorbing: Iterable[Hashable] = (),
    level: float = 0.95,
) -> ChainFit:
    """Estimate a chain by maximum likelihood, with a Wilson score interval for each entry.

    Parameters
    ----------
    sequences : list of sequences
        One sequence of labels per subject; a string is a sequence of letters. None and NaN mark
        gaps, and a pair that touches a gap is dropped. Sequences are never joined. Strings that
        may be words bring a warning, unless `states` is given.
    states : sequence, optional
        The labels in order. By default numbers are sorted and others come as first seen.
    absorbing : sequence
        States known never to be left. A state with no observed next step must be listed here.
    level : float
        The confidence level of each interval, taken singly.

    Returns
    -------
    ChainFit
        `counts`, `chain`, and the matrices `lower` and `upper`.

    Examples
    --------
    >>> fit_chain(["SSIIR", "SIR", "SIIIR"], absorbing=["R"]).chain.P
    array([[0.25, 0.75, 0.  ],
           [0.  , 0.5 , 0.5 ],
           [0.  , 0.  , 1.  ]])
    """
    z = z_score(level)
    if isinstance(absorbing, str) or not isinstance(absorbing, Iterable):
        absorbing = [absorbing]
    fixed = distinct_labels("absorbing", dict.fromkeys(absorbing))
    if isinstance(sequences, str) or hasattr(sequences, "keys") or not np.iterable(sequences):
        raise ValueError(f"{_MEND} For a table with a row per subject, pass table.to_numpy().")
    runs = list(sequences)
    if states is None and _may_be_words([run for run in runs if isinstance(run, str)], fixed):
        warn(
            "Each string was read as one subject, with a state for each character. If the "
            "strings are the states of one sequence, write [sequence]; if not, give states."
        )
    observed = [_with_gaps_as_none(run) for run in runs]
    seen = list(dict.fromkeys(label for run in observed for label in run if label is not None))
    if not seen:
        raise ValueError("sequences holds no observation.")
    if all(isinstance(label, int | float) for label in seen):
        seen.sort()
    labels = distinct_labels("states", seen if states is None else states)
    position = {label: i for i, label in enumerate(labels)}
    for name, used in (("sequences", seen), ("absorbing", fixed)):
        if unknown := [label for label in used if label not in position]:
            raise ValueError(f"{name} has {listing(unknown)}; the states are {listing(labels)}.")

    require_room("The counts", len(labels) ** 2, "Group the observations into fewer states.")
    counts = np.zeros((len(labels), len(labels)), dtype=np.int64)
    for number, run in enumerate(observed):
        for now, then in pairwise(label for label in run if label is not None):
            if now in fixed and then != now:
                raise ValueError(f"sequences[{number}] leaves {now!r}, but that is in absorbing.")
        for now, then in pairwise(run):
            if now is not None and then is not None:
                counts[position[now], position[then]] += 1

    known = np.array([label in fixed for label in labels])
    if unseen := [labels[i] for i in np.flatnonzero(~counts.any(axis=1) & ~known)]:
        raise ValueError(
            f"No step from {listing(unseen)} was observed, so its row cannot be estimated. "
            f"If it is never left, pass absorbing=[{listing([*fixed, *unseen])}]."
        )
    totals = np.maximum(counts.sum(axis=1, keepdims=True), 1)
    estimate = counts / totals
    # SciPy's interval takes one entry a call, 0.3 ms each, and loads all of scipy.stats.
    centre = (counts + z**2 / 2) / (totals + z**2)
    half = z * np.sqrt(counts * (1 - estimate) + z**2 / 4) / (totals + z**2)
    lower = np.where(counts == 0, 0.0, centre - half)
    upper = np.where(counts == totals, 1.0, centre + half)
    estimate[known] = lower[known] = upper[known] = np.eye(len(labels))[known]
    return ChainFit(counts, MarkovChain(estimate, labels), lower, upper)


def _with_gaps_as_none(run: Any) -> list[Any]:
    # These would yield their keys, or their members in no order.
    if isinstance(run, Mapping | Set) or hasattr(run, "columns"):
        raise ValueError(f"{_MEND} From a dict or a table, pass just the observed states.")
    try:
        return [None if _is_gap(label) else plain(label) for label in run]
    except TypeError:
        raise ValueError(_MEND) from None


def _may_be_words(strings: list[str], absorbing: tuple[Hashable, ...]) -> bool:
    """Tell strings that name states from the histories of subjects, which may well match."""
    words, letters = set(strings), set("".join(strings))
    if sum(letter.islower() for letter in letters) > 4:  # "sunny", "rainy"
        return True
    if any(re.search(r"\w[ ,;>-]+\w|[A-Z][a-z]", word) for word in words):  # "S,I,R", "Baa"
        return True
    if any(len(set(word)) > 1 and word[-1] in absorbing for word in words):  # "SEIHR" is a history.
        return False
    # Histories are many arrangements of a few letters, and some of them change state.
    has_many_letters = len(letters) > max(3, len(words))  # "WELL", "ILL"
    never_changes = all(len(set(word)) == 1 for word in words)  # "AAA", "BB"
    are_codes = all(re.fullmatch(r"..?|\D+\d+", word) for word in words)  # "HT", "S01"
    return len(words) < len(strings) and (has_many_letters or never_changes or are_codes)


def _is_gap(label: Any) -> bool:
    hash(label)  # A list or an array is no label.
    try:
        return label is None or bool(label != label)
    except TypeError:  # pandas.NA has no truth value.
        return True
