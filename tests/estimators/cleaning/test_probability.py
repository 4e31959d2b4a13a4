"""Cleaning by probability, and the default that rests on it, are continuous."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from robust_tsa import RobustVARX
from tests.processes import SCENARIOS, paper_sample

pytestmark = pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")


def autoregression(seed, n=200, k=2, slope=0.6):
    shocks = np.random.default_rng(seed).standard_normal((n, k))
    return lfilter([1], [1, -slope], shocks, axis=0)


def assert_no_jump(outcome, low, high):
    """Bisecting towards the steepest step makes it vanish, unless it is a jump."""
    grid = np.linspace(low, high, 25)
    values = [outcome(x) for x in grid]
    steepest = int(np.abs(np.diff(values, axis=0)).max(axis=1).argmax())
    (low, high), (left, right) = grid[steepest:][:2], values[steepest:][:2]
    step = np.abs(right - left).max()
    for _ in range(12):
        middle = (low + high) / 2
        value = outcome(middle)
        if np.abs(value - left).max() > np.abs(value - right).max():
            high, right = middle, value
        else:
            low, left = middle, value
    assert 0 < np.abs(right - left).max() < step / 20


@pytest.mark.parametrize("method", ["auto", "mm", "wle"])
@pytest.mark.parametrize("rows", [slice(90, 91), slice(90, 94), slice(199, 200)])
def test_nothing_jumps_as_a_value_grows_into_an_outlier(method, rows):
    def outcome(size):
        endog = autoregression(0)
        endog[rows, 0] += size
        res = RobustVARX(endog).fit(2, method)
        parts = 10 * res.params, res.cleaned_endog[:-1], *res.forecast_interval(2)
        return np.concatenate([np.ravel(part) for part in parts])

    assert_no_jump(outcome, 0, 12)


@pytest.mark.parametrize("departure", ["variance", "root"])
def test_the_default_passes_from_ra_to_mm_without_a_jump(departure):
    def fit(amount):
        endog = autoregression(1, 400, slope=0.6 + 0.4 * amount * (departure == "root"))
        endog[200:] *= 1 + 2 * amount * (departure == "variance")
        return RobustVARX(endog).fit(1)

    def outcome(amount):
        res = fit(amount)
        return np.concatenate(
            [res.params.ravel(), res.bse.ravel(), res.sigma_u.ravel()]
        )

    assert (fit(0).method, fit(1).method) == ("ra", "mm")
    assert_no_jump(outcome, 0, 1)


def test_a_blend_lies_between_its_parts_and_has_a_sandwich():
    models = (
        RobustVARX(autoregression(2, 2000, 1, s)) for s in np.arange(0.95, 1, 0.005)
    )
    model = next(m for m in models if m.fit(1, "ols").coefs.item() > 0.955)
    res, parts = (
        model.fit(),
        [model.fit(1, "ra"), model.fit(1, "mm", volatility="adaptive")],
    )
    shares = (res.params - parts[1].params) / (parts[0].params - parts[1].params)
    assert 0 < shares[0, 0] < 1
    assert_allclose(shares, shares[0, 0], rtol=1e-6)
    assert f"{shares[0, 0]:.0%} RA" in res.summary().extra_txt
    inverse = np.linalg.inv(res.sandwich.B)
    assert_allclose(inverse @ res.sandwich.A @ inverse.T / res.nobs, res.cov_params())


@pytest.mark.parametrize("scenario", SCENARIOS[:6])
def test_the_default_is_the_papers_estimator_in_its_scenarios(scenario):
    models = [
        RobustVARX(sample.endog, sample.exog)
        for sample in (paper_sample([5, seed], scenario) for seed in range(40))
    ]
    pairs = [(model, model.fit()) for model in models]
    same = [
        res.method == "ra" and np.array_equal(res.params, model.fit(1, "ra").params)
        for model, res in pairs
    ]
    assert np.mean(same) >= 0.8


def test_errors_in_single_cells_do_not_bias_a_wide_system():
    endog, rng = autoregression(3, 600, k=12), np.random.default_rng(4)
    endog += rng.choice([-8, 0, 8], endog.shape, p=[0.01, 0.98, 0.01])
    model = RobustVARX(endog)
    own_lags = {m: np.diag(model.fit(1, m).coefs[0]).mean() for m in ("auto", "ra")}
    assert own_lags["ra"] < 0.5
    assert own_lags["auto"] == pytest.approx(0.6, abs=0.03)


def test_an_errors_size_is_what_treating_it_as_a_gap_gives():
    endog = autoregression(5)
    endog[70, 1] += 40
    res = RobustVARX(endog).fit(2, "mm")
    gap = np.where(endog > 30, np.nan, endog)
    assert_allclose(res.cleaned_endog, res.apply(gap).cleaned_endog, atol=0.5)
    assert_array_equal(np.argwhere(res.cleaned_endog != endog), [[70, 1]])


def test_patches_of_two_series_may_overlap_at_the_end():
    sample = paper_sample(6, 6, patches=1)
    endog = sample.endog.copy()
    endog[-7:-2, 0] += 10
    endog[-5:, 1] -= 10
    res = RobustVARX(endog, sample.exog).fit(psi="bisquare")
    forecast = res.forecast(1, exog_future=sample.exog_future[:1])
    assert_allclose(forecast, sample.future_mean[:1], atol=1.5)


@pytest.mark.parametrize("age", [2, 5, 11])
def test_a_recent_change_of_level_in_a_random_walk_is_more_likely_than_a_patch(age):
    endog = autoregression(7, slope=1.0)
    endog[-age:, 0] += 400
    point, lower, upper = (
        x[0, 0] for x in RobustVARX(endog).fit(2).forecast_interval(1)
    )
    assert lower < endog[-1, 0] < upper
    assert abs(point - endog[-1, 0]) < 400 / age


@pytest.mark.parametrize("method", ["mm", "wle"])
def test_many_moderate_errors_do_not_hide_each_other(method):
    variances = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        y = lfilter([1], [1, -0.5], rng.standard_normal((100, 1)), axis=0)
        y[rng.choice(100, 10, replace=False)] += 5
        variances.append(RobustVARX(y).fit(1, method).sigma_u[0, 0])
    assert np.mean(variances) == pytest.approx(1, abs=0.2)
