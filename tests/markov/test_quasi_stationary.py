import mpmath
import numpy as np
import pytest
from exact_chains import STIFF, birth_death, both_forms, chain_of, close, matrices, seeded
from hypothesis import given, settings
from hypothesis import strategies as st

from mdsim import SIS, MarkovChain


def by_squaring(P, squarings):
    """Raise the lazy transient block to a vast power in 120 digits. State 0 absorbs."""
    with mpmath.workdps(120):
        Q = np.array([[mpmath.mpf(p) for p in row] for row in P])
        np.fill_diagonal(Q, 0)
        Q = (Q + np.diag(2 - Q.sum(axis=1)))[1:, 1:]
        for _ in range(squarings):
            Q = Q @ Q
            Q /= Q.max()
        return [0, *(Q[0] / Q[0].sum())]


@both_forms
@settings(seeded, max_examples=20)
@given(inner=matrices(STIFF), link=st.sampled_from([0.3, 1e-9]), leak=st.sampled_from([0.3, 1e-30]))
def test_small_stiff_chains(form, inner, link, leak):
    size = len(inner)
    weights = np.zeros((size + 1, size + 1))
    # Unequal links: where two states decay almost alike, the law itself is ill-conditioned.
    ring = np.roll(np.diag(link * 1.1 ** np.arange(1, size + 1)), 1, axis=1)
    weights[1:, 1:] = np.array(inner, dtype=float) + ring
    weights[:2, 0] = 1, leak
    P = weights / weights.sum(axis=1, keepdims=True)
    close(chain_of(P, form).quasi_stationary(), by_squaring(P, 80), rtol=1e-11)


@both_forms
@pytest.mark.parametrize(("up", "down"), [(0.5, 0.5), (0.1, 0.4), (0.3, 0.2)])
def test_a_walk_between_two_traps(form, up, down):
    k = np.arange(101)
    P = birth_death(np.where(k[:-1] > 0, up, 0), np.where(k[1:] < 100, down, 0))
    law = (up / down) ** (k / 2) * np.sin(np.pi * np.minimum(k, 100 - k) / 100)
    close(chain_of(P.toarray(), form).quasi_stationary(), law / law.sum(), rtol=1e-11)


def test_a_decay_too_slow_for_floats():
    # Extinction takes some 1e330 steps, so the law is that of the chain which cannot die out.
    chain = SIS(4000, 1, 0.25, 0.25, 1e-4).chain()
    up, down = chain.P.diagonal(1)[1:], chain.P.diagonal(-1)[1:]
    weights = np.cumprod([mpmath.mpf(1), *(up / down)])
    law = (weights / weights.sum()).astype(float)
    close(chain.quasi_stationary()[1:][law > 1e-280], law[law > 1e-280], rtol=1e-11)


@pytest.mark.parametrize("P", [np.eye(2), [[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]]])
def test_one_transient_class_is_needed(P):
    with pytest.raises(ValueError, match="exactly one transient class"):
        MarkovChain(P).quasi_stationary()


def test_the_states_outside_the_class_of_interest_are_made_absorbing():
    P = np.array([[0.5, 0.5, 0, 0], [0, 0.3, 0.6, 0.1], [0, 0.3, 0.6, 0.1], [0, 0, 0, 1]])
    with pytest.raises(ValueError, match="outside the class of interest absorbing"):
        MarkovChain(P).quasi_stationary()
    from_the_class = MarkovChain(P).evolve({1: 1}, 9)[-1] * [1, 1, 1, 0]
    P[0] = 1, 0, 0, 0
    close(MarkovChain(P).quasi_stationary(), from_the_class / from_the_class.sum())
