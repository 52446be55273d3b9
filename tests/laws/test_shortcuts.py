"""What spares a law work must not change its answers."""

import pickle

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import ruinkit as rk
from ruinkit.laws.tail_integrals import Tail
from ruinkit.laws.view import view


@pytest.mark.parametrize("shape", [1e-3, 0.3, 1, 2.5, 400])
def test_the_gamma_transforms_keep_their_digits_near_zero(shape):
    sizes = np.geomspace(1e-14, 1e4, 37) / max(shape, 1)
    s = np.concatenate([sizes, sizes * (0.01 + 1j), -sizes[sizes < 0.4 / shape**0.5][:-8]]) / 2
    with mpmath.workdps(80):
        points = [mpmath.mpc(z) for z in s]
        tail = [(1 - (1 + 2 * z) ** -mpmath.mpf(shape)) / z for z in points]
        stop_loss = [(2 * mpmath.mpf(shape) - t) / z for t, z in zip(tail, points, strict=True)]
    law = view(rk.Gamma(shape=shape, scale=2))
    assert_allclose(law.sf_transform(s), np.array(tail, dtype=complex), rtol=1e-13)
    assert_allclose(law.stop_loss_transform(s), np.array(stop_loss, dtype=complex), rtol=1e-13)
    at_zero = [f(np.zeros(1, complex))[0] for f in (law.sf_transform, law.stop_loss_transform)]
    assert_allclose(at_zero, [2 * shape, 2 * shape * (shape + 1)], rtol=1e-15)


@pytest.mark.parametrize("shape", [1e-3, 0.03, 0.3, 7])
def test_the_gamma_tail_keeps_its_digits_near_zero(shape):
    x = np.geomspace(1e-12, 3, 40)
    expected = [float(mpmath.gammainc(shape, y, regularized=True)) for y in x]
    assert_allclose(rk.Gamma(shape=shape, scale=1).sf(x), expected, rtol=2e-13)


@pytest.mark.parametrize(
    ("law", "area"),
    [
        (rk.Exponential(mean=2), lambda d: 4 * np.exp(-d / 2)),
        (rk.Pareto(shape=2.01, scale=1), lambda d: (1 + d) ** -0.01 / (1.01 * 0.01)),
        (rk.Uniform(low=0, high=3), lambda d: np.maximum(3 - d, 0) ** 3 / 18),
        (rk.Empirical([1, 4]), lambda d: sum(np.maximum(x - d, 0) ** 2 for x in (1, 4)) / 4),
    ],
    ids=["light", "heavy", "bounded", "atoms"],
)
def test_the_area_under_the_stop_loss(law, area):
    d = np.array([0, 1e-9, 0.5, 1, 2.999, 3, 4, 50, 900])
    assert_allclose(view(law).stop_loss_area(d), area(d), rtol=1e-9)


def test_an_answer_does_not_depend_on_the_questions_before_it():
    def new():
        return rk.Lognormal(mu=0, sigma=1).layer(0.5, 30)

    def answers(law, r):
        s = np.array([r, r + 5j * r])
        own = view(law)
        return [law.mgf(r), law.mgf(-r), *own.sf_transform(s), *own.stop_loss_transform(s)]

    used = new()
    for r in np.random.default_rng(1).choice([0.01, 0.02, 0.5, 0.501, 0.6, 9], 20):
        assert answers(used, r) == answers(new(), r)
    assert answers(pickle.loads(pickle.dumps(used)), r) == answers(new(), r)


def test_the_panels_are_the_same_whether_made_at_once_or_as_needed(law):
    whole, pieces = (Tail(law._log_survival, law._breaks, law._support[1]) for _ in range(2))
    for end in (1e-300, 0.3, 0.2, 4, 4, 1e3):
        assert pieces._knots_to(end)[-1] >= min(end, whole.knots[-1])
    assert np.array_equal(pieces.knots, whole.knots)


def test_cells_may_be_empty_or_end_on_a_knot():
    edges = np.array([0, 0, 0.25, 1, 1, 1.001, 4, 70])  # the powers of 4 are knots
    areas = Tail(np.negative, np.empty(0), np.inf).integrals(edges)
    np.testing.assert_allclose(areas, -np.diff(np.exp(-edges)), rtol=1e-12)
