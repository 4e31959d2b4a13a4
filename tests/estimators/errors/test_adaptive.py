"""The error scale that follows the data, and all that reads it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.signal import lfilter

from robust_tsa import OutlierWarning, RobustVARX
from robust_tsa._forecasting.mixture import MixtureLaw
from robust_tsa._kernels.scales import follow, student_fit
from robust_tsa._process.moving_average import accumulated_cov, ma_weights
from tests.processes import paper_sample

SCALES = np.repeat([1.0, 4.0, 1.0, 3.0], 150)


def series(shocks):
    return pd.DataFrame(lfilter([1], [1, -0.5], shocks, axis=0), columns=["a", "b"])


@pytest.fixture(scope="module")
def rough():
    return series(np.random.default_rng(0).standard_normal((600, 2)) * SCALES[:, None])


def test_the_filter_follows_its_recursion():
    shocks = np.random.default_rng(1).standard_t(3, (3, 50))
    path, state = follow(shocks, np.ones_like(shocks), 1.5)
    slow, fast = np.zeros((2, 3))
    for t, row in enumerate(shocks.T):
        assert_allclose(path[:, t], np.exp(slow + fast))
        squares = (row / path[:, t]) ** 2
        score = 11 * squares / (10 + squares) - 1
        score = 1.5 * (0.7 * score + 0.3 * score.mean())
        slow, fast = slow + 0.015 * score, 0.65 * fast + 0.09 * score
    assert_allclose(state, [slow, fast])


def test_students_likelihoods_are_scipys():
    shocks = 2 * np.random.default_rng(2).standard_t(5, (1, 500))
    ones = np.ones_like(shocks)
    (scale, heavy), (deviation, normal) = (
        student_fit(shocks, ones, ones, t) for t in (0.2, 0)
    )
    assert scale == pytest.approx(stats.t.fit(shocks, f0=5, floc=0)[2], rel=0.01)
    gain = stats.t.logpdf(shocks, 5, 0, scale) - stats.norm.logpdf(shocks, 0, deviation)
    assert heavy - normal == pytest.approx(gain.sum())


def test_shocks_of_changing_size_add_up_through_their_responses():
    rng = np.random.default_rng(3)
    coefs, roots = rng.normal(0, 0.3, (3, 2, 2)), rng.normal(size=(7, 2, 2))
    parts = ma_weights(coefs, 7)[::-1] @ roots
    found = accumulated_cov(coefs, roots @ roots.swapaxes(1, 2))
    assert_allclose(found[-1], (parts @ parts.swapaxes(1, 2)).sum(axis=0))


def test_a_mixtures_limits_and_radius_hold_its_draws():
    means, covs = (
        np.array([[[0.0, 0]], [[9, 3]]]),
        np.array([[[[1, 0.5], [0.5, 2]]]] * 2),
    )
    law, rng = (
        MixtureLaw(np.array([0.8, 0.2]), means, covs, np.array([0.2]), np.inf),
        np.random.default_rng(4),
    )
    draws = stats.multivariate_t(shape=0.6 * covs[0, 0], df=5).rvs(200_000, rng)
    draws += means[(rng.random(len(draws)) < 0.2).astype(int), 0]
    assert_allclose(
        np.vstack(law.limits(0.1)), np.quantile(draws, [0.05, 0.95], 0), atol=0.03
    )
    assert_allclose(law.cov[0], np.cov(draws.T), rtol=0.02)
    errors = draws - law.mean
    squares = (errors @ np.linalg.inv(law.cov[0]) * errors).sum(axis=1)
    assert np.mean(squares < law.squared_radius(0.1)) == pytest.approx(0.9, abs=0.007)


def test_gaussian_errors_of_one_variance_keep_the_papers_interval():
    same = []
    for seed in range(40):
        sample = paper_sample([8, seed])
        model, future = RobustVARX(sample.endog, sample.exog), sample.exog_future
        ours, papers = (
            model.fit(1, m).forecast_interval(exog=future) for m in ("auto", "ra")
        )
        assert_allclose(ours[2] - ours[1], papers[2] - papers[1], rtol=0.3)
        same.append(np.allclose(ours, papers, rtol=1e-10))
    assert np.mean(same) > 0.8


@pytest.mark.parametrize("method", ["auto", "ra", "ols", "lts"])
def test_volatility_tracks_the_true_scale(rough, method):
    res = RobustVARX(rough).fit(1, method, volatility="adaptive")
    settled = np.arange(1, 600) % 150 > 60
    ratios = res.volatility[settled] / SCALES[1:][settled, None]
    assert_allclose(ratios.groupby(SCALES[1:][settled]).median(), 1, atol=0.2)
    assert res.volatility.index.equals(res.resid.index)
    assert_allclose(
        res.get_prediction(param_uncertainty=False).se_mean[1:], res.volatility
    )


def test_named_methods_keep_one_scale_and_their_coefficients(rough):
    model = RobustVARX(rough)
    res = model.fit(1, "ols")
    assert_allclose(res.volatility, np.tile(np.sqrt(np.diag(res.sigma_u)), (599, 1)))
    assert_array_equal(model.fit(1, "ols", volatility="adaptive").params, res.params)
    assert np.ptp(model.fit(volatility="constant").volatility.to_numpy(), 0).max() == 0
    with pytest.raises(ValueError, match="volatility must be one of 'adaptive'"):
        model.fit(volatility="garch")


def test_intervals_regions_and_the_bootstrap_follow_appended_rows(rough):
    calm = RobustVARX(rough[:450]).fit(1)
    loud = calm.append(rough[450:])
    assert_array_equal(loud.sigma_u, calm.sigma_u)
    for res, scale in ((calm, 1), (loud, 3)):
        forecast, drawn = (
            res.get_forecast(1),
            res.bootstrap_forecast(1, reps=999, rng=0),
        )
        assert_allclose(forecast.se_mean, scale, rtol=0.35)
        assert_allclose(drawn.se_mean, forecast.se_mean, rtol=0.15)
        area = np.pi * stats.chi2.ppf(0.95, 2) * forecast.se_mean.prod(axis=None)
        assert forecast.region(kind="ellipsoid").volume.item() == pytest.approx(
            area, rel=0.3
        )


def test_the_state_survives_saving_reordering_and_removal(rough):
    res = RobustVARX(rough).fit(2)
    expected = np.array(res.forecast_interval(3))
    loaded = pickle.loads(pickle.dumps(res))
    assert_array_equal(loaded.volatility, res.volatility)
    assert_allclose(
        np.array(res.reorder([1, 0]).forecast_interval(3))[..., ::-1], expected
    )
    assert_allclose(res.forecast_interval(rough.to_numpy(), 3), expected)
    loaded.remove_data()
    assert_allclose(pickle.loads(pickle.dumps(loaded)).forecast_interval(3), expected)
    with pytest.raises(ValueError, match="remove_data"):
        _ = loaded.volatility


def test_heavy_tails_widen_the_outer_intervals_and_narrow_the_inner():
    res = RobustVARX(series(np.random.default_rng(5).standard_t(4, (3000, 2)))).fit(1)
    for alpha in (0.5, 0.05, 0.01):
        point, _, upper = res.forecast_interval(1, alpha=alpha)
        assert_allclose(upper - point, stats.t.isf(alpha / 2, 4), rtol=0.12)
    assert_allclose(np.diag(res.irf(0).orth_irfs[0]), 2**0.5, rtol=0.08)


def test_typos_leave_the_shocks_and_the_intervals_as_they_were(rough):
    typos = rough.copy()
    typos.iloc[[60, 220, 400, 590], [0]] += 300
    ours, clean = (RobustVARX(endog).fit(1) for endog in (typos, rough))
    assert_allclose(np.diag(ours.sigma_u), np.diag(clean.sigma_u), rtol=0.03)
    assert_allclose(
        ours.get_forecast(1).se_mean, clean.get_forecast(1).se_mean, rtol=0.1
    )


def test_under_skew_forecasts_and_simulations_aim_at_the_mean():
    endog = series(np.random.default_rng(6).chisquare(2, (8000, 2)))
    res = RobustVARX(endog).fit(1)
    assert (RobustVARX(endog).fit(1, "ra").mean() < 3.6).all()
    for level in (
        res.forecast(40).iloc[-1],
        res.mean(),
        res.simulate_var(40_000, rng=0).mean(0),
    ):
        assert_allclose(level, 4, atol=0.15)


def test_an_ambiguous_last_row_is_covered_either_way():
    endog = series(np.random.default_rng(7).standard_normal((200, 2)))
    endog.iloc[-1, 0] += 20
    res = RobustVARX(endog).fit(1)
    with pytest.warns(OutlierWarning, match="mixes both readings"):
        point, lower, upper = (each.iloc[0, 0] for each in res.forecast_interval(1))
    with pytest.warns(OutlierWarning, match="mixes both readings"):
        drawn = res.bootstrap_forecast(1, reps=999, rng=0).conf_int()
    error, real = (
        res.forecast(1, origin=o).iloc[0, 0] for o in ("filtered", "observed")
    )
    assert lower < error < point < real < upper
    assert drawn["upper a"].item() == pytest.approx(upper, abs=1)
    assert res.outliers()["kind"].iloc[-1] == "undecided"
    assert_array_equal(res.cleaned_endog, endog)


def test_the_plot_draws_the_volatility(rough):
    res = RobustVARX(rough).fit(1)
    figure = res.plot_volatility()
    for ax, name in zip(figure.axes, "ab", strict=True):
        assert_allclose(ax.lines[1].get_ydata(), res.volatility[name])
    pytest.importorskip("matplotlib.pyplot").close(figure)


def test_hc0_of_the_default_is_close_to_its_own_sandwich(rough):
    own, hc0 = (RobustVARX(rough).fit(1, cov_type=c).bse for c in ("sandwich", "HC0"))
    assert_allclose(hc0, own, rtol=0.03)
