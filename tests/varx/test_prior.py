"""The interface of a fit under a prior."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from robust_tsa import Minnesota, RobustVARX
from tests.varx.samples import INPUTS, SERIES
from tests.varx.test_saving import again, assert_same_forecasts


@pytest.fixture(params=["auto", "ols"])
def res(model, request):
    return model.fit(4, request.param, prior=Minnesota(own={"b": 0.2}))


def test_the_chosen_prior_is_labelled_and_gives_the_fit_again(model):
    res = model.fit(4, "ols", prior=Minnesota(own={"b": 0.2}, persistent="c"))
    assert res.prior.own["b"] == 0.2
    assert res.prior.persistent.to_dict() == {"a": 0, "b": 0, "c": 1}
    assert_frame_equal(model.fit(4, "ols", prior=res.prior).params, res.params)
    assert repr(Minnesota(own=0.2)) == "Minnesota(own=0.2)"
    assert model.fit(4).prior is None
    alone = RobustVARX(model.endog[:, 0]).fit(2, prior="minnesota").prior
    assert alone.cross is alone.exog is None


def test_integer_column_names_are_names(past):
    model = RobustVARX(past[SERIES].set_axis([2, 0, 1], axis=1))
    chosen = model.fit(1, prior=Minnesota(persistent=[2])).prior
    assert chosen.persistent.tolist() == [1, 0, 0]


def test_the_summary_and_the_covariance_say_that_they_are_posterior(res):
    text = str(res.summary())
    assert res.cov_type == res.cov_params().columns.names[0] == "posterior"
    assert "posterior means" in text
    assert "P>|z|" not in text
    assert f"{res.prior.cross['a']:#.3g}" in text.split("Results for")[0]
    assert max(map(len, text.splitlines())) == 78
    assert_allclose(np.sqrt(np.diag(res.cov_params())), np.ravel(res.bse))


@pytest.mark.parametrize(
    "use",
    [
        lambda res: res.pvalues,
        lambda res: res.sandwich,
        lambda res: res.aic,
        lambda res: res.t_test(np.eye(res.params.size)[:1]),
        lambda res: res.f_test(np.eye(res.params.size)[:1]),
        lambda res: res.test_causality("a"),
        lambda res: res.test_whiteness(),
        lambda res: res.test_lags(),
        lambda res: res.test_drift(),
    ],
)
def test_what_has_no_meaning_says_why(res, use):
    with pytest.raises(ValueError, match="has no meaning under a prior: "):
        use(res)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": "flat"}, "must be one of 'minnesota'"),
        ({"prior": True}, "Minnesota"),
        ({"method": "ra"}, "only to 'auto', 'mm', 'ols'"),
        ({"method": "mm", "psi": "huber"}, "needs psi='bisquare'"),
        ({"ic": "aic"}, "generous maxlags"),
        ({"cov_type": "HC0"}, "posterior"),
        ({"maxiter": 5}, "maxiter does not apply under a prior"),
        ({"prior": Minnesota(persistent=["gdp"])}, "one of 'a', 'b', 'c'; got 'gdp'"),
        ({"prior": Minnesota(persistent=[True, False, True])}, "names, not a flag"),
        ({"prior": Minnesota(persistent=[1, 0, 1])}, "names, not a flag"),
    ],
)
def test_bad_arguments(model, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        model.fit(2, **{"prior": "minnesota"} | options)


@pytest.mark.parametrize(
    "settings",
    [
        {"own": -1},
        {"cross": math.nan},
        {"own": [1, 2]},
        {"persistent": {"a": 2}},
        {"scale": 0},
        {"half_life": 0.98},
        {"period": 1},
        {"period": 2.5},
    ],
)
def test_bad_settings_name_themselves(settings):
    with pytest.raises((TypeError, ValueError), match=next(iter(settings))):
        Minnesota(**settings)


def test_too_few_rows_point_to_the_prior(past):
    model = RobustVARX(past[SERIES][:30])
    with pytest.raises(
        ValueError, match="With prior='minnesota', these rows are enough"
    ):
        model.fit(10)
    assert model.fit(10, prior="minnesota").params.shape == (31, 3)
    with pytest.raises(
        ValueError, match=r"need at least 9\. Use fewer lags or more data\.$"
    ):
        model.fit(25, prior="minnesota")


def test_simulated_and_analytic_uncertainty_agree(res, future):
    analytic = res.get_forecast(4, future)
    known = res.get_forecast(4, future, param_uncertainty=False)
    simulated = res.bootstrap_forecast(4, future, reps=3999, rng=0)
    assert (analytic.se_mean > 1.01 * known.se_mean).all(axis=None)
    assert_allclose(simulated.se_mean, analytic.se_mean, rtol=0.1)
    drawn = res.irf_resim(repl=2000, steps=2, rng=0).std(axis=0)
    assert_allclose(drawn, res.irf(2).stderr(), rtol=0.15)


def test_appended_rows_move_the_origin_and_a_refit_keeps_the_prior(res, data):
    new = data[120:130]
    longer = res.append(new[SERIES], new[INPUTS])
    assert_frame_equal(longer.params, res.params)
    assert_frame_equal(longer.weights[:116].to_frame(), res.weights.to_frame())
    ahead = longer.forecast(3, exog_future=data[130:133], origin="observed")
    by_hand = res.forecast(new[SERIES], 3, data[130:133])
    assert_frame_equal(ahead, by_hand)
    whole = RobustVARX(data[SERIES][:130], data[INPUTS][:130])
    refit = res.reorder(["b", "c", "a"]).append(new[SERIES], new[INPUTS], refit=True)
    fresh = whole.fit(4, res._fit.options.method, prior=Minnesota(own={"b": 0.2}))
    assert_allclose(
        refit.params.loc[fresh.params.index, SERIES], fresh.params, atol=1e-9
    )
    plain = res.append(new[SERIES], new[INPUTS], True, {"prior": None})
    assert plain.prior is None


@pytest.mark.parametrize("rows", [120, 18])
def test_saving(past, future, rows):
    res = RobustVARX(past[SERIES][-rows:], past[INPUTS][-rows:]).fit(
        5, prior="minnesota"
    )
    loaded = again(res)
    assert_same_forecasts(loaded, res, future)
    assert str(loaded.summary()) == str(res.summary())
    assert repr(again(res.prior)) == repr(res.prior)
    loaded.remove_data()
    assert_same_forecasts(pickle.loads(pickle.dumps(loaded)), res, future)


def test_removing_the_data_of_a_long_sample_leaves_a_small_file():
    y = np.random.default_rng(0).standard_normal((20_000, 2))
    res = RobustVARX(y).fit(2, "ols", prior="minnesota")
    cov, interval = res.cov_params(), res.forecast_interval(3)
    res.remove_data()
    assert len(pickle.dumps(res)) < 20_000
    assert_allclose(res.cov_params(), cov, atol=1e-15)
    assert_allclose(res.forecast_interval(3), interval)


def test_gaps_and_a_formula(past, future):
    complete = RobustVARX.from_formula("a + b ~ np.log(x)", past).fit(
        3, prior="minnesota"
    )
    past.iloc[[0, 40, 41, -1], 0] = np.nan
    res = RobustVARX.from_formula("a + b ~ np.log(x)", past).fit(3, prior="minnesota")
    assert (np.abs(res.params - complete.params) < complete.bse).all(axis=None)
    widths = [
        r.get_forecast(1, future[:1]).se_mean["a"].item() for r in (complete, res)
    ]
    assert widths[0] < widths[1] < 1.5 * widths[0]
    assert res.get_prediction().se_mean[10:].notna().all(axis=None)


def test_an_identity_among_the_series_is_no_obstacle(past):
    series = past[["a", "b"]].assign(spread=past["a"] - past["b"])
    forecast = RobustVARX(series).fit(2, prior="minnesota").get_forecast(2)
    broken = forecast.combine(pd.Series({"a": 1, "b": -1, "spread": -1}))
    assert (broken.predicted_mean.abs() < 0.3 * forecast.se_mean["spread"].iloc[0]).all(
        axis=None
    )


def test_dummies_must_be_estimable_but_other_inputs_may_be_collinear(past):
    seasons = pd.get_dummies(past["quarter"], prefix="q", dtype=float)
    with pytest.raises(ValueError, match="'q_4' is a linear combination of 'const'"):
        RobustVARX(past[SERIES], seasons).fit(2, prior="minnesota")
    twice = past[INPUTS].assign(again=past["x"])
    params = RobustVARX(past[SERIES], twice).fit(2, prior="minnesota").params
    assert_allclose(params.loc["x"], params.loc["again"])
