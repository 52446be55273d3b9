import numpy as np
import pytest
from scipy import stats

import ruinkit as rk
from ruinkit.book import Target, printed, schon

LINE = rk.CramerLundberg(rk.Exponential(mean=1), loading=0.05)
SLOW = rk.CramerLundberg(rk.Gamma(shape=5, rate=2), rate=0.2, loading=0.05)
ENDS = [Target.TAIL, 1 - Target.TAIL]


def unit_claims(rate, premium=1e-12):
    return rk.CramerLundberg(rk.Empirical([1]), rate=rate, premium=premium)


def test_one_reading_is_ordinary_ruin_where_no_line_reaches_100_claims():
    large = rk.CramerLundberg(rk.Pareto(shape=2, scale=10), rate=0.3, loading=0.05)
    run = schon.simulate([SLOW, large], paths=40_100, rng=1)
    for capital in (0, 50, 200):
        low, high = run.ruin(capital, readings=1).interval
        assert low < rk.ruin_probability(SLOW + large, capital, 100) < high


def test_each_line_stops_at_100_claims():
    run = schon.simulate([unit_claims(5), unit_claims(9)], paths=50, rng=2)
    np.testing.assert_allclose(run.losses.T, [[54, 106, 154, 200]] * 50)
    np.testing.assert_allclose(run.largest.T, [[200, 199]] * 50)


def test_premium_runs_to_the_claim_that_is_read():
    run = schon.simulate([unit_claims(2, 3), unit_claims(3, 7)], paths=5000, rng=3)
    times = (54 - run.losses[0]) / 10
    assert stats.kstest(times, stats.gamma(54, scale=1 / 5).cdf).pvalue > 1e-3


def test_paths_with_few_claims_or_none():
    run = schon.simulate([unit_claims(0.01)], paths=20_000, rng=4)
    counts = run.losses[-1].round()
    assert (counts == 0).mean() == pytest.approx(np.exp(-1), abs=0.012)
    np.testing.assert_array_equal(run.losses[0], run.losses[-1])
    for readings in (1, 2):
        assert run.ruin(0, readings=readings).value == (counts >= readings).mean()


def test_ruin_interval_counts_both_samples():
    largest = np.tile(np.r_[np.ones(30), -np.ones(970)], (2, 1))
    target = schon.Run(largest, largest).ruin(0, readings=2)
    expected = np.searchsorted(
        stats.betabinom(100_000, 30.5, 970.5).pmf(range(9000)).cumsum(), ENDS
    )
    np.testing.assert_allclose(target.interval, expected / 100_000)


def summary(surplus):
    """Return a table like the thesis's, of one sample."""
    cells = printed("schon-2023", "13").query("t == 100")
    mean, sd = surplus.mean(), surplus.std()
    quantiles = np.quantile(surplus, cells["q"].dropna())
    return cells.assign(value=[*quantiles, mean, sd, sd / mean, surplus.min(), surplus.max()])


def misses(cells, targets):
    pairs = zip(cells["row"], cells["value"], targets, strict=True)
    return {row for row, x, target in pairs if not target.interval[0] <= x <= target.interval[1]}


@pytest.mark.parametrize("law", [rk.Gamma(shape=30, scale=1), rk.Pareto(shape=2, scale=10)])
@pytest.mark.parametrize("sampled", [False, True])
def test_targets_hold_a_true_table_and_refuse_a_false_one(law, sampled):
    rng = np.random.default_rng(5)
    losses = law.rvs((1, 50_000), rng=rng) if sampled else [law]
    true = summary(100 - law.rvs(100_000, rng=rng))
    assert not misses(true, schon.surplus_targets(true, 100, losses))
    false = summary(100 - 1.5 * law.rvs(100_000, rng=rng))
    missed = misses(false, schon.surplus_targets(false, 100, losses))
    assert missed >= {"q=0.01", "mean"}
    if law.var() < np.inf:  # otherwise these tests are weak
        assert missed >= {"sd", "cov", "min"}


def test_extremes_of_a_law_follow_the_closed_form_and_have_no_value():
    law = rk.Pareto(shape=2, scale=10)
    cells = summary(100 - law.rvs(100_000, rng=6))
    found = dict(zip(cells["row"], schon.surplus_targets(cells, 100, [law]), strict=True))
    expected = 100 - law.ppf(np.array(ENDS[::-1]) ** 1e-5)
    np.testing.assert_allclose(found["min"].interval, expected, rtol=1e-5)
    assert {row for row in found if found[row].value is None} == {"sd", "cov", "min", "max"}


def test_bad_input_is_named():
    noisy = rk.CramerLundberg(LINE.claims, loading=0.1, volatility=1)
    for lines in ([], [noisy]):
        with pytest.raises(ValueError, match="lines"):
            schon.simulate(lines, paths=10)
    with pytest.raises(ValueError, match="claim_numbers"):
        schon.simulate([LINE], paths=10, claim_numbers=[0])
    run = schon.simulate([LINE], paths=10, rng=7)
    with pytest.raises(ValueError, match="readings"):
        run.ruin(1, readings=3)
    cells = printed("schon-2023", "13")
    with pytest.raises(ValueError, match="20,000 paths"):
        schon.surplus_targets(cells, 1, run.losses)
    with pytest.raises(ValueError, match="3 entries for 4"):
        schon.surplus_targets(cells, 1, run.losses[:3])
