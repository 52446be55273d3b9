"""Optimal allocations against closed forms and direct minimisation."""

import numpy as np
import pytest
from scipy import optimize, stats

import ruinkit as rk
from ruinkit.capital.allocation import allocate_capital

RUIN = ["area_in_red", "shareholder_deficit", "loss_ratio"]
ALL = [*RUIN, "exponential_premium"]
MEANS, RATES = np.array([1, 2, 0.5]), np.array([1, 2, 4])


def exponential(means=MEANS, rates=RATES, loadings=(0.25, 0.25, 0.25)):
    return [
        rk.CramerLundberg(rk.Exponential(mean=mean), rate=rate, loading=loading)
        for mean, rate, loading in zip(means, rates, loadings, strict=True)
    ]


def light(unit=1.0):
    return [
        rk.CramerLundberg(rk.Gamma(shape=2.5, scale=unit), loading=0.3, volatility=2 * unit),
        rk.CramerLundberg(rk.Weibull(shape=1.5, scale=2 * unit), rate=2, loading=0.2),
    ]


def risk(line, u, criterion, probability=0.05):
    if criterion == "area_in_red":
        return rk.area_in_red(line, u)
    if criterion == "exponential_premium":
        r = -np.log(probability) / u
        return line.rate * (line.claims.mgf(r) - 1) / r + line.volatility**2 * r / 2
    deficit = rk.maximum_loss(line).stop_loss(u)
    return deficit / line.premium if criterion == "loss_ratio" else deficit


def closed_form(lines, total, criterion):
    """Exponential claims: drop lines whose share is negative until none is."""
    mean, theta, c = np.array([(m.claims.mean(), m.loading, m.premium) for m in lines]).T
    reach, start = mean * (1 + theta) / theta, 1 / (1 + theta)
    factor = {"area_in_red": reach * (1 + theta) / (c * theta), "loss_ratio": 1 / c}
    log_start = np.log(start * factor.get(criterion, 1))
    while True:
        shares = reach * (log_start - (reach @ log_start - total) / reach.sum())
        if (shares >= 0).all():
            return shares
        reach = np.where(shares < 0, 0, reach)


@pytest.mark.parametrize(
    ("criterion", "expected"),
    [
        ("exponential_premium", [9.108, 23.281, 7.611]),
        ("area_in_red", [14.399, 21.867, 3.734]),
        ("shareholder_deficit", [11.429, 22.857, 5.714]),
        ("loss_ratio", [15.885, 17.906, 6.209]),
    ],
)
def test_three_exponential_lines(criterion, expected):
    assert allocate_capital(exponential(), 40, criterion=criterion) == pytest.approx(
        expected, abs=5e-4
    )


@pytest.mark.parametrize("criterion", RUIN)
def test_random_exponential_lines_match_the_closed_form(criterion):
    rng, unfunded = np.random.default_rng(12), 0
    for _ in range(25):
        lines = exponential(*np.exp(rng.normal([[0], [0], [-1.5]], 1, (3, rng.integers(2, 7)))))
        total = 10 ** rng.uniform(-1, 6)
        found, expected = (
            allocate_capital(lines, total, criterion=criterion),
            closed_form(lines, total, criterion),
        )
        assert found == pytest.approx(expected, abs=1e-7 * total)
        assert found.sum() == pytest.approx(total, rel=1e-14)
        assert ((found == 0) == (expected == 0)).all()
        unfunded += (found == 0).sum()
    assert unfunded


HEAVY = [
    rk.CramerLundberg(rk.Pareto(shape=3.5, scale=3), loading=0.3),
    rk.CramerLundberg(rk.Lognormal(mu=0, sigma=0.8), rate=2, loading=0.2, volatility=1),
]
ATOMS = [
    rk.CramerLundberg(rk.Empirical([0.5, 1.3, 4]), loading=0.3),
    rk.CramerLundberg(rk.Pareto(shape=1.5, scale=1).layer(0, 6), rate=2, loading=0.2),
]


@pytest.mark.parametrize(
    ("lines", "criterion"),
    [(lines, c) for lines in (light(), ATOMS) for c in ALL] + [(HEAVY, c) for c in RUIN],
)
def test_any_law_matches_direct_minimisation(lines, criterion):
    best = optimize.minimize_scalar(
        lambda u: risk(lines[0], u, criterion) + risk(lines[1], 50 - u, criterion), bounds=(5, 45)
    ).x
    assert allocate_capital(lines, 50, criterion=criterion) == pytest.approx(
        [best, 50 - best], abs=1e-3
    )


@pytest.mark.parametrize("probability", [0.5, 0.05, 0.001])
@pytest.mark.parametrize("excess", [1e-9, 0.01, 10, 1e4, 1e10])
def test_exponential_premium_has_a_closed_form(probability, excess):
    floors, weights = -np.log(probability) * MEANS, MEANS * np.sqrt(RATES)
    total = floors.sum() + excess
    found = allocate_capital(
        exponential(), total, criterion="exponential_premium", probability=probability
    )
    assert found - floors == pytest.approx(excess * weights / weights.sum(), rel=1e-7, abs=1e-13)


def test_exponential_premium_where_the_mgf_overflows():
    lines = [rk.CramerLundberg(rk.Empirical([size]), loading=0.1) for size in (1, 3)]
    found = allocate_capital(lines, 1e-3, criterion="exponential_premium")
    assert found == pytest.approx([0.25e-3, 0.75e-3], rel=1e-8)


@pytest.mark.parametrize("criterion", ALL)
@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_unit_of_money_is_irrelevant(criterion, unit):
    found = allocate_capital(light(unit), 60 * unit, criterion=criterion) / unit
    assert found == pytest.approx(allocate_capital(light(), 60, criterion=criterion), rel=1e-7)


def test_a_floor_that_the_law_does_not_declare():
    """This mgf ends at 1/2, so each line needs 2 log(20) = 5.99."""
    line = rk.CramerLundberg(rk.from_scipy(stats.invgauss(1)), loading=0.1)
    lines = [line, exponential()[1]]
    with pytest.raises(ValueError, match="finite"):
        allocate_capital([line, line], 10, criterion="exponential_premium")
    assert allocate_capital(lines, 15, criterion="exponential_premium").min() > 2 * np.log(20)


def test_trivial_cases():
    lines = exponential()
    assert allocate_capital(lines, 0, criterion="loss_ratio").tolist() == [0, 0, 0]
    assert allocate_capital(iter(lines[:1]), 7, criterion="area_in_red").tolist() == [7]
    assert allocate_capital(lines, 3, criterion="area_in_red").tolist() == [3, 0, 0]
    assert allocate_capital(HEAVY[:1] * 4, 20, criterion="loss_ratio") == pytest.approx([5] * 4)


def test_warns_when_ruin_is_lost_in_rounding():
    laws = [rk.Weibull(shape=0.5, scale=0.5), rk.Exponential(mean=1)]
    lines = [rk.CramerLundberg(law, loading=0.2) for law in laws]
    with pytest.warns(rk.AccuracyWarning, match="the allocation of 5000") as caught:
        allocate_capital(lines, 5000, criterion="area_in_red")
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("claims", "loading", "criterion", "message"),
    [
        (rk.Pareto(shape=2.5, scale=1), 0.1, "area_in_red", "third moment"),
        (rk.Pareto(shape=1.5, scale=1), 0.1, "loss_ratio", "second moment"),
        (rk.Lognormal(mu=0, sigma=1), 0.1, "exponential_premium", "mgf"),
        (rk.Exponential(mean=1), 0, "shareholder_deficit", "net profit"),
    ],
)
def test_an_infinite_risk_names_the_line_and_the_cause(claims, loading, criterion, message):
    lines = [*exponential(), rk.CramerLundberg(claims, loading=loading)]
    with pytest.raises(rk.NotApplicableError, match=rf"models\[3\].*{message}"):
        allocate_capital(lines, 100, criterion=criterion)


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"models": []}, ValueError, "at least one line"),
        ({"models": HEAVY[0]}, TypeError, "list of CramerLundberg"),
        ({"models": [HEAVY[0], "fire"]}, TypeError, r"models\[1\]"),
        ({"total": -1}, ValueError, "total must be at least 0"),
        ({"total": np.inf}, ValueError, "total must be a finite"),
        ({"total": 10}, rk.NotApplicableError, "above 10.4851"),
        ({"criterion": "haircut"}, ValueError, "criterion must be one of"),
        ({"probability": 5}, ValueError, "probability must lie"),
        ({"criterion": "loss_ratio", "probability": 0.1}, ValueError, "takes a probability"),
    ],
)
def test_bad_arguments(change, error, message):
    good = {"models": exponential(), "total": 40, "criterion": "exponential_premium"}
    with pytest.raises(error, match=message):
        allocate_capital(**good | change)
