import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import ruinkit as rk
from ruinkit.errors import NotApplicableError
from ruinkit.laws.sums.counts import random_sums
from ruinkit.models.methods import methods_for
from ruinkit.simulation.piecewise_sampler import Sampler, ladder_heights, tabulate

EXPONENTIAL = rk.Exponential(mean=1)
PARETO = rk.Pareto(shape=3, scale=2)
ERLANG = rk.Gamma(shape=2, scale=0.5)
LIGHT = [
    rk.Gamma(shape=0.5, scale=2),
    rk.Weibull(shape=2, scale=1e9),
    rk.PhaseType(initial=[0.5, 0.3], generator=[[-1, 1], [0, -2]]),
    rk.Mixture([EXPONENTIAL, rk.Empirical([3])], weights=[0.7, 0.3]),
    rk.Empirical([0, 1, 2, 7]),
    PARETO.layer(1, 20),
    rk.from_scipy(stats.beta(0.5, 0.5)),
]


ESTIMATORS = ("pollaczek_khinchine", "tilting", "conditional")


def ultimate_sampler(model, capitals, estimator, step=None):
    return methods_for(model, step).estimator(capitals, estimator).draw


def simulate(model, capitals, estimator=None, paths=10_000, **options):
    sample = ultimate_sampler(model, np.array(capitals, dtype=float), estimator, **options)
    estimates = sample(np.random.default_rng(1), paths)
    assert estimates.shape == (paths, len(capitals))
    return estimates.mean(axis=0), estimates.std(axis=0, ddof=1) / np.sqrt(paths)


def assert_agrees(simulated, exact):
    value, error = simulated
    assert np.all(np.abs(value - exact) <= 4 * error + 1e-8 * np.asarray(exact))


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_exponential_claims_match_their_closed_form(estimator):
    model = rk.CramerLundberg(rk.Exponential(mean=2), rate=3, loading=0.25)
    capitals = np.array([0, 1, 30])
    assert_agrees(simulate(model, capitals, estimator), 0.8 * np.exp(-0.1 * capitals))


@pytest.mark.parametrize("volatility", [0, 1.5])
@pytest.mark.parametrize("claims", LIGHT, ids=repr)
def test_every_estimator_suits_any_light_tail(claims, volatility):
    mean = claims.mean()
    model = rk.CramerLundberg(claims, rate=2, loading=0.4, volatility=volatility * mean)
    capitals = mean * np.array([0, 0.7, 6])
    exact = rk.ruin_probability(model, capitals)
    for estimator in ESTIMATORS:
        assert_agrees(simulate(model, capitals, estimator), exact)


@pytest.mark.parametrize("volatility", [0, 2])
@pytest.mark.parametrize("estimator", ["pollaczek_khinchine", "conditional"])
def test_a_heavy_tail_with_an_atom(estimator, volatility):
    claims = rk.Mixture([PARETO, rk.Empirical([3])], weights=[0.5, 0.5])
    model = rk.CramerLundberg(claims, loading=0.2, volatility=volatility)
    capitals = [0, 3, 6, 40]
    assert_agrees(simulate(model, capitals, estimator), rk.ruin_probability(model, capitals))


@pytest.mark.parametrize(
    ("claims", "capital"),
    [
        (EXPONENTIAL, 90),
        (rk.Gamma(shape=0.1, scale=10), 530),
        (rk.MixedExponential(weights=[0.99, 0.01], means=[0.5, 50]), 2800),
        (rk.Weibull(shape=2, scale=1), 48),
        (rk.Weibull(shape=0.5, scale=1), 730),
        (rk.Lognormal(mu=-1.62, sigma=1.8), 2.3e5),
        (PARETO, 1.2e5),
        (rk.Burr(shape=2, power=1.5, scale=1), 5e4),
        (rk.Loggamma(shape=2, rate=3), 1.8e5),
        (rk.Lognormal(mu=0, sigma=1).layer(0, 1e6), 1000),  # light-tailed in name only
    ],
    ids=repr,
)
def test_the_default_reaches_one_in_a_billion(claims, capital):
    model = rk.CramerLundberg(claims, loading=0.3)
    value, error = simulate(model, [capital], paths=50_000)
    assert value < 1e-9
    assert error < 0.02 * value
    assert_agrees((value, error), rk.ruin_probability(model, capital))


def test_far_out_a_power_tail_meets_its_asymptote():
    model = rk.CramerLundberg(rk.Pareto(shape=1.5, scale=1), loading=0.1)
    capitals = np.array([1e20, 1e100])
    assert_agrees(simulate(model, capitals), capitals**-0.5 / 0.1)


@pytest.mark.parametrize("claims", [EXPONENTIAL, rk.Weibull(shape=0.5, scale=1)], ids=repr)
def test_a_probability_that_underflows_is_zero(claims):
    value, _ = simulate(rk.CramerLundberg(claims, loading=0.25), [1e-300, 1e9, 1e308])
    assert value == pytest.approx([0.8, 0, 0], rel=0.01, abs=0)


@pytest.mark.parametrize(
    ("model", "capital", "estimator"),
    [
        (rk.CramerLundberg(PARETO, loading=0.5), 5, "pollaczek_khinchine"),
        (rk.CramerLundberg(PARETO, loading=0.3, volatility=1), 1e4, "conditional"),
        (rk.CramerLundberg(rk.Weibull(shape=0.5, scale=1), loading=0.3), 730, "conditional"),
        (rk.CramerLundberg(rk.Lognormal(mu=0, sigma=0.5), loading=0.3), 15, "conditional"),
        (rk.CramerLundberg(ERLANG, loading=1), 30, "tilting"),
        (rk.DiscreteTime(EXPONENTIAL, loading=0.6), 5, "tilting"),
    ],
)
def test_intervals_cover_as_often_as_they_claim(model, capital, estimator):
    sample = ultimate_sampler(model, np.array([float(capital)]), estimator)
    runs = sample(np.random.default_rng(1), 400 * 500).reshape(400, 500)
    misses = np.abs(runs.mean(axis=1) - rk.ruin_probability(model, capital))
    covered = np.mean(misses < 1.96 * runs.std(axis=1, ddof=1) / np.sqrt(500))
    assert covered == pytest.approx(0.95, abs=0.035)


def test_renewal_arrivals():
    model = rk.SparreAndersen(EXPONENTIAL, waiting=ERLANG, premium=1.2)
    assert_agrees(simulate(model, [10]), 0.0886274)


@pytest.mark.parametrize("claims", LIGHT, ids=repr)
def test_walks_suit_any_light_tail(claims):
    capitals = claims.mean() * np.array([0, 1.7])
    waiting = rk.Lognormal(mu=0, sigma=0.7)
    for model in (
        rk.DiscreteTime(claims, loading=0.3),
        rk.SparreAndersen(claims, waiting=waiting, loading=0.4),
    ):
        assert_agrees(simulate(model, capitals), rk.ruin_probability(model, capitals))


def test_a_surplus_of_zero_is_not_ruin():
    gambler = rk.DiscreteTime(rk.Empirical([0, 0.2], weights=[0.6, 0.4]), premium=0.1)
    assert_agrees(simulate(gambler, [0, 0.3, 0.35]), (2 / 3) ** np.array([1, 4, 4]))


def test_a_premium_that_covers_every_claim():
    assert not simulate(rk.DiscreteTime(rk.Empirical([1, 2]), premium=2), [0, 1])[0].any()


@pytest.mark.parametrize("volatility", [0, 1])
def test_a_step_matches_spitzers_formula(volatility):
    # With no capital, -log(1 - ruin) is the sum over n of P(loss after n steps > 0) / n.
    n, count = np.arange(1, 61)[:, None], np.arange(1, 200)
    noise = stats.norm.ppf((np.arange(200) + 0.5) / 200) if volatility else [0]
    chances = stats.poisson.pmf(count, 2 * n)
    losing = 0
    for z in noise:
        income = 3.6 * n + z * volatility * np.sqrt(2 * n)
        some = np.sum(chances * stats.gamma.sf(income, count), axis=1)
        losing += (some + np.exp(-2 * n[:, 0]) * (income[:, 0] < 0)) / len(noise)
    model = rk.CramerLundberg(EXPONENTIAL, premium=1.8, volatility=volatility)
    assert_agrees(simulate(model, [0], step=2), -np.expm1(-np.sum(losing / n[:, 0])))


@pytest.mark.parametrize("claims", [*LIGHT, PARETO, rk.Lognormal(mu=0, sigma=2)], ids=repr)
def test_the_table_of_ladder_heights_keeps_the_far_tail(claims):
    x = claims.ppf(1 - np.geomspace(0.3, 1e-14 if claims._support[1] == np.inf else 0.01, 30))
    x = 0.99 * x
    found = np.exp(ladder_heights(claims, 2 * x[-1:]).log_above(x))
    assert found == pytest.approx(claims.stop_loss(x) / claims.mean(), rel=1e-6, abs=0)


@pytest.mark.parametrize("claims", LIGHT, ids=repr)
def test_a_tilted_table_keeps_the_mgf(claims):
    for r in np.array([-2, 0.1]) / claims.mean():
        tilted = tabulate(claims).tilted(r)
        assert np.exp(tilted.log_total) == pytest.approx(claims.mgf(r), rel=1e-8)


def test_a_tilted_gamma_law_is_gamma():
    draw = Sampler(tabulate(rk.Gamma(shape=0.5, rate=1)).tilted(0.75))
    draws = draw(np.random.default_rng(1), 200_000)
    assert stats.kstest(draws, stats.gamma(0.5, scale=4).cdf).pvalue > 0.001


def test_sums_that_span_several_blocks():
    counts = np.array([0, 3, 100_000, 0, 0, 31_069, 1, 0])
    assert np.array_equal(random_sums(np.ones, counts, 2**15), counts)


@pytest.mark.parametrize("block", [1, 2, 3, 100])
def test_each_draw_goes_to_its_own_sum_and_a_count_of_0_gets_none(block):
    draws = iter([1.0, 2, 4, 8, 16, 32])
    counts = np.array([0, 2, 0, 0, 3, 1, 0])
    sums = random_sums(lambda n: np.fromiter(draws, float, n), counts, block)
    assert sums.tolist() == [0, 3, 0, 0, 28, 32, 0]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_memory_does_not_grow_as_the_loading_falls(estimator):
    model = rk.CramerLundberg(EXPONENTIAL, loading=1e-5)
    sample = ultimate_sampler(model, np.array([1e5]), estimator)
    tracemalloc.start()
    sample(np.random.default_rng(1), 50)  # five million heights
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


@pytest.mark.parametrize(
    ("model", "estimator"),
    [
        *((rk.CramerLundberg(ERLANG, loading=0.3, volatility=1), name) for name in ESTIMATORS),
        (rk.SparreAndersen(EXPONENTIAL, waiting=ERLANG, loading=0.3), None),
    ],
)
def test_copies_and_threads_give_the_same_estimates(model, estimator):
    sample = ultimate_sampler(model, np.array([1.0, 9.0]), estimator)
    copy = pickle.loads(pickle.dumps(sample))
    with ThreadPoolExecutor(3) as pool:
        runs = list(pool.map(lambda seed: sample(np.random.default_rng(seed), 2000), range(3)))
    for seed, run in enumerate(runs):
        assert np.array_equal(run, copy(np.random.default_rng(seed), 2000))


@pytest.mark.parametrize(
    ("model", "estimator", "step", "message"),
    [
        (rk.CramerLundberg(PARETO, loading=0.1), "tilting", None, "heavy-tailed.*'conditional'"),
        (rk.CramerLundberg(PARETO, loading=0.1), None, 1, "every step.*finite horizon"),
        (rk.DiscreteTime(PARETO, loading=0.1), None, None, "heavy-tailed.*ruin_probability"),
        (rk.DiscreteTime(ERLANG, loading=0.1), "conditional", None, "ladder heights"),
        (rk.DiscreteTime(EXPONENTIAL, loading=10), None, None, "further into its tail"),
        (rk.DiscreteTime(PARETO.layer(0, 1e6), loading=50), None, None, "unreliable"),
    ],
)
def test_what_does_not_apply_says_why(model, estimator, step, message):
    with pytest.raises(NotApplicableError, match=message):
        ultimate_sampler(model, np.array([10.0]), estimator, step=step)


def test_bad_arguments():
    model = rk.DiscreteTime(EXPONENTIAL, loading=0.1)
    with pytest.raises(ValueError, match="estimator must be one of"):
        rk.simulate_ruin(model, 1, paths=10, estimator="crude")
    with pytest.raises(ValueError, match=r"DiscreteTime model has no .* with a step"):
        rk.simulate_ruin(model, 1, paths=10, step=2)
