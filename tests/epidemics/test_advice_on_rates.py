"""Follow each mend that a message or the guide offers for a rate, in the words that it uses."""

import math
import re

import numpy as np
import pytest
from exact_chains import close
from scipy.integrate import solve_ivp

from mdsim import CompartmentModel, Flow
from tools.pairs import ROOT

pytestmark = pytest.mark.filterwarnings("error")
GUIDE = (ROOT / "book" / "mdsim.md").read_text("utf-8")
DOSES = r"np\.minimum\(100 .*?other\)"
GROUPS = r"sum\(C\[i\].*?len\(N\)\)\)"


def advice(pattern, call):
    with pytest.raises(ValueError) as refusal:
        call()
    return re.search(pattern, str(refusal.value))[0]


def rate_from(code, **names):
    return lambda x, t: eval(code, {"np": np, "x": x, "t": t, **names})


def from_the_guide(use, **names):
    return rate_from(re.search(rf"\| {use}[^|]*\| `(.*?)`", GUIDE)[1], **names)


def vaccinate(rate):
    return CompartmentModel("SV", [Flow("S", "V", rate)])


def sir(force, gamma=0.1):
    return CompartmentModel("SIR", [Flow("S", "I", force), Flow("I", "R", gamma)])


def assert_the_daily_readings_agree(model, small_start):
    """One day's exact law, its chain and its simulation all have the mean that iterate gives."""
    expected = model.iterate(small_start, 1)[1]
    law = model.step_law(small_start)
    assert np.array(list(law.values())) @ np.array(list(law)) == pytest.approx(expected)
    chain = model.chain(sum(small_start))
    tomorrow = chain.evolve({tuple(small_start): 1}, 1)[1]
    assert tomorrow @ np.array(chain.states) == pytest.approx(expected)
    simulated = model.simulate(small_start, 1, runs=10_000, rng=1)[:, 1]
    assert (abs(simulated.mean(axis=0) - expected) <= 4 * simulated.std(axis=0) / 100 + 1e-12).all()


def test_doses_beside_another_exit_run_in_every_reading():
    def force(x, t):
        return 0.3 * x["I"] / 1000

    def with_doses(rate):
        return CompartmentModel("SIRV", [*sir(force).flows, Flow("S", "V", rate)])

    start = [990, 10, 0, 0]
    careless = with_doses(lambda x, t: 100 / np.maximum(x["S"], 100))
    code = advice(DOSES, lambda: careless.iterate(start, 60))
    assert code.replace("'", '"') in GUIDE
    model = with_doses(lambda x, t: rate_from(code, other=force(x, t))(x, t))

    S, cases, vaccinated = 990, 10, 0
    for _ in range(60):
        infected = 0.3 * cases / 1000 * S
        doses = min(100, S - infected)
        S, cases, vaccinated = S - infected - doses, 0.9 * cases + infected, vaccinated + doses
    close(model.iterate(start, 60)[-1, 3], vaccinated)
    assert model.simulate(start, 60, runs=500, rng=1)[:, -1, 3].mean() == pytest.approx(
        vaccinated, abs=2
    )
    assert model.ode(start, 60)[-1, 3] == pytest.approx(968.2, abs=0.05)
    assert_the_daily_readings_agree(model, [3, 2, 0, 0])


def test_doses_that_divided_by_zero_are_all_given():
    code = advice(DOSES, lambda: vaccinate(lambda x, t: 100 / x["S"]).iterate([250, 0], 5))
    model = vaccinate(rate_from(code, other=0))
    close(model.iterate([250, 0], 4)[:, 1], [0, 100, 200, 250, 250])
    close(model.ode([250, 0], 30)[[1, 30], 1], [100, 250], rtol=1e-8)


@pytest.mark.parametrize("runs", [1, 2, 50])
def test_age_groups_run_in_every_reading(runs):
    C, N = np.array([[0.4, 0.1], [0.2, 0.3]]), np.array([4, 6])

    def model_with(force):
        return CompartmentModel(
            ["S0", "S1", "I0", "I1"], [Flow(f"S{i}", f"I{i}", force(i)) for i in range(2)]
        )

    start = [3, 4, 1, 2]
    by_matrix = model_with(lambda i: lambda x, t: C[i] @ (np.array([x["I0"], x["I1"]]) / N))
    code = advice(GROUPS, lambda: by_matrix.simulate(start, 5, runs=runs, rng=1))
    assert code.replace("'", '"') in GUIDE
    model = model_with(lambda i: rate_from(code, C=C, N=N, i=i))
    close(model.ode(start, 5), by_matrix.ode(start, 5), rtol=1e-8)
    close(model.iterate(start, 1)[1, 2:], [1, 2] + [3, 4] * (C @ ([1, 2] / N)))
    assert_the_daily_readings_agree(model, start)


@pytest.mark.parametrize(
    ("use", "daily"),
    [
        ("A campaign", [0] * 30 + [0.1] * 7 + [0] * 3),
        ("A rate for each day", [0.1, 0.5, 0, 0.2]),
    ],
)
def test_the_guides_schedules(use, daily):
    model, days = vaccinate(from_the_guide(use, schedule=daily)), len(daily)
    left = np.prod(np.subtract(1, daily))
    close(model.ode([1, 0], days)[-1, 0], math.exp(-sum(daily)), rtol=1e-7)
    close(model.ode([1, 0], days, jumps=range(days))[-1, 0], math.exp(-sum(daily)), rtol=1e-7)
    close(model.iterate([1, 0], days)[-1, 0], left)
    close(model.simulate([10**12, 0], days, rng=1)[0, -1, 0], 1e12 * left, rtol=1e-5)


@pytest.mark.parametrize(
    ("use", "chance"), [("A lockdown", 0.4 * 2 / 1000), ("Infection among", 0.5 * 2 / 5)]
)
def test_the_guides_forces_of_infection(use, chance):
    model = sir(from_the_guide(use))
    close(model.iterate([3, 2, 0], 1)[1, 0], 3 * (1 - chance))
    assert_the_daily_readings_agree(model, [3, 2, 0])


def test_births_in_the_daily_readings():
    model = CompartmentModel(["unborn", "S"], [Flow("unborn", "S", from_the_guide("10 births"))])
    close(model.iterate([1e12, 0], 3)[:, 1], [0, 10, 20, 30])
    born = model.simulate([10**12, 0], 10, runs=1000, rng=1)[:, -1, 1]
    assert born.mean() == pytest.approx(100, abs=4 * math.sqrt(100 / 1000))


def test_a_falling_rate_is_stopped_at_zero():
    careless = vaccinate(lambda x, t: 0.2 - t / 10)
    code = advice(r"np\.maximum\(rate, 0\)", lambda: careless.ode([1, 0], 5))
    model = vaccinate(lambda x, t: rate_from(code, rate=0.2 - t / 10)(x, t))
    close(model.ode([1, 0], 5)[-1, 0], math.exp(-0.2), rtol=1e-7)
    close(model.iterate([1, 0], 5)[-1, 0], 0.8 * 0.9)


def test_conditions_and_branches_keep_the_runs_apart_when_written_as_advised():
    def force(x, t):
        alarms = 1.0 * (x["I"] > 1) + 1.0 * (x["S"] > 1)
        return np.where(x["R"] > 0, 0, 0.1 * alarms)

    close(sir(force).iterate([3, 2, 0], 1)[1, 0], 3 * 0.8)
    assert_the_daily_readings_agree(sir(force), [3, 2, 0])


def test_a_single_day_that_is_written_as_advised_acts_in_every_reading():
    with pytest.warns(UserWarning, match="only for a moment") as caught:
        vaccinate(lambda x, t: 0.7 * (t == 30)).ode([1, 0], 60)
    day = re.search(r"Write that day as (.*?),", str(caught[0].message))[1]
    model = vaccinate(rate_from(f"0.7 * ({day})"))
    close(model.ode([1, 0], 60)[[30, 31, 60], 0], np.exp([0, -0.7, -0.7]), rtol=1e-7)
    close(model.iterate([1, 0], 60)[[30, 31, 60], 0], [1, 0.3, 0.3])
    close(model.simulate([10**12, 0], 60, rng=1)[0, -1, 0], 0.3e12, rtol=1e-5)
    close(model.chain(1, day=30).evolve({(1, 0): 1}, 1)[1].max(), 0.7)


def test_a_shorter_unit_of_time_admits_a_rate_above_one():
    advice("shorter unit", lambda: vaccinate(2).iterate([1, 0], 1))
    close(vaccinate(2 / 1000).iterate([1, 0], 1000)[-1, 0], math.exp(-2), rtol=3e-3)


def test_random_rates_that_are_drawn_beforehand_are_solved():
    drawn = np.random.default_rng(1).uniform(0, 0.2, 20)
    path = vaccinate(lambda x, t: drawn[int(t)]).ode([1, 0], 20)
    close(path[1:, 0], np.exp(-drawn.cumsum()), rtol=1e-7)


def test_a_lockdown_that_stays_on_is_solved_in_stages():
    def stage(beta):
        return sir(lambda x, t: beta * x["I"] / 1000)

    before = stage(0.5).ode([990, 10, 0], 60)
    begins = int(np.argmax(before[:, 1] > 50))
    after = stage(0.05).ode(before[begins], 60 - begins)
    at_once = sir(lambda x, t: (0.5 if t < begins else 0.05) * x["I"] / 1000)
    close(after, at_once.ode([990, 10, 0], 60)[begins:], rtol=1e-7)


def test_expm1_keeps_the_digits_of_a_trough():
    def hazard(cases, t):
        return (0.1 if t < 130 else 0.75) * cases / 1e6

    def slope(t, logs):
        S, cases = np.exp(logs)
        force = -np.expm1(-hazard(cases, t))
        return -force, force * S / cases - 0.5

    logs = solve_ivp(slope, (0, 200), np.log([1e6, 100]), rtol=1e-11, atol=1e-11, max_step=1).y
    model = sir(lambda x, t: -np.expm1(-hazard(x["I"], t)), 0.5)
    close(model.ode([1e6, 100, 0], 200)[-1, :2], np.exp(logs[:, -1]), rtol=1e-5)


def test_simulate_ends_an_outbreak_in_a_trough_that_ode_cannot_follow():
    model = sir(lambda x, t: 1 - np.exp(-(0.1 if t < 130 else 0.75) * x["I"] / 1e6), 0.5)
    assert not model.simulate([10**6, 100, 0], 200, runs=5, rng=1)[:, 130:, 1].any()


def test_the_dead_get_a_compartment():
    advice("add a compartment for the dead", lambda: CompartmentModel("S", [Flow("S", None, 0.1)]))
    model = CompartmentModel("SD", [Flow("S", "D", 0.1)])
    close(model.ode([1, 0], 5)[-1, 0], math.exp(-0.5), rtol=1e-7)
    close(model.iterate([1, 0], 5)[-1, 0], 0.9**5)
    assert_the_daily_readings_agree(model, [3, 0])


def test_births_that_balance_deaths_are_flows_back_to_s():
    advice("all but 'S' flow back", lambda: CompartmentModel("SIR", [Flow("S", "S", 0.1)]))
    replaced = [Flow(source, "S", 0.1) for source in "IR"]
    model = CompartmentModel("SIR", [*sir(lambda x, t: 0.8 * x["I"] / 5).flows, *replaced])
    # R0 = 0.8 / (0.1 + 0.1) = 4, so a quarter stay susceptible, and half of the rest are cases.
    for reading in (model.ode, model.iterate):
        close(reading([3, 2, 0], 200)[-1], [1.25, 1.875, 1.875], rtol=1e-7)
    assert_the_daily_readings_agree(model, [3, 2, 0])


def test_a_divisor_that_is_kept_positive_outlasts_the_population():
    model = CompartmentModel("SIRD", [Flow("S", "I", from_the_guide("Infection among"))])
    for reading in (model.ode, model.iterate, model.simulate):
        assert (reading({"D": 5}, 2) == [0, 0, 0, 5]).all()


def test_numpy_stands_in_for_if_min_and_exp():
    scalar = sir(lambda x, t: min(1 - math.exp(-x["I"] / 5), 0.5) if x["I"] > 1 else 0)
    advice("np.where, np.minimum and np.exp", lambda: scalar.simulate([3, 2, 0], 1, runs=2))
    model = sir(lambda x, t: np.where(x["I"] > 1, np.minimum(1 - np.exp(-x["I"] / 5), 0.5), 0))
    close(model.iterate([3, 2, 0], 20), scalar.iterate([3, 2, 0], 20))
    assert_the_daily_readings_agree(model, [3, 2, 0])


def test_a_parameter_for_each_run_is_made_outside_the_function():
    inside = vaccinate(lambda x, t: np.linspace(0.1, 0.3, np.size(x["S"])))
    advice("outside the function", lambda: inside.simulate([99, 0], 2, runs=3, rng=1))
    chances = np.linspace(0.1, 0.3, 3)
    left = vaccinate(lambda x, t: chances).simulate([10**12, 0], 2, runs=3, rng=1)[:, -1, 0]
    close(left, 1e12 * (1 - chances) ** 2, rtol=1e-5)


@pytest.mark.parametrize("ends_at", [0.05, 0.02], ids=["a sharp switch", "a memory"])
def test_the_daily_readings_follow_a_lockdown_that_ode_cannot(ends_at):
    def model():
        locked = False

        def force(x, t):
            nonlocal locked
            locked = x["I"] / 1e12 > np.where(locked, ends_at, 0.05)
            return np.where(locked, 0.05, 0.4) * x["I"] / 1e12

        return sir(force)

    S, cases, locked = 0.99, 0.01, False
    for _ in range(40):
        locked = cases > (ends_at if locked else 0.05)
        infected = (0.05 if locked else 0.4) * cases * S
        S, cases = S - infected, 0.9 * cases + infected
    start = [99e10, 1e10, 0]
    close(model().iterate(start, 40)[-1, 0], 1e12 * S)
    close(model().simulate(start, 40, runs=2, rng=1)[:, -1, 0], [1e12 * S] * 2, rtol=1e-4)
