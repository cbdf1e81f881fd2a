import numpy as np
import pandas as pd
import pytest
from exact_chains import close
from scipy.stats import binomtest

from mdsim import MarkovChain, fit_chain


def test_a_state_that_is_never_left():
    sequences = ["SSIIR", "SIR", "SIIIR"]
    with pytest.raises(ValueError, match=r"absorbing=\['R'\]"):
        fit_chain(sequences)
    fit = fit_chain(sequences, absorbing=["R"])
    assert fit.counts.tolist() == [[1, 3, 0], [0, 3, 3], [0, 0, 0]]
    assert fit.lower[2].tolist() == fit.upper[2].tolist() == fit.chain.P[2].tolist() == [0, 0, 1]


@pytest.mark.parametrize("gap", [None, np.nan, np.float32("nan"), pd.NA, pd.NaT])
def test_pairs_that_touch_a_gap_are_dropped(gap):
    fit = fit_chain([["S", "S", None, "I", "I", "S", gap, "S", "I"]])
    assert fit.counts.tolist() == [[1, 1], [1, 1]]


@pytest.mark.parametrize("level", [0.5, 0.95])
def test_intervals_are_wilsons(level):
    fit = fit_chain(["AAABACABBBBA", "CCC", "BA"], level=level)
    for (i, j), count in np.ndenumerate(fit.counts):
        interval = binomtest(count, fit.counts[i].sum()).proportion_ci(level, "wilson")
        close([fit.lower[i, j], fit.upper[i, j]], interval)


def test_a_simulated_chain_is_recovered_in_numerical_order():
    chain = MarkovChain([[1, 0, 0], [0.1, 0.6, 0.3], [0, 0.5, 0.5]])
    fit = fit_chain(chain.simulate(2, 30, runs=300, rng=1), absorbing=0, level=0.9999)
    assert fit.chain.states == [0, 1, 2]
    assert ((fit.lower <= chain.P) & (fit.upper >= chain.P)).all()


@pytest.mark.parametrize(
    ("sequences", "options", "message"),
    [
        ("SSI", {}, r"write \[sequence\]"),
        ([0, 1, 1], {}, r"write \[sequence\]"),
        (np.zeros((2, 2, 2)), {}, "sequences of labels"),
        (pd.DataFrame([[0, 1]]), {}, "to_numpy"),
        ([[None]], {}, "no observation"),
        (["SIS"], {"states": "S"}, "sequences has 'I'"),
        (["SIS"], {"absorbing": ["R"]}, "absorbing has 'R'"),
        (["SS", ["S", "R", None, "S"]], {"absorbing": "R"}, r"sequences\[1\] leaves 'R'"),
        (["SR", "SD"], {"absorbing": "R"}, r"absorbing=\['R', 'D'\]"),
    ],
)
def test_refusals(sequences, options, message):
    with pytest.raises(ValueError, match=message):
        fit_chain(sequences, **options)


@pytest.mark.parametrize(
    "strings",
    [
        ["AAA", "AA", "AA", "BBB", "BB", "AA"],
        ["Aaa", "Baa", "Aa", "Baa"],
        ["sun", "snow", "swoon"],
        ["well", "ill", "well"],
        ["WELL", "ILL", "ILL", "WELL"],
        ["S,I,S", "I,I,S"],
        ["HH", "HT", "TT", "TH", "HH"],
        ["10", "11", "10", "01"],
        ["S00", "S01", "S00", "S10"],
    ],
    ids=" ".join,
)
def test_strings_that_may_be_words_bring_a_warning(strings):
    with pytest.warns(UserWarning, match=r"\[sequence\]"):
        assert set(fit_chain(strings).chain.states) == set("".join(strings))


@pytest.mark.filterwarnings("error")
def test_words_and_letters_can_both_be_asked_for():
    ratings = ["AAA", "AA", "AA", "BBB", "BB", "AA"]
    assert fit_chain([ratings]).chain.states == ["AAA", "AA", "BBB", "BB"]
    assert fit_chain(ratings, "AB").counts.tolist() == [[5, 0], [0, 3]]
    assert fit_chain(["SSI", "ISS"]).counts.tolist() == [[2, 1], [1, 0]]


@pytest.mark.parametrize("run", [{"mon": "S", "tue": "I"}, {"S", "I"}, pd.DataFrame({"S": [1]})])
def test_keys_are_not_taken_for_observations(run):
    with pytest.raises(ValueError, match="just the observed states"):
        fit_chain([run])


@pytest.mark.filterwarnings("error")
def test_subjects_may_match():
    fit = fit_chain(["SSIIR", "SIR", "SIR"], absorbing=["R"])
    assert fit.counts.tolist() == [[1, 3, 0], [0, 1, 3], [0, 0, 0]]
    assert fit_chain(["SS", "SR", "SS"], absorbing="R").counts.tolist() == [[2, 1], [0, 0]]
    assert fit_chain(["SIS", "SIS"]).counts.tolist() == [[0, 2], [2, 0]]
    assert fit_chain(["SEIHR", "SEIHR", "SEID"], absorbing=["R", "D"]).counts.sum() == 11


@pytest.mark.parametrize("words", [["AAA", "BB", "BB", "D"], ["WELL", "ILL", "WELL", "D"]])
def test_a_word_of_one_letter_in_absorbing_does_not_make_histories_of_the_rest(words):
    with pytest.warns(UserWarning, match=r"\[sequence\]"):
        fit_chain(words, absorbing="D")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("letters", ["SIR", "sir", "SEIR", "0123"])
@pytest.mark.parametrize("subjects", [3, 10, 100])
def test_ordinary_histories_bring_no_warning(letters, subjects):
    rng = np.random.default_rng(subjects)
    for _ in range(20):
        stays = rng.geometric(0.6, (subjects, len(letters)))
        histories = ["".join(np.repeat(list(letters), days)) for days in stays]
        fit = fit_chain(histories, absorbing=letters[-1])
        assert fit.counts.diagonal().tolist() == (stays - 1).sum(axis=0).tolist()


@pytest.mark.filterwarnings("error")
def test_the_mends_for_other_shapes_of_input():
    days = {"mon": "S", "tue": "S", "wed": "I", "thu": "S"}
    for mended in (["SSIS"], [days.values()], pd.DataFrame([days]).to_numpy()):
        assert fit_chain(mended).counts.tolist() == [[1, 1], [1, 0]]


def test_too_many_states_are_mended_by_grouping():
    readings = np.arange(10_001)
    with pytest.raises(ValueError, match="Group the observations"):
        fit_chain([readings])
    assert fit_chain([readings % 2]).counts.tolist() == [[0, 5000], [5000, 0]]
