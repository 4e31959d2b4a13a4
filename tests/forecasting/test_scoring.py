"""Quantiles and the CRPS, against SciPy's laws, root finder and quadrature."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._forecasting.mixture import MixtureLaw
from robust_tsa._forecasting.scoring import crps

# Weights, means, scales and degrees of freedom.
MIXTURES = {
    "student": ([1], [2], [3], 3.5),
    "overlapping": ([0.5, 0.3, 0.2], [0, 1, -2], [1, 2, 0.5], 5),
    "two modes": ([0.6, 0.4], [0, 60], [1, 1.5], 1e6),
    "rare and far": ([0.99, 0.01], [0, 1e4], [1, 2], 4),
    "narrow in wide": ([0.5, 0.5], [0, 3], [0.01, 30], 3),
    "far from zero": ([0.7, 0.3], [1e6, 1e6 + 4], [1, 2], 2.2),
}


def make_law(weights, means, scales, df):
    means, scales = np.array(means, float), np.array(scales, float)
    covs = (scales**2 * df / (df - 2))[:, None, None, None]
    tails = np.array([1 / df - 1e-9])
    covs *= (1 - 2 / df) / (1 - 2 * tails)
    return MixtureLaw(np.array(weights), means[:, None, None], covs, tails, np.inf)


def chance_below(x, weights, means, scales, df):
    return np.dot(weights, special.stdtr(df, (x - np.array(means)) / scales))


def integrated_crps(actual, *mixture):
    _, means, scales, _ = mixture
    reach = np.append(-np.logspace(-1, 9, 11), np.logspace(-1, 9, 11))
    knots = np.unique(np.append(means + np.outer(reach, scales), actual))
    return sum(
        integrate.quad(
            lambda x: (chance_below(x, *mixture) - (x > actual)) ** 2, *ends
        )[0]
        for ends in np.column_stack([knots[:-1], knots[1:]])
    )


@pytest.mark.parametrize("name", MIXTURES)
def test_quantiles_are_the_roots_of_the_distribution_function(name):
    levels, mixture = np.array([1e-9, 0.025, 0.25, 0.55, 0.9, 0.995]), MIXTURES[name]
    expected = [
        optimize.brentq(lambda x, p=p: chance_below(x, *mixture) - p, -1e9, 1e9)
        for p in levels
    ]
    assert_allclose(make_law(*mixture).quantiles(levels).ravel(), expected, rtol=1e-10)


def test_a_reading_without_spread_is_a_step_in_the_distribution():
    law = make_law([0.6, 0.4], [0, 5], [0, 1], 6)
    found = law.quantiles(np.array([0.3, 0.8, 0.9])).ravel()
    assert_allclose(found, [0, 5, 5 + stats.t.ppf(0.75, 6)], atol=1e-12)


def test_upper_limits_keep_their_digits_far_in_the_tail():
    lower, upper = make_law([0.5, 0.5], [-1, 1], [1, 1], 5).limits(1e-20)
    assert_allclose(upper, -lower, rtol=1e-12)
    assert np.isfinite(upper).all()


def test_gaussian_crps_has_its_closed_form():
    z = np.array([0, 0.3, -2, 8, -1e6])
    law = EllipticalLaw(np.ones((5, 1)), np.full((5, 1, 1), 9.0))
    expected = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    assert_allclose(crps(law, 1 + 3 * z[:, None]).ravel(), 3 * expected, rtol=1e-7)


@pytest.mark.parametrize("name", MIXTURES)
@pytest.mark.parametrize("offset", [0, 2.5, -500])
def test_crps_is_the_integral_that_defines_it(name, offset):
    mixture = MIXTURES[name]
    actual = mixture[1][0] + offset
    found = crps(make_law(*mixture), np.array([[actual]])).item()
    assert found == pytest.approx(integrated_crps(actual, *mixture), rel=1e-3)


def test_crps_is_finite_for_one_degree_of_freedom():
    law = EllipticalLaw(np.zeros((1, 1)), np.ones((1, 1, 1)), 1)
    expected = integrated_crps(2, [1], [0], [1], 1)
    assert crps(law, np.array([[2.0]])).item() == pytest.approx(expected, rel=1e-5)


def test_crps_of_a_certain_forecast_is_its_absolute_error():
    law = EllipticalLaw(np.ones((3, 1)), np.zeros((3, 1, 1)))
    found = crps(law, np.array([[1], [-1e10], [np.nan]])).ravel()
    assert_allclose(found, [0, 1e10 + 1, np.nan], atol=1e-12)
