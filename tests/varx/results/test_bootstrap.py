import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.datasets import macrodata

from robust_tsa import RobustVARX
from robust_tsa._forecasting.refits import draw_refits
from tests.processes import Process, paper_sample

METHODS = [
    {},
    {"psi": "bisquare"},
    {"method": "mm"},
    {"method": "lts"},
    {"method": "wle"},
    {"method": "ols"},
]


def fitted(n=100, scenario=1, **options):
    sample = paper_sample(0, scenario, n=n, steps=4)
    dates = pd.period_range("1900Q1", periods=n, freq="Q")
    model = RobustVARX(pd.DataFrame(sample.endog, dates, ["a", "b"]), sample.exog)
    return model.fit(1, **options), sample.exog_future


@pytest.mark.parametrize("options", METHODS)
def test_refits_have_the_spread_that_the_sandwich_predicts(options):
    res, _ = fitted(600, **options)
    fit = res._fit
    refits = draw_refits(fit.review, 600, "gaussian", np.random.default_rng(0))
    assert_allclose(refits.params.std(axis=0), res.bse, rtol=0.15)
    assert_allclose(refits.params.mean(axis=0), res.params, atol=0.015)
    assert_allclose(refits.sigma_u.mean(axis=0), res.sigma_u, atol=0.025)


@pytest.mark.parametrize("options", METHODS)
def test_gaussian_data_give_the_analytic_intervals(options):
    res, future = fitted(1500, **options)
    simulated, analytic = (
        res.bootstrap_forecast(4, future, rng=0),
        res.get_forecast(4, future),
    )
    assert_allclose(simulated.predicted_mean, analytic.predicted_mean)
    assert_allclose(simulated.se_mean, analytic.se_mean, rtol=0.08)
    assert_allclose(simulated.conf_int(0.2), analytic.conf_int(0.2), atol=0.2)


def test_intervals_and_regions_are_order_statistics_of_the_paths():
    res, future = fitted()
    forecast = res.bootstrap_forecast(4, future, reps=399, rng=0)
    ordered = np.sort(forecast.paths, axis=0)
    assert forecast.paths.shape == (399, 4, 2)
    assert_array_equal(forecast.conf_int(), np.hstack([ordered[9], ordered[-10]]))
    assert_array_equal(forecast.region().lower, ordered[4])
    inside = forecast.region(kind="ellipsoid").contains(forecast.paths)
    assert_allclose(inside.mean(axis=0), 0.95, atol=0.004)
    spread = forecast.combine({"a": 1, "b": -1})
    assert_allclose(spread.paths[..., 0], -np.diff(forecast.paths)[..., 0])
    assert spread.summary_frame().index[0] == pd.Period("1925Q1")
    assert (forecast.n_failed, forecast.n_explosive) == (0, 0)
    assert len(forecast.plot().axes) == 2
    with pytest.raises(ValueError, match="reps of at least 1999"):
        forecast.conf_int(0.001)


def test_skewed_errors_give_skewed_intervals():
    endog = np.random.default_rng(0).exponential(size=2000)
    forecast = RobustVARX(endog).fit(0, "ols").bootstrap_forecast(1, rng=0)
    assert_allclose(forecast.conf_int(0.2)[0], -np.log([0.9, 0.1]), atol=0.15)


def test_the_three_kinds_of_residuals():
    res, future = fitted(400, "innovation", method="wle")
    weighted, shrunk, every = (
        res.bootstrap_forecast(4, future, residuals=kind, rng=0).se_mean.iloc[0]
        for kind in ("weighted", "shrunk", "all")
    )
    assert_allclose(weighted, 1, atol=0.12)
    assert (shrunk < weighted).all()
    assert_allclose(every, np.sqrt(1 + 0.05 * 10**2), rtol=0.2)


def test_a_hedged_origin_starts_half_of_the_paths_from_each():
    endog = Process(np.array([[[0.8]]]), np.eye(1), np.zeros(1)).sample(0, n=300).endog
    endog[-1] += 50
    res = RobustVARX(endog).fit(1, "wle")
    shares = [
        np.mean(res.bootstrap_forecast(1, reps=400, origin=origin, rng=0).paths > 20)
        for origin in ("observed", "hedged", "filtered")
    ]
    assert shares == [1, 0.5, 0]


def test_uncertain_last_rows_widen_the_paths_as_they_do_the_intervals():
    coefs = np.array([[[0.9, 0], [0.5, 0.2]], [[-0.3, 0.4], [0, 0]]])
    endog = Process(coefs, np.eye(2), np.zeros(2)).sample(0, n=1000).endog
    endog[-2:, 0] = np.nan
    res = RobustVARX(endog).fit(2, "ols")
    simulated = res.bootstrap_forecast(2, reps=4000, rng=0).se_mean
    assert_allclose(simulated, res.get_forecast(2).se_mean, rtol=0.05)


def test_bias_correction_undoes_kendalls_bias():
    endog = Process(np.array([[[0.8]]]), np.eye(1), np.zeros(1)).sample(0).endog
    fit = RobustVARX(endog).fit(1, "ols")._fit
    slope = fit.estimate.params[1, 0]
    plain, corrected = (
        draw_refits(fit.review, 2000, "all", np.random.default_rng(0), flag)
        .params[:, 1, 0]
        .mean()
        for flag in (False, True)
    )
    bias = (1 + 3 * slope) / 99
    assert plain == pytest.approx(slope - bias, abs=0.006)
    assert corrected == pytest.approx(slope + bias, abs=0.02)


def test_explosive_refits_are_counted_and_announced():
    endog = np.random.default_rng(3).standard_normal((14, 2)).cumsum(axis=0)
    with pytest.warns(UserWarning, match="refits are explosive"):
        forecast = (
            RobustVARX(endog).fit(3, "ols").bootstrap_forecast(3, reps=400, rng=0)
        )
    assert forecast.n_explosive > 20


def test_wild_roots_of_ra_do_not_reach_the_paths():
    data = macrodata.load_pandas().data[["infl", "tbilrate"]][:164]
    forecast = RobustVARX(data).fit(2).bootstrap_forecast(8, residuals="all", rng=0)
    lower, upper = np.split(forecast.conf_int().to_numpy(), 2, axis=1)
    assert (forecast.se_mean < (upper - lower) / 2).all(axis=None)
    assert forecast.n_failed < 20


def test_one_seed_gives_one_result_for_any_workers(capsys):
    res, future = fitted()
    serial = res.bootstrap_forecast(4, future, reps=600, rng=7).paths
    assert capsys.readouterr().err == ""
    threaded = res.bootstrap_forecast(
        4, future, reps=600, rng=7, n_jobs=2, progress=True
    )
    assert "600/600" in capsys.readouterr().err
    assert_array_equal(threaded.paths, serial)
    assert (res.bootstrap_forecast(4, future, reps=600, rng=8).paths != serial).all()
    with joblib.parallel_config(backend="loky"):
        assert_array_equal(
            res.bootstrap_forecast(4, future, reps=600, rng=7, n_jobs=2).paths, serial
        )


@pytest.mark.parametrize("method", ["auto", "wle", "pairwise"])
def test_gaps_and_no_regressors(method):
    endog = paper_sample(0).endog
    endog[[0, 40, 41, 99], 1] = np.nan
    for lags, trend in [(2, "c"), (0, "n")]:
        res = RobustVARX(endog).fit(lags, method, trend=trend)
        assert np.isfinite(res.bootstrap_forecast(3, reps=99, rng=0).conf_int()).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reps": 10**9}, "above the limit"),
        ({"reps": 10**6, "steps": 1000}, "above the limit"),
        ({"residuals": "gaussian"}, "residuals must be one of"),
        ({"origin": "both"}, "hedged"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        RobustVARX(paper_sample(0).endog).fit(1).bootstrap_forecast(
            **{"steps": 2, **options}
        )
