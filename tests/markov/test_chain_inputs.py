"""What MarkovChain accepts, and what it says when it refuses."""

import subprocess
import sys
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from exact_chains import birth_death, both_forms, close
from scipy import sparse

from mdsim import SIS, MarkovChain

P = [[0.9, 0.1], [0.4, 0.6]]
FRAME = pd.DataFrame(P, index=["well", "ill"], columns=["well", "ill"])


@pytest.mark.parametrize(
    "matrix",
    [
        [[Fraction(9, 10), Fraction(1, 10)], [Fraction(2, 5), Fraction(3, 5)]],
        np.asfortranarray(P),
        sparse.csc_matrix(P),
        sparse.lil_array(P),
        sparse.coo_array(([0.5, 0.4, 0.1, 0.4, 0.6], ([0, 0, 0, 1, 1], [0, 0, 1, 0, 1]))),
        pd.DataFrame(P),
        FRAME,
        FRAME.iloc[::-1],
        FRAME.iloc[:, ::-1],
        FRAME.astype("Float64"),
    ],
    ids=[
        "fractions",
        "fortran",
        "csc",
        "lil",
        "coo",
        "numbered",
        "frame",
        "rows turned",
        "columns turned",
        "nullable",
    ],
)
def test_every_container_gives_the_same_chain(matrix):
    close(MarkovChain(matrix, ["well", "ill"]).stationary(), [0.8, 0.2])


def test_a_frame_brings_its_labels():
    chain = MarkovChain(FRAME.T.iloc[::-1], convention="columns")
    assert chain.states == ["well", "ill"]
    close(chain.evolve(pd.Series({"ill": 10, "well": 0}), 1)[1], [4, 6])


def test_labels_that_look_like_positions_or_lists():
    close(MarkovChain(P, [1, 0]).hitting_times(1), [0, 2.5])
    close(MarkovChain(P, [(0, 1), (1, 0)]).hitting_times((0, 1)), [0, 2.5])


def test_a_stored_zero_is_no_arrow():
    stored = sparse.csr_array(([1.0, 0.0, 0.5, 0.5], [0, 1, 0, 1], [0, 2, 4]))
    assert MarkovChain(stored).absorbing_states == [0]
    assert stored.nnz == 4


@both_forms
def test_the_chain_keeps_its_own_matrix(form):
    matrix = form(np.array(P))
    chain = MarkovChain(matrix)
    matrix[0, 1] = 0.7
    with pytest.raises(ValueError, match="read-only"):
        chain.P[0, 1] = 0.7
    close(chain.stationary(), [0.8, 0.2])


@both_forms
@pytest.mark.parametrize("bad", [-0.1, np.nan, np.inf, 1e308])
def test_a_bad_entry_is_located(form, bad):
    with pytest.raises(ValueError, match="row 'ill', column 'well'"):
        MarkovChain(form(np.array([[1, 0], [bad, 1]])), ["well", "ill"], normalize=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([[[1, 0], [1]]], "one length"),
        ([[["a"]]], "real numbers"),
        ([[[1j]]], "complex"),
        ([{"a": 1}], "real numbers"),
        ([[]], "square"),
        ([[[0.5, 0.5]]], "square"),
        ([[[1, 0], [0, 0]]], "Row 1 is all zeros"),
        ([P, ["a"]], "1 labels"),
        ([P, ["a", "a"]], "'a' is repeated"),
        ([P, {"a", "b"}], "not a set"),
        ([P, 2], "must be a list"),
        ([FRAME, ["a", "b"]], "labels of P"),
        ([FRAME.reset_index()], "index_col=0"),
    ],
    ids=lambda part: part if isinstance(part, str) else "says",
)
def test_bad_matrices_and_labels(arguments, message):
    with pytest.raises(ValueError, match=message):
        MarkovChain(*arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.power(-1), "n must be at least 0"),
        (lambda c: c.power(np.float64("inf")), "whole number, not inf"),
        (lambda c: c.evolve([1, 0], 1.5), "steps must be a whole number"),
        (lambda c: c.evolve("well", 1), "a number for each"),
        (lambda c: c.limit([1, -1]), "x0 for 'ill'"),
        (lambda c: c.limit([0, 0]), "zero everywhere"),
        (lambda c: c.limit({"dead": 1}), "'dead'"),
        (lambda c: c.period(0), "0 is not a state"),
        (lambda c: c.hitting_times([]), "empty"),
        (lambda c: c.hitting_times("dead"), "'dead' is not a state"),
        (lambda c: c.simulate([1, 0], 5), "not a state"),
        (lambda c: c.simulate("ill", 5, runs=0), "runs must be at least 1"),
        (lambda c: c.simulate("ill", 5, rng=0.5), "rng must be a seed"),
        (lambda c: c.simulate("ill", 10**6, runs=10**6), "in batches"),
        (lambda c: c.evolve([1, 0], 10**9), "shorter stretches"),
        (lambda c: MarkovChain(P, convention="cols"), '"rows" or "columns"'),
        (lambda c: SIS(0, 1, 1, 1, 0.1), "population"),
        (lambda c: c.hitting_times(np.where([True, False])), "is not a state"),
        (lambda c: SIS(10, -1, 1, 1, 0.1), "beta"),
        (lambda c: SIS(10, 1, 1, 1, 0), "dt"),
        (lambda c: SIS(10**9, 1, 1, 1, 1e-12), "Use CompartmentModel"),
    ],
    ids=lambda part: part if isinstance(part, str) else "says",
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(MarkovChain(FRAME))


def test_a_large_sparse_power_stays_sparse_or_is_refused():
    chain = MarkovChain(birth_death(np.full(19_999, 0.5), np.full(19_999, 0.5)))
    close(chain.power(4)[[100]].toarray()[0, 96:105:2], np.array([1, 4, 6, 4, 1]) / 16)
    with pytest.raises(ValueError, match="limit is 100,000,000. Use evolve"):
        chain.power(10**6)


def test_too_many_stationary_distributions_are_refused():
    chain = MarkovChain(sparse.eye_array(20_000))
    with pytest.raises(ValueError, match=r"Use limit\(x0\)"):
        chain.stationary_distributions()
    close(chain.limit(np.arange(20_000)), np.arange(20_000))


def test_a_long_period_behind_many_transient_states_is_refused():
    states = np.arange(20_000)
    P = sparse.csr_array((np.ones(20_000), (states, np.append(states[1:], 10_000))))
    with pytest.raises(ValueError, match="period 10000"):
        MarkovChain(P).limit({0: 1})


def test_importing_the_models_loads_nothing_heavy():
    script = (
        "import sys, mdsim, mdsim.covid; mdsim.MarkovChain([[0, 1], [1, 0]]).stationary();"
        "print([name for name in ('matplotlib', 'pandas', 'scipy.stats') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_lists_stand_in_for_a_set_of_states_and_a_mask_of_targets():
    with pytest.raises(ValueError, match="pass a list, not a set"):
        MarkovChain(P, {"well", "ill"})
    close(MarkovChain(P, ["well", "ill"]).hitting_times("ill"), [10, 0])
    with pytest.raises(ValueError, match="targets must list states"):
        MarkovChain(P).hitting_times([False, True])
    close(MarkovChain(P).hitting_times([1]), [10, 0])
