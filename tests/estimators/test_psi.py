import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.robust import norms

from robust_tsa import RobustVARX
from robust_tsa._estimators.psi import Psi, make_psi
from tests.kernels import twin


@pytest.mark.parametrize(
    ("name", "k", "published"),
    [
        ("huber", 1, 1.345),
        ("bisquare", 1, 4.685),
        ("huber", 3, 1.628),
        ("bisquare", 3, 5.490),
    ],
)
def test_constants_for_95_percent_efficiency(name, k, published):
    assert make_psi(name, k).tuning == pytest.approx(published, abs=5e-4)


def test_huber_constant_stays_above_the_median_distance():
    assert make_psi("huber", 20).tuning == pytest.approx(stats.chi.median(20))


@pytest.mark.parametrize("k", [1, 2, 7])
@pytest.mark.parametrize(("name", "tuning"), [("huber", 1.49), ("bisquare", 5.1)])
def test_consistency_equals_quadrature(name, tuning, k):
    expected = twin.consistency(name, tuning, k)
    assert Psi(name, tuning, k).consistency == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("norm", [norms.HuberT(1.7), norms.TukeyBiweight(4.0)])
def test_statsmodels_norms_name_the_same_functions(norm):
    res = RobustVARX(np.random.default_rng(0).standard_t(4, 200)).fit(1, psi=norm)
    assert_allclose(res.weights, norm.weights(res.distances), atol=1e-12)
    derivative = Psi(res.psi, res.tuning, 1).derivative(res.distances)
    assert_allclose(derivative, norm.psi_deriv(res.distances), atol=1e-12)


def test_univariate_constant_on_many_series_warns():
    endog = np.random.default_rng(0).standard_normal((500, 8))
    with pytest.warns(UserWarning, match="efficiency is only"):
        RobustVARX(endog).fit(0, psi=norms.TukeyBiweight())


@pytest.mark.parametrize("name", ["huber", "bisquare"])
def test_efficiency_matches_the_variance_of_a_location_estimate(name):
    endog = np.random.default_rng(0).standard_normal((100_000, 2))
    res = RobustVARX(endog).fit(0, psi=name, efficiency=0.9)
    assert_allclose(1 / (res.nobs * res.bse**2), 0.9, rtol=0.015)


def test_an_efficiency_out_of_reach_warns():
    endog = np.random.default_rng(0).standard_normal((200, 2))
    with pytest.warns(UserWarning, match="cannot be as inefficient as 0.5"):
        RobustVARX(endog).fit(0, efficiency=0.5)
