"""Subset lags, seasons, differences, breaks and restrictions, alone and combined."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from statsmodels.tsa.api import VAR, AutoReg

from robust_tsa import Minnesota, RobustVARX, backtest
from tests.varx.samples import INPUTS, ROWS, SERIES, make_data

DATA = make_data()
Y, X = DATA[SERIES][:ROWS], DATA[INPUTS][:ROWS]
LEVELS = (DATA[SERIES] - DATA[SERIES].mean() + 0.2).cumsum()
EVERYTHING = {
    "maxlags": [1, 3],
    "seasonal": True,
    "diff": {"a": 1, "b": 1},
    "breaks": ["1995Q1"],
    "exclude": ["a:L3.b", "c:x", "b:c"],
}
MIXED = LEVELS.assign(c=DATA["c"])


def as_params(frame):
    """From R's layout, in which "e.l1" is our "L1.e"."""
    parts = (name.partition(".l") for name in frame.columns)
    return frame.set_axis([f"L{j}.{n}" if j else n for n, _, j in parts], axis=1).T


def assert_matches_vars(res, expected, rows=slice(None)):
    coef, stderr = (as_params(expected[name]).loc[rows] for name in ("coef", "stderr"))
    assert_allclose(res.params.loc[coef.index], coef, rtol=1e-8)
    assert_allclose(res.bse.loc[coef.index], stderr, rtol=1e-8)
    assert np.all(res.df_resid == np.array(expected["df_resid"]))
    assert_allclose(res.resid.T @ res.resid, expected["resid_crossprod"], rtol=1e-8)
    assert_allclose(1 / np.abs(res.roots[::-1])[:4], expected["root_moduli"][:4])
    point, lower, _ = res.forecast_interval(8, param_uncertainty=False)
    assert_allclose(point, expected["forecast"]["point"], rtol=1e-9)
    assert_allclose(lower[:1], expected["forecast"]["lower95"][:1], rtol=1e-9)


class TestAgainstVars:
    def test_restrictions_by_mask(self, read_data, oracle):
        expected = oracle["restrict_manual"]
        res = RobustVARX(read_data("canada.csv")).fit(
            2, "ols", exclude=as_params(expected["mask"]) == 0
        )
        assert_matches_vars(res, expected)

    def test_sequential_elimination(self, read_data, oracle):
        res = RobustVARX(read_data("canada.csv")).fit(2, "ols").restrict(2)
        assert_matches_vars(res, oracle["restrict_ser"])

    @pytest.mark.parametrize("name", ["canada", "denmark"])
    def test_seasons(self, read_data, oracle, name):
        expected = oracle[f"season4_{name}"]
        data = read_data(f"{name}.csv")[expected["coef"].index]
        res = RobustVARX(data).fit(2, "ols", seasonal=True)
        # Its dummies are centred, which changes only their coefficients.
        assert_matches_vars(res, expected, as_params(expected["coef"]).index[:8])
        assert_allclose(res.llf, expected["loglik"])


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("lags", [2, [1, 4], [3], []])
def test_one_series_is_autoreg(lags, trend):
    y, future = Y["a"], DATA[INPUTS][ROWS : ROWS + 9]
    theirs = AutoReg(y, lags or 0, trend, seasonal=True, exog=X).fit()
    ours = RobustVARX(y, X).fit(lags, "ols", trend=trend, seasonal=True)
    names = theirs.params.index.str.replace(r"a\.(L\d)", r"\1.a", regex=True)
    assert_allclose(ours.params["a"][names], theirs.params)
    unbiased = (ours.nobs / ours.df_resid) ** 0.5
    assert_allclose(ours.bse["a"][names], theirs.bse * unbiased)
    assert_allclose(ours.llf, theirs.llf)
    assert_allclose(ours.forecast(9, exog=future)["a"], theirs.forecast(9, future))


def test_skipped_lags_may_be_missing():
    y = Y["a"].mask(Y.index == Y.index[50])
    res = RobustVARX(y).fit([1, 4], "ols")
    lags = sm.add_constant(pd.concat([y.shift(1), y.shift(4)], axis=1))
    theirs = sm.OLS(y, lags, missing="drop").fit()
    assert res.nobs == theirs.nobs == ROWS - 4 - 3
    assert_allclose(res.params["a"], theirs.params)
    assert_allclose(res.resid["a"].dropna(), theirs.resid)


class TestDifferences:
    def test_is_var_on_the_changes(self):
        levels = LEVELS[:ROWS]
        ours = RobustVARX(levels).fit(2, "ols", diff=1)
        theirs = VAR(levels.diff().dropna()).fit(2)
        pd.testing.assert_frame_equal(ours.params, theirs.params)
        assert_allclose(ours.bse, theirs.bse)
        assert_allclose([ours.aic, ours.llf], [theirs.aic, theirs.llf])
        assert_allclose(np.abs(ours.roots), np.abs(theirs.roots))
        assert_allclose(ours.fittedvalues + theirs.resid, levels[3:])
        changes = theirs.forecast(theirs.endog, 8)
        assert_allclose(ours.forecast(8), levels.values[-1] + changes.cumsum(axis=0))
        assert_allclose(ours.forecast(levels.values[-ours.k_ar :], 8), ours.forecast(8))
        irf, summed = ours.irf(6), theirs.irf(6)
        assert_allclose(irf.orth_irfs, summed.orth_cum_effects)
        for orth in (False, True):
            assert_allclose(
                irf.stderr(orth), summed.cum_effect_stderr(orth), atol=1e-12
            )
            assert_allclose(irf.cov(orth), summed.cum_effect_cov(orth), atol=1e-12)

    def test_intervals_are_sarimax_s(self):
        y = LEVELS["a"][:ROWS]
        ours = RobustVARX(y).fit([1, 2], "ols", trend="n", diff=1, seasonal_diff=1)
        model = sm.tsa.SARIMAX(y, order=(2, 1, 0), seasonal_order=(0, 1, 0, 4))
        theirs = model.filter([*ours.params["a"], ours.sigma_u.iloc[0, 0]])
        _, lower, upper = ours.forecast_interval(10, param_uncertainty=False)
        assert_allclose(np.hstack([lower, upper]), theirs.get_forecast(10).conf_int())

    def test_each_series_has_its_own(self):
        ours = RobustVARX(MIXED).fit(1, "ols", diff={"a": 2}, seasonal_diff=["b"])
        by_hand = MIXED.assign(a=MIXED["a"].diff().diff(), b=MIXED["b"].diff(4))
        theirs = VAR(by_hand.dropna()).fit(1)
        assert_allclose(ours.params, theirs.params)
        ahead = theirs.forecast(theirs.endog, 4)
        assert_allclose(ours.forecast(4)["b"], MIXED["b"].values[-4:] + ahead[:, 1])
        assert_allclose(ours.forecast(4)["c"], ahead[:, 2])

    def test_estimation_error_is_the_delta_method_s(self):
        model, terms = RobustVARX(MIXED), {"diff": {"a": 1}, "seasonal": True}
        res = model.fit([1, 3], "ols", exclude=["a:b"], **terms)
        params, end = res.params.to_numpy(), len(MIXED) + 4

        def forecast(values):
            return model.predict(values, end, end, [1, 3], **terms)[0]

        nudges = 1e-6 * np.eye(params.size).reshape(-1, *params.shape)
        slopes = np.array([forecast(params + d) - forecast(params - d) for d in nudges])
        expected = slopes.T @ res.cov_params().to_numpy() @ slopes / 4e-12
        added = res.forecast_cov(5, "auto") - res.mse(5)
        assert_allclose(added[-1], expected, rtol=1e-5)

    @pytest.mark.parametrize(
        "options", [{}, {"method": "ra"}, {"method": "mm"}, {"prior": "minnesota"}]
    )
    @pytest.mark.parametrize("terms", [{"diff": 1}, {"diff": 1, "seasonal_diff": 1}])
    def test_a_typo_is_one_outlier(self, terms, options):
        clean = LEVELS[:ROWS]
        if "seasonal_diff" in terms:
            clean = clean.groupby(clean.index.quarter).cumsum()
        spoiled = clean.copy()
        spoiled.iloc[[60, -3], 1] += 40
        res, ideal = (
            RobustVARX(y).fit(1, **terms, **options) for y in (spoiled, clean)
        )
        found = res.outliers()
        assert list(found.index[found["distance"] > 6]) == list(clean.index[[60, -3]])
        assert set(found["kind"][found["distance"] > 6]) == {"additive"}
        assert np.abs(res.cleaned_endog - clean).max().max() < 2
        errors = ideal.get_forecast(4).se_mean
        assert (np.abs(res.forecast(4) - ideal.forecast(4)) < errors).all().all()

    def test_typos_do_not_bias_the_default(self):
        rng = np.random.default_rng(0)
        levels = signal.lfilter([1], [1, -1.4, 0.4], rng.standard_normal(3000))
        levels += 15 * (rng.random(3000) < 0.02)
        assert_allclose(RobustVARX(levels).fit(1, diff=1).params[1], 0.4, atol=0.05)

    def test_levels_have_no_mean(self):
        res = RobustVARX(LEVELS).fit(1, diff=1)
        assert res.is_stable()
        with pytest.raises(ValueError, match="levels of a differenced series wander"):
            res.mean()

    def test_order_is_chosen_on_the_changes(self):
        ours = RobustVARX(LEVELS).select_order(4, method="ols", diff=1)
        assert_allclose(
            ours.ics["bic"], VAR(LEVELS.diff()[1:]).select_order(4).ics["bic"]
        )
        assert RobustVARX(LEVELS).fit(4, ic="bic", diff=1, seasonal=True).k_ar == 2

    def test_resex(self, read_data):
        data = read_data("resex.csv")
        res = RobustVARX(data).fit(2, seasonal_diff=1)
        found = res.outliers()
        errors = found.index[found["kind"] == "additive"].astype(str).str[:7]
        assert list(errors) == ["1972-11", "1972-12"]
        winters = data.to_numpy()[[70, 71], 0]
        ahead = res.forecast(7).to_numpy()[-2:, 0]
        assert ((winters < ahead) & (ahead < 1.5 * winters)).all()


class TestBreaks:
    def test_is_a_step_that_continues(self):
        step = pd.Series(DATA.index >= "1995", DATA.index, float, "step")
        ours = RobustVARX(Y).fit(2, "ols", breaks=["1995Q1"])
        theirs = VAR(Y, step[:ROWS]).fit(2)
        assert ours.params.index[1] == "break[1995Q1]"
        assert_allclose(ours.params, theirs.params)
        assert_allclose(ours.forecast(4), theirs.forecast(Y.values, 4, np.ones((4, 1))))
        assert_allclose(ours.mean(), ours.forecast(300).iloc[-1])

    def test_a_differenced_series_gets_a_pulse(self):
        shifted = MIXED + np.outer(MIXED.index >= "1995", [30, 0, 30])
        res = RobustVARX(shifted).fit(0, "ols", diff=["a", "b"], breaks="1995Q1")
        assert_allclose(res.params.loc["D.break[1995Q1]"], [30, 0, 0], atol=3)
        assert_allclose(res.params.loc["break[1995Q1]"], [0, 0, 30], atol=1)

    def test_one_outside_the_sample_waits_for_a_refit(self):
        with pytest.warns(UserWarning, match="Left out of the breaks: 2012Q1"):
            res = RobustVARX(Y).fit(1, "ols", breaks=["2012Q1"])
        later = res.append(DATA[SERIES][ROWS:], refit=True)
        assert "break[2012Q1]" in later.params.index

    def test_a_backtest_knows_only_those_in_its_window(self):
        model, options = RobustVARX(Y), {"maxlags": 1, "method": "ols", "window": 40}
        ours = backtest(model, 100, breaks=["1982Q1", "2009Q4"], **options)
        assert_allclose(ours.scores, backtest(model, 100, **options).scores)


@pytest.mark.parametrize("shift", [-5, 0, 6])
def test_seasons_and_breaks_keep_their_dates_in_other_data(shift):
    res = RobustVARX(Y[7:]).fit(2, "ols", seasonal=True, breaks=["1995Q1"])
    other = res.apply(Y[7 + shift :])
    assert_allclose(other.resid[-80:], res.resid[-80:])
    assert_allclose(other.forecast(5), res.forecast(5))
    assert_allclose(res.forecast(Y[:-5], 1), res.fittedvalues[-5:-4])


class TestRestrictions:
    def test_covariance_is_that_of_separate_regressions(self):
        res = RobustVARX(Y, X).fit(2, "ols", exclude=["a:b", "b:const", "c:z", "L2.c"])
        kept, lagged = (res.params != 0).to_numpy(), res.endog_lagged
        maps = np.zeros((*kept.shape, res.nobs))
        for j, own in enumerate(kept.T):
            maps[own, j] = np.linalg.pinv(lagged[:, own])
        expected = np.einsum("ait,bjt,ij->aibj", maps, maps, res.sigma_u)
        assert_allclose(res.cov_params(), expected.reshape(kept.size, -1), atol=1e-12)
        theirs = sm.OLS(Y["a"][2:], lagged[:, kept[:, 0]]).fit()
        res.use_t = True
        assert_allclose(res.pvalues["a"].dropna(), theirs.pvalues)
        assert_allclose(res.f_test("a:x = 0").pvalue, theirs.pvalues.iloc[1])
        assert res.df_resid.tolist() == [112, 111, 111]

    @pytest.mark.parametrize("method", ["ra", "mm", "wle"])
    def test_robust_fits_solve_the_kept_equations(self, method):
        plain = {} if method == "ra" else {"filter_lags": False}
        res = RobustVARX(Y, X).fit([1, 3], method, exclude=["a:b", "b:const"], **plain)
        fit = res._fit
        regressors = fit.design.regressors(fit.estimate.instrument)
        sums = regressors.T @ fit.estimate.scores[fit.design.usable]
        assert np.abs(sums[fit.kept]).max() < 1e-4 < np.abs(sums[~fit.kept]).min()
        assert not fit.estimate.params[~fit.kept].any()

    def test_intervals_cover_under_typos(self):
        rng, phi = np.random.default_rng(1), np.array([[0.6, 0], [0.4, 0.7]])
        covered = []
        for _ in range(120):
            y = rng.standard_normal((200, 2)) @ [[1, 0.8], [0, 0.6]]
            for t in range(1, 200):
                y[t] += phi @ y[t - 1]
            y += 12 * (rng.random(y.shape) < 0.01)
            res = RobustVARX(y).fit(1, "mm", exclude="y1:y2")
            covered.append(np.abs(res.params[1:] - phi.T) <= 1.96 * res.bse[1:])
        assert np.mean(covered, axis=0).min() > 0.88

    def test_under_a_prior_they_are_the_limit_of_a_tight_one(self):
        prior = {"own": 0.3, "persistent": 0.5}
        model, terms = RobustVARX(Y), ["a:b", "a:c"]
        ours = model.fit(3, "ols", prior=Minnesota(cross=0.2, **prior), exclude=terms)
        tight = model.fit(3, "ols", prior=Minnesota(cross=0, **prior))
        assert_allclose(ours.params["a"], tight.params["a"], atol=1e-8)
        assert_allclose(ours.bse["a"], tight.bse["a"], atol=1e-8)

    def test_a_loose_prior_gives_least_squares(self):
        model = RobustVARX(MIXED, DATA[INPUTS])
        loose = model.fit(
            method="ols", prior=Minnesota(own=1e5, cross=1e5), **EVERYTHING
        )
        plain = model.fit(method="ols", **EVERYTHING)
        assert_allclose(loose.params, plain.params, atol=1e-6)
        assert_allclose(loose.bse, plain.bse, rtol=1e-4)

    def test_a_robust_search_ends_above_its_threshold(self):
        res = RobustVARX(Y, X).fit(3).restrict(2.5)
        assert res.tvalues.abs().min().min() >= 2.5
        assert (res.params.loc[["L1.a", "x"], "a"] != 0).all()
        assert_array_equal(res.model.fit(3, exclude=res.params == 0).params, res.params)

    def test_nothing_need_be_left(self):
        res = RobustVARX(Y - Y.mean()).fit(1, "ols").restrict(1e3)
        assert not res.forecast(2).to_numpy().any()
        assert "fixed at zero, and not shown: 12" in str(res.summary())

    def test_an_excluded_coefficient_cannot_be_tested(self):
        res = RobustVARX(Y).fit(2, "ols", exclude=["a:b", "a:L2.c"])
        with pytest.raises(ValueError, match="fixes at zero"):
            res.t_test("a:L1.b = 0")
        with pytest.raises(ValueError, match="nothing to test"):
            res.test_causality("a", "b")
        test = res.test_causality("a", "c", "wald")
        assert_allclose(
            [test.df, test.test_statistic], [1, res.tvalues["a"]["L1.c"] ** 2]
        )


@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
@pytest.mark.parametrize(
    "options",
    [{"method": name} for name in ("auto", "ra", "mm", "lts", "wle", "ols")]
    + [{"prior": "minnesota"}, {"cov_type": "HC0"}],
    ids=str,
)
def test_everything_combines(options):
    y, x = MIXED[:ROWS].copy(), DATA[INPUTS]
    y.iloc[30, 1] = np.nan
    future = x[ROWS : ROWS + 4]
    ideal = RobustVARX(y, x[:ROWS]).fit(method="ols", **EVERYTHING)
    if options.get("method") != "ols":
        y.iloc[80, 0] += 30
    res = RobustVARX(y, x[:ROWS]).fit(**EVERYTHING, **options)
    forecast, target = (r.get_forecast(4, future) for r in (res, ideal))
    assert_array_equal(res.params == 0, ideal.params == 0)
    assert (
        (np.abs(forecast.predicted_mean - target.predicted_mean) < target.se_mean)
        .all()
        .all()
    )
    assert_allclose(forecast.se_mean, target.se_mean, rtol=0.3)

    paths = res.bootstrap_forecast(4, future, reps=200, rng=0)
    assert_allclose(paths.se_mean, forecast.se_mean, rtol=0.3)
    irf = res.irf(4)
    assert_allclose(res.irf_resim(True, 200, 4, 0).std(0), irf.stderr(True), 0.5, 0.03)
    assert_allclose(res.predict()[-20:], res.fittedvalues[-20:])
    assert res.dynamic_multipliers(2).effects[0, 2, 0] == 0

    turned = res.reorder(["c", "a", "b"])
    assert_allclose(turned.get_forecast(4, future).se_mean[SERIES], forecast.se_mean)
    longer = res.append(MIXED[ROWS:], x[ROWS:])
    assert_allclose(
        longer.fittedvalues.iloc[-30], forecast.predicted_mean.iloc[0], atol=0.3
    )
    refitted = turned.append(MIXED[ROWS:], x[ROWS:], refit=True)
    assert_array_equal(refitted.params == 0, turned.params == 0)

    summary = str(res.summary())
    res.remove_data()
    loaded = pickle.loads(pickle.dumps(res))
    assert_allclose(loaded.get_forecast(4, future).se_mean, forecast.se_mean)
    assert str(loaded.summary()) == summary


def test_residual_tests_follow_the_differences():
    ours = RobustVARX(LEVELS).fit([1, 3], "ols", diff=1)
    theirs = RobustVARX(LEVELS.diff()[1:]).fit([1, 3], "ols")
    assert_allclose(ours.test_lags(4), theirs.test_lags(4))
    for test in ("test_whiteness", "test_drift", "test_normality"):
        assert_allclose(getattr(ours, test)().pvalue, getattr(theirs, test)().pvalue)


def test_a_formula_takes_the_same_arguments():
    data = MIXED.join(DATA[INPUTS])
    ours = RobustVARX.from_formula("a + b + c ~ x + z", data).fit(**EVERYTHING)
    assert_allclose(
        ours.params, RobustVARX(MIXED, DATA[INPUTS]).fit(**EVERYTHING).params
    )


def test_summary_has_var_s_criteria():
    text, theirs = str(RobustVARX(Y).fit(2, "ols").summary()), VAR(Y).fit(2)
    for value in (theirs.aic, theirs.bic, theirs.hqic, theirs.fpe):
        assert f"{value:.6g}" in text
    assert f"{theirs.llf:.3f}" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"maxlags": [0, 1]}, "start at 1"),
        ({"maxlags": [1, 4], "ic": "aic"}, "not a list of lags"),
        ({"period": 4}, "no effect by itself"),
        ({"seasonal": True, "period": 1}, "period"),
        ({"diff": {"gdp": 1}}, "not among the series"),
        ({"diff": [1, 0, 1]}, "names of series"),
        ({"diff": -1}, "diff"),
        ({"seasonal_diff": 1, "period": 200}, "Too few rows"),
        ({"breaks": ["1960Q1"]}, "neither a position nor a date"),
        ({"exclude": ["a:L2.b"]}, "the regressors 'const'"),
        ({"exclude": np.ones((4, 3), int)}, "True for a coefficient to leave out"),
        ({"exclude": np.ones((3, 4), bool)}, "shaped like params"),
        ({"exclude": ["a:b"], "ic": "aic"}, "Choose the order first"),
        ({"exclude": ["a:b"], "method": "pairwise"}, "without restrictions"),
    ],
)
def test_bad_arguments_name_the_remedy(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        RobustVARX(Y).fit(**arguments)


@pytest.mark.parametrize(
    ("freq", "period"), [("MS", 12), ("2MS", 6), ("B", 5), ("h", 24)]
)
def test_the_index_tells_the_period(freq, period):
    y = Y.set_axis(pd.date_range("2000-01-03", periods=ROWS, freq=freq))
    assert RobustVARX(y).fit(0, "ols", seasonal=True).df_model == period
    with pytest.raises(ValueError, match="Pass period="):
        RobustVARX(y.to_numpy()).fit(seasonal=True)


def test_an_excluded_season_keeps_its_dates():
    options = {"method": "ols", "seasonal": True, "exclude": ["s(2,4)"]}
    later = RobustVARX(Y).fit(**options).apply(Y[2:], refit=True)
    dummies = pd.DataFrame(
        np.eye(4)[np.arange(ROWS + 1) % 4, 2:], DATA.index[: ROWS + 1]
    )
    by_hand = RobustVARX(Y[2:], dummies[2:-1]).fit(1, "ols")
    expected = by_hand.forecast(1, exog_future=dummies[-1:])
    assert_allclose(later.forecast(1), expected)
    model = RobustVARX(DATA[SERIES][: ROWS + 1])
    rolling = backtest(model, ROWS, window=ROWS - 2, **options)
    assert_allclose(np.ravel(rolling.forecasts), np.ravel(expected))


def test_a_refit_keeps_the_zeros_of_the_regressors_that_remain():
    zeros = ["a:L2.b", "a:L1.c", "b:break[1995Q1]"]
    res = RobustVARX(Y).fit(2, "ols", breaks="1995Q1", exclude=zeros)
    later = Y.loc["1996":]
    refit = res.apply(later, refit=True, fit_kwargs={"maxlags": 1})
    assert_allclose(refit.params, RobustVARX(later).fit(1, "ols", exclude="a:c").params)


@pytest.mark.parametrize("row", [10, 60, 100])
def test_a_backtest_excludes_a_break_wherever_its_window_has_it(row):
    y = Y.to_numpy()[:101]
    options = {"method": "ols", "breaks": [row], "exclude": f"y1:break[row {row}]"}
    found = backtest(RobustVARX(y), 100, window=80, **options).forecasts
    inside = {"breaks": [40], "exclude": "y1:break[row 40]"} if row == 60 else {}
    expected = RobustVARX(y[20:100]).fit(1, "ols", **inside).forecast(1)
    assert_allclose(np.ravel(found), np.ravel(expected))


def test_the_name_of_a_break_covers_its_differences():
    options = {"diff": {"a": 1}, "breaks": "1995Q1", "exclude": "a:break[1995Q1]"}
    params = RobustVARX(Y).fit(1, "ols", **options).params.filter(like="break", axis=0)
    assert (params != 0).sum().tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"seasonal_diff": 12}, "seasonal_diff=1 and period=12"),
        ({"breaks": np.arange(ROWS) > 50}, "dummy of your own as exog"),
        ({"breaks": 1 * (np.arange(ROWS) > 50)}, "dummy of your own as exog"),
        ({"breaks": {"a": "1995Q1"}}, "name it in exclude"),
        ({"cov_type": "HAC", "cov_kwds": {"maxlags": 500}}, "far fewer lags"),
    ],
)
def test_a_misreading_is_told_its_remedy(options, remedy):
    with pytest.raises((TypeError, ValueError), match=remedy):
        RobustVARX(Y).fit(**options)
