"""Exact solution of finite Markov decision processes."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mdsim._markov.elimination import Elimination
from mdsim._markov.matrix import dense, transition_matrix
from mdsim._shared.arguments import probability, whole_number
from mdsim._shared.labels import aligned
from mdsim._shared.limits import require_room
from mdsim._shared.types import Floats, Ints, Matrix

_AS_A_CHAIN = "is not a transition matrix. You can pass the .P of a MarkovChain, which says:"
_TIE = 1e-13  # Actions this close in relative value differ by rounding only.
_MAX_DISCOUNT = 0.999999  # A false tie costs up to _TIE / (1 - discount) of the value.


@dataclass(frozen=True)
class Solution:
    """The best action in each state, and the expected discounted reward of acting so."""

    policy: Ints
    values: Floats


class _Moves(NamedTuple):
    """A matrix for each action, with the labels that a labelled R must match."""

    matrices: list[Matrix]
    states: Sequence[Hashable]
    actions: Sequence[Hashable]


def solve_mdp(
    P: Any, R: Any, discount: float, horizon: int | None = None, *, terminal: Any = None
) -> Solution:
    """Maximise the expected discounted reward, by policy iteration or backward induction.

    A DataFrame `R` or a Series `terminal` is aligned by label with the states of DataFrames in `P`,
    and with its actions if `P` is a dict. Labels that do not match go in order, with a warning.
    Results are in the order of `P`'s columns and actions.

    Parameters
    ----------
    P : sequence or dict of matrices, or function
        `P[action][state, next]`, dense or sparse. With a horizon it may be a function that gives
        that sequence for each step t.
    R : array, or function
        `R[state, action]`, or likewise a function of t. Minus infinity forbids an action.
    discount : float
        The weight of the next step. It may pass 0.999999 only with a horizon.
    horizon : int, optional
        The number of decisions. Without one the process runs for ever.
    terminal : array, optional
        The value of each state at the horizon; zero by default.

    Returns
    -------
    Solution
        `policy[state]` and `values[state]`. With a horizon, `policy[t, state]` for t below it and
        `values[t, state]` for t up to it. Of equally good actions the first is chosen.

    Examples
    --------
    >>> stay, switch = [[1, 0], [0, 1]], [[0, 1], [1, 0]]
    >>> best = solve_mdp([stay, switch], R=[[0, -1], [2, 0]], discount=0.5)
    >>> best.policy, best.values
    (array([1, 0]), array([1., 4.]))
    """
    discount = probability("discount", discount)
    if horizon is not None:
        return _backward_induction(P, R, discount, whole_number("horizon", horizon, 1), terminal)
    if discount > _MAX_DISCOUNT or callable(P) or callable(R) or terminal is not None:
        needs = f"a discount above {_MAX_DISCOUNT}, terminal, or a P or R that varies"
        raise ValueError(f"Give a horizon to use {needs}.")
    moves = _transitions(P)
    return _policy_iteration(moves.matrices, _rewards(R, moves), discount)


def _transitions(P: Any, when: str = "") -> _Moves:
    mend = f"P{when} must be a list of one matrix per action, all on the same states in one order."
    if not isinstance(P, Iterable):
        raise ValueError(mend)
    of_action = dict(P.items()) if hasattr(P, "items") else dict(enumerate(P))
    is_numbered = of_action.keys() == set(range(len(of_action)))
    actions = sorted(of_action) if is_numbered else list(of_action)
    checked = []
    for action in actions:
        try:
            checked.append(transition_matrix(of_action[action], None, "rows", False))
        except ValueError as error:
            raise ValueError(f"P[{action!r}]{when} {_AS_A_CHAIN} {error}") from None
    if len({labels for _, labels in checked}) != 1:
        raise ValueError(mend)
    return _Moves([matrix for matrix, _ in checked], checked[0][1], actions)


def _rewards(R: Any, moves: _Moves) -> Floats:
    shape = len(moves.states), len(moves.actions)
    if isinstance(R, list | tuple):
        R = [aligned("A row of R", row, moves.actions) for row in R]
    R = aligned("R", R, moves.states, moves.actions)
    try:
        rewards = np.asarray(R, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"R must be numbers of shape (states, actions) = {shape}.") from None
    if rewards.shape != shape:
        raise ValueError(f"R must have shape (states, actions) = {shape}, not {rewards.shape}.")
    usable = np.isfinite(rewards.max(axis=1))
    if not usable.all():
        state = moves.states[int(usable.argmin())]
        raise ValueError(f"R for state {state!r} must allow an action, and hold no NaN or +inf.")
    return rewards


def _near_best(
    matrices: list[Matrix], rewards: Floats, discount: float, values: Floats
) -> tuple[Floats, Any]:
    """Return each state's best worth, and mark the actions that attain it."""
    worth = rewards + discount * np.column_stack([matrix @ values for matrix in matrices])
    best = worth.max(axis=1, keepdims=True)
    return best[:, 0], worth >= best - _TIE * np.abs(best)


def _policy_iteration(matrices: list[Matrix], rewards: Floats, discount: float) -> Solution:
    size = len(rewards)
    require_room("Policy iteration", size**2, "Give a horizon, which keeps P sparse.")
    states, policy = np.arange(size), rewards.argmax(axis=1)
    tried: set[bytes] = set()
    # Exact arithmetic never revisits a policy, so a revisit means that only rounding is left.
    while policy.tobytes() not in tried:
        tried.add(policy.tobytes())
        moves = np.empty((size, size))
        for action, matrix in enumerate(matrices):
            moves[policy == action] = discount * dense(matrix[states[policy == action]])
        # Discounting is an exit with chance 1 - discount. Gains and costs are solved apart.
        system = Elimination(moves, np.full(size, 1 - discount))
        gains = system.solve(np.maximum(rewards[states, policy], 0)).astype(float)
        costs = system.solve(np.maximum(-rewards[states, policy], 0)).astype(float)
        values = gains - costs
        attains = _near_best(matrices, rewards, discount, values)[1]
        policy = np.where(attains[states, policy], policy, attains.argmax(axis=1))
    return Solution(attains.argmax(axis=1), values)


def _backward_induction(P: Any, R: Any, discount: float, horizon: int, terminal: Any) -> Solution:
    first = _transitions(P(0), " at step 0") if callable(P) else _transitions(P)
    size = len(first.states)
    require_room("The policy", 2 * size * horizon, "Shorten the horizon.")
    policy, values = np.zeros((horizon, size), dtype=np.int64), np.zeros((horizon + 1, size))
    if terminal is not None:
        terminal = np.asarray(aligned("terminal", terminal, first.states))
        if terminal.shape != (size,) or not np.isfinite(terminal).all():
            raise ValueError(f"terminal must hold a finite value for each of the {size} states.")
        values[horizon] = terminal
    for t in reversed(range(horizon)):
        moves = _transitions(P(t), f" at step {t}") if callable(P) else first
        keeps_states = len(moves.states) == size and not _is_reordered(moves.states, first.states)
        if not keeps_states or _is_reordered(moves.actions, first.actions):
            raise ValueError(f"P at step {t} must keep {size} states, and the order of step 0.")
        rewards = _rewards(R(t) if callable(R) else R, moves)
        values[t], attains = _near_best(moves.matrices, rewards, discount, values[t + 1])
        policy[t] = attains.argmax(axis=1)
    return Solution(policy, values)


def _is_reordered(labels: Sequence[Hashable], before: Sequence[Hashable]) -> bool:
    if labels == before:
        return False
    return any(labels.index(label) != k for k, label in enumerate(before) if label in labels)
