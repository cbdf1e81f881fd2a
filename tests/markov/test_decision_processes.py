"""solve_mdp, against trying every policy."""

from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd
import pytest
from exact_chains import both_forms, close, solve
from scipy import sparse

from mdsim import MarkovChain, solve_mdp

STAY, SWITCH = np.eye(2), np.eye(2)[::-1]


def problem(seed, states, actions):
    """Draw eighths and small integers, which floats hold exactly and which often tie."""
    rng = np.random.default_rng(seed)
    P = rng.multinomial(2, np.ones(states) / states, (actions, states)) * 3 / 8
    P[:, np.arange(states), rng.integers(states, size=states)] += 1 / 4
    return P, rng.integers(-3, 4, (states, actions)).astype(float)


@both_forms
@pytest.mark.parametrize("discount", [0, 0.5, 0.999999])
@pytest.mark.parametrize("seed", range(5))
def test_policy_iteration(form, discount, seed):
    P, R = problem(seed, states=4, actions=3)

    def worth(policy):
        moves = np.vectorize(Fraction)(P[policy, range(4)]) * Fraction(discount)
        return solve(np.eye(4, dtype=int) - moves, R[range(4), policy].astype(int).tolist())

    best = np.max([worth(policy) for policy in product(range(3), repeat=4)], axis=0)
    found = solve_mdp([form(matrix) for matrix in P], R, discount)
    assert worth(found.policy) == best.tolist()
    assert found.values == pytest.approx(best.astype(float), rel=0, abs=1e-14 / (1 - discount))


@pytest.mark.parametrize("varying", [False, True])
@pytest.mark.parametrize("discount", [0.5, 1])
@pytest.mark.parametrize("seed", range(3))
def test_backward_induction(varying, discount, seed):
    P, R = zip(*(problem([seed, t * varying], states=3, actions=2) for t in range(3)), strict=True)
    terminal = np.array([4.0, 0, -2])

    def worth(plan):
        values = terminal
        for t in (2, 1, 0):
            values = R[t][range(3), plan[t]] + discount * P[t][plan[t], range(3)] @ values
        return values

    best = np.max([worth(plan) for plan in product(product((0, 1), repeat=3), repeat=3)], axis=0)
    given = (P.__getitem__, R.__getitem__) if varying else (P[0], R[0])
    found = solve_mdp(*given, discount, horizon=3, terminal=terminal)
    close(found.values[[0, 3]], [best, terminal])
    close(worth(found.policy), best)


@pytest.mark.parametrize("horizon", [None, 1])
def test_forbidden_actions_and_ties(horizon):
    found = solve_mdp([STAY, STAY, STAY], [[-np.inf, 1, 1], [0.3, 0.1 + 0.2, 0]], 0.5, horizon)
    assert found.policy.ravel().tolist() == [1, 0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"discount": 1}, "Give a horizon"),
        ({"discount": 1 - 1e-12}, "Give a horizon"),
        ({"discount": 1.5}, "discount"),
        ({"P": lambda t: [STAY, SWITCH]}, "Give a horizon"),
        ({"P": [STAY, SWITCH / 2]}, r"P\[1\].*Row 0 sums to 0\.5"),
        ({"P": lambda t: [STAY, SWITCH * (t != 2)], "horizon": 4}, r"P\[1\] at step 2"),
        ({"P": [STAY, np.eye(3)]}, "same states"),
        ({"P": [pd.DataFrame(STAY, list(x), list(x)) for x in ("ab", "ba")]}, "same states"),
        ({"P": None}, "one matrix per action"),
        ({"P": sparse.csr_array(STAY)}, r"P\[0\] is not"),
        ({"P": {"stay": STAY, "switch": SWITCH / 2}}, r"P\['switch'\] is not"),
        ({"R": [0, 1]}, r"shape \(states, actions\)"),
        ({"R": [[0, 1], [0]]}, r"shape \(states, actions\)"),
        ({"R": [[0, 1], [0, np.nan]]}, "state 1"),
        ({"R": [[-np.inf, -np.inf], [0, 0]]}, "state 0"),
        ({"horizon": 0}, "horizon"),
        ({"horizon": 2, "terminal": [0]}, "terminal"),
        ({"P": [sparse.eye_array(10_001)], "R": np.ones((10_001, 1))}, "keeps P sparse"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(ValueError, match=message):
        solve_mdp(**{"P": [STAY, SWITCH], "R": STAY, "discount": 0.9} | changes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("states", [[1, 2], ["well", "ill"]], ids=["from one", "named"])
def test_rewards_with_other_labels_go_in_order_with_a_warning(states):
    P = [pd.DataFrame(matrix, ["well", "sick"], ["well", "sick"]) for matrix in (STAY, SWITCH)]
    R = pd.DataFrame([[0, -1], [2, 0]], states)
    with pytest.warns(UserWarning, match="Give it those labels, or pass .to_numpy"):
        close(solve_mdp(P, R, 0.5).values, [1, 4])
    for mended in (R.set_axis(["well", "sick"]), R.to_numpy()):
        close(solve_mdp(P, mended, 0.5).values, [1, 4])


def test_a_reward_for_an_action_that_p_lacks_is_refused():
    with pytest.raises(ValueError, match=r"shape \(states, actions\)"):
        solve_mdp([STAY, SWITCH], pd.DataFrame(np.ones((2, 3))), 0.5)


def test_a_horizon_mends_a_discount_of_one_and_a_process_too_large():
    close(solve_mdp([STAY, SWITCH], [[0, -1], [2, 0]], 1, horizon=3).values[0], [3, 6])
    large = solve_mdp([sparse.eye_array(10_001)], np.ones((10_001, 1)), 0.5, horizon=60)
    close(large.values[0], np.full(10_001, 2))


def test_a_matrix_that_needs_dividing_is_mended_by_way_of_a_chain():
    states = ["St. Ann", "home"]
    P = pd.DataFrame([[0.5, 0.4], [0, 1]], states, states)
    with pytest.raises(
        ValueError, match=r"\.P of a MarkovChain.*'St\. Ann' sums to 0\.9.*normalize"
    ):
        solve_mdp([P], [[1], [0]], 0.5)
    close(solve_mdp([MarkovChain(P, normalize=True).P], [[1], [0]], 0.5).values, [18 / 13, 0])
