"""Stationary, limiting, hitting and quasi-stationary laws, each as one use of `Elimination`."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy import sparse

from mdsim._markov.communicating_classes import Classification
from mdsim._markov.elimination import Elimination
from mdsim._markov.extended_range import as_decimals, extended_range, ratios
from mdsim._markov.matrix import dense
from mdsim._shared.types import Floats, Ints, Mask, Matrix


def _block(P: Matrix, states: Ints) -> Matrix:
    if states[-1] - states[0] + 1 == len(states):
        span = slice(states[0], states[-1] + 1)
        return P[span, span]
    return P[states][:, states] if sparse.issparse(P) else P[np.ix_(states, states)]


def _within(P: Matrix, inside: Mask) -> Elimination:
    """Factor the moves among the states inside, for which any other move is an exit."""
    return Elimination(_block(P, np.flatnonzero(inside)), (P @ ~inside)[inside])


@extended_range()
def stationary(P: Matrix, members: Ints) -> Floats:
    """Count the visits to each state of a closed class between two visits to one of them."""
    if len(members) == 1:
        return np.ones(1)
    P = _block(P, members)
    # Any state would do, but a rarely visited one can push dense work out of float range.
    weights = np.ones(len(members))
    for _ in range(50):
        weights, before = weights @ P, weights
        if np.abs(weights - before).mean() < 0.1:
            break
    # The last state is preferred, since the block that it leaves needs no copy.
    anchor = len(members) - 1 if weights[-1] > weights.max() / 2 else int(weights.argmax())
    others = np.arange(len(members)) != anchor
    visits = _within(P, others).solve(dense(P[[anchor]])[0, others], left=True)
    visits = np.insert(visits, anchor, 1)
    return np.asarray(visits / visits.sum(), dtype=float)


def _prospects(classes: Classification, targets: Mask) -> tuple[Mask, Mask]:
    """Mark the states that may hit the targets, and those that may miss them for ever."""
    may_hit = classes.reaching(targets, avoiding=targets)
    return may_hit, classes.reaching(~may_hit, avoiding=targets)


def hitting_probabilities(P: Matrix, classes: Classification, targets: Mask) -> Floats:
    may_hit, may_miss = _prospects(classes, targets)
    result = (~may_miss).astype(float)
    undecided = may_hit & may_miss
    if undecided.any():
        result[undecided] = _within(P, undecided).solve((P @ result)[undecided]).astype(float)
    return result.clip(max=1.0)


def hitting_times(P: Matrix, classes: Classification, targets: Mask) -> Floats:
    _, may_miss = _prospects(classes, targets)
    result = np.where(may_miss, np.inf, 0.0)
    waiting = ~may_miss & ~targets
    if waiting.any():
        times = _within(P, waiting).solve(np.ones(waiting.sum()))
        result[waiting] = times.astype(float)
        if np.isinf(result[waiting]).any():
            longest = f"The longest mean hitting time is {times.max():.6e} steps"
            raise ValueError(f"{longest}: finite, but too large for a float.")
    return result


@extended_range()
def _arrivals(P: Matrix, x0: Floats, transient: Mask) -> Floats:
    """Find how much of x0 first meets the recurrent states at each of them."""
    result = np.where(transient, 0.0, x0)
    if x0[transient].any():
        visits = _within(P, transient).solve(x0[transient], left=True)
        moves = sparse.coo_array(P[np.flatnonzero(transient)][:, np.flatnonzero(~transient)])
        # Visits may lie beyond float range even though the flow out of them does not.
        flows = visits[moves.row] * as_decimals(moves.data)
        np.add.at(result, np.flatnonzero(~transient)[moves.col], flows.astype(float))
    return result


def limit(P: Matrix, classes: Classification, x0: Floats, labels: Sequence[Hashable]) -> Floats:
    shares = np.bincount(classes.class_of, _arrivals(P, x0, ~classes.recurrent))
    result = np.zeros_like(x0)
    for number in np.flatnonzero(shares):
        members, period = classes.members[number], int(classes.cycles.periods[number])
        if period > 1 and not _fills_evenly(P, classes, x0, int(number)):
            raise ValueError(
                f"There is no limit from this start: it reaches the class of state "
                f"{labels[members[0]]!r}, which has period {period}, and cycles there for ever. "
                "Use evolve, or stationary_distributions for the long-run average."
            )
        result[members] = shares[number] * stationary(P, members)
    return result


def _fills_evenly(P: Matrix, classes: Classification, x0: Floats, number: int) -> bool:
    """Tell whether every phase of a periodic class receives the same share of x0."""
    members, period = classes.members[number], int(classes.cycles.periods[number])
    transient = ~classes.recurrent
    if x0[transient].any():
        # Seen once a period, whatever has entered the class stays in its phase.
        x0 = _arrivals(sparse.linalg.matrix_power(sparse.csr_array(P), period), x0, transient)
    shares = np.bincount(classes.cycles.depths[members] % period, x0[members])
    return bool(np.ptp(shares) <= 1e-12 * shares.max())


@extended_range()
def quasi_stationary(P: Matrix, transient: Mask) -> Floats:
    """Find the leading left eigenvector of the transient block by Noda's inverse iteration.

    Each round rescales the reversed chain by the last solution z, which leaves it with exits
    1 / z. Lowering all exits by the least of them is the shift, and keeps them non-negative.
    """
    moves = sparse.coo_array(_block(P, np.flatnonzero(transient)).T)
    weights = z = _within(P, transient).solve(np.ones(transient.sum()), left=True)
    size = moves.shape[0]
    for _ in range(np.clip(2_000_000 // size, 30, 1000)):
        law = np.asarray(weights / weights.sum(), dtype=float)
        growth = z[law > 1e-290]
        if float(growth.max() / growth.min() - 1) < 1e-13:
            return law
        moves.data = moves.data * ratios(z, moves.col, moves.row)
        Q = moves if sparse.issparse(P) else moves.toarray()
        z = Elimination(Q, 1 / z - 1 / z.max()).solve(np.ones(size))
        weights = weights * z
    raise ValueError("The quasi-stationary distribution did not converge.")
