"""predict, get_prediction, append, apply and reorder."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from statsmodels.tsa.api import VAR, VARMAX, AutoReg

from robust_tsa import OutlierWarning, RobustVARX
from tests.varx.samples import INPUTS, ROWS, SERIES

FITS = [
    {"method": "ra"},
    {"method": "ra", "cov_type": "HC0"},
    {"method": "mm"},
    {"method": "lts"},
    {"method": "ols"},
    {"method": "pairwise"},
]


def assert_close_frames(ours, theirs):
    assert_frame_equal(ours, theirs, rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize(
    "span",
    [
        {},
        {"start": 10, "end": 30},
        {"start": "1990-01-01", "end": "1991"},
        {"start": -5},
        {"start": 100, "dynamic": True},
        {"start": 100, "end": 123, "dynamic": 7},
        {"start": 100, "end": 123, "dynamic": "2007-01-01"},
        {"start": 115, "end": "2010-10-01"},
        {"start": 122, "end": 123},
    ],
)
def test_predictions_are_those_of_autoreg(past, future, span):
    ours = RobustVARX(past["a"], past[INPUTS]).fit(2, "ols", trend="ct")
    theirs = AutoReg(past["a"], 2, "ct", exog=past[INPUTS]).fit()
    expected = theirs.predict(**span, exog_oos=future[INPUTS])
    found = ours.predict(**span, exog_oos=future[INPUTS])["a"]
    assert found.index.equals(expected.index)
    assert_allclose(found, expected, atol=1e-9)


def smoothed_by_varmax(res, endog):
    lower = np.linalg.cholesky(res.sigma_u)[np.tril_indices(res.neqs)]
    params = np.r_[res.intercept, np.hstack(res.coefs).ravel(), lower]
    return VARMAX(endog, order=(res.k_ar, 0)).smooth(params, cov_type="none")


@pytest.mark.parametrize("dynamic", [False, 42, 100])
def test_predictions_across_gaps_are_those_of_varmax(past, dynamic):
    endog = past[SERIES].copy()
    endog.iloc[20:23] = endog.iloc[[50, 51, 53], 1] = endog.iloc[-1, 0] = np.nan
    res = RobustVARX(endog).fit(2, "ols")
    ours = res.get_prediction(10, 125, dynamic, param_uncertainty=False)
    theirs = smoothed_by_varmax(res, endog).get_prediction(10, 125, dynamic)
    assert_close_frames(ours.predicted_mean, theirs.predicted_mean)
    assert_close_frames(res.predict(10, 125, dynamic), theirs.predicted_mean)
    assert_allclose(ours.var_pred_mean, theirs.var_pred_mean, atol=1e-8)


def test_prediction_joins_fitted_values_and_forecasts(res, future):
    whole = res.get_prediction(end=ROWS + 3, exog=future)
    assert whole.predicted_mean[:2].isna().all(axis=None)
    assert_close_frames(whole.predicted_mean[2:ROWS], res.fittedvalues)
    assert_frame_equal(whole.conf_int()[ROWS:], res.get_forecast(4, future).conf_int())
    row = np.kron(res.endog_lagged[40], np.eye(3))
    expected = res.sigma_u + row @ res.cov_params().to_numpy() @ row.T
    assert_allclose(whole.var_pred_mean[42], expected)


def test_missing_exog_is_interpolated_and_widens_the_interval(past):
    data = past.drop(past.index[60])
    res = RobustVARX(data[SERIES], data[INPUTS]).fit(1, "ols")
    row = np.r_[1, past[INPUTS].iloc[[59, 61]].mean(), past[SERIES].iloc[59]]
    static, dynamic = (res.get_prediction(60, 61, flag) for flag in (False, True))
    assert_allclose(static.predicted_mean.iloc[0], row @ res.params)
    assert_close_frames(static.predicted_mean, dynamic.predicted_mean)
    assert_allclose(static.var_pred_mean[0], dynamic.var_pred_mean[0])
    errors = res.get_prediction(59, 60, param_uncertainty=False).se_mean
    assert (errors.iloc[1] > errors.iloc[0]).all()


@pytest.mark.parametrize(("lags", "trend"), [(0, "n"), (0, "c"), (2, "n")])
def test_dynamic_prediction_from_the_first_rows(past, lags, trend):
    endog = past[SERIES].to_numpy()
    res = RobustVARX(endog).fit(lags, "ols", trend=trend)
    path = res.get_prediction(dynamic=True).predicted_mean
    assert_allclose(path[lags:], res.forecast(endog[:lags], ROWS - lags))
    assert_allclose(res.get_prediction().predicted_mean[lags:], res.fittedvalues)


def test_dynamic_prediction_does_not_start_from_an_outlier(past):
    past.iloc[99, 0] += 30
    res = RobustVARX(past[SERIES]).fit(1, "ra")
    with pytest.warns(OutlierWarning, match="2004Q4"):
        path = res.predict(100, 103, dynamic=True)
    with pytest.warns(OutlierWarning, match="mixes both readings"):
        assert_close_frames(path, res.apply(past[:100]).forecast(4))
    filtered = res.predict(100, 103, dynamic=True, origin="filtered")
    assert_close_frames(filtered, res.apply(past[:100]).forecast(4, origin="filtered"))
    observed = res.predict(100, 100, dynamic=True, origin="observed")
    assert_close_frames(observed, res.predict(100, 100))
    share = ((path - filtered) / (observed - filtered)).iloc[0]
    assert share.between(0, 0.15).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"start": 9, "end": 3}, ValueError, "lies before"),
        ({"end": ROWS}, ValueError, "exog_future is needed"),
        ({"dynamic": -1}, ValueError, "dynamic"),
        ({"start": "1900"}, ValueError, "start"),
        ({"exog": [1], "exog_oos": [1]}, TypeError, "only one"),
    ],
)
def test_bad_spans(res, arguments, error, message):
    with pytest.raises(error, match=message):
        res.predict(**arguments)


@pytest.mark.parametrize("options", FITS, ids=str)
def test_append_keeps_the_estimate_and_follows_the_data(data, past, options):
    res = RobustVARX(past[SERIES]).fit(2, **options)
    data.iloc[130, 1] += 25
    data.iloc[140, 0] = np.nan
    new = res.append(data[ROWS:])
    assert_frame_equal(new.params, res.params)
    assert_frame_equal(new.cov_params(), res.cov_params())
    assert (new.df_resid, len(res.resid)) == (res.df_resid, ROWS - 2)
    assert_array_equal(new.weights[: ROWS - 2], res.weights)

    endog = data[SERIES].to_numpy()
    lagged = np.c_[np.ones(148), endog[1:-1], endog[:-2]]
    errors = endog[2:] - lagged @ res.params.to_numpy()
    errors[np.isnan(errors).any(axis=1)] = np.nan
    assert_allclose(new.resid, errors, atol=1e-10)
    square = errors[128] @ np.linalg.solve(res.sigma_u, errors[128])
    assert_allclose(new.distances.iloc[128] ** 2, square)
    assert (new.weights.iloc[128] < 0.2) == (res.psi is not None)
    assert new.outliers().loc[data.index[130], "series"] == "b"
    assert abs(new.cleaned_endog.iloc[130, 1] - data.iloc[130, 1]) > 20
    assert_close_frames(new.forecast(3, origin="observed"), res.forecast(data, 3))
    text = " ".join(str(new.summary()).split())
    assert "2017Q2" in text
    assert f"come from {res.nobs} observations" in text


def test_append_in_steps_and_in_any_form(res, data):
    later = data[ROWS : ROWS + 2]
    expected = res.append(later[SERIES], later[INPUTS]).resid
    first, second = later.iloc[0], later.iloc[[1]]
    for new in (
        res.append(later[SERIES[::-1]], data),
        res.append(later[SERIES].to_numpy(), later[INPUTS].to_numpy()),
        res.append(later[::-1], later),
        res.append(later.reset_index(), later.reset_index()),
        res.append(first, first).append(second, second),
    ):
        assert_frame_equal(new.resid, expected)


def test_apply_to_the_same_rows_gives_back_the_fit(past):
    past.iloc[[30, 70], 0] += 15
    for method in ("ra", "mm"):
        res = RobustVARX(past[SERIES], past[INPUTS]).fit(1, method)
        new = res.apply(past, past)
        assert_frame_equal(new.outliers(), res.outliers())
        assert_allclose(new.weights, res.weights, atol=0.1)
        for name in ("instrument", "sensitivity"):
            ours, theirs = (getattr(r._fit.estimate, name) for r in (new, res))
            assert_allclose(ours, theirs, atol=0.25)


def test_apply_is_that_of_autoreg(data):
    ours = RobustVARX(data["a"][:80], data[INPUTS][:80]).fit(2, "ols")
    theirs = AutoReg(data["a"][:80], 2, exog=data[INPUTS][:80]).fit()
    other = data["b"][90:140], data[INPUTS][90:140]
    ours, theirs = ours.apply(*other), theirs.apply(*other)
    assert_allclose(ours.resid["b"], theirs.resid)
    expected = theirs.forecast(10, data[INPUTS][140:])
    assert_allclose(ours.forecast(10, exog=data[140:])["b"], expected)


def test_apply_warns_that_a_trend_starts_again(plain, data):
    with pytest.warns(UserWarning, match="trend was estimated as starting at 1980Q1"):
        plain.apply(data[40:])


def test_refit_reuses_the_options(model, data):
    options = {"psi": "bisquare", "tuning": 6.0, "exog_lags": {"x": [0, 2]}}
    res = model.fit(2, "ra", trend="ct", cov_type="HC0", **options)
    whole = RobustVARX(data[SERIES], data[INPUTS])
    expected = whole.fit(2, "ra", trend="ct", cov_type="HC0", **options).bse
    assert_frame_equal(res.append(data[ROWS:], data, refit=True).bse, expected)
    assert_frame_equal(res.apply(data, data, refit=True).bse, expected)
    new = res.apply(data, data, True, {"method": "ols", "maxlags": 1})
    assert (new.method, new.k_ar, new.cov_type) == ("ols", 1, "HC0")
    assert res.apply(data, data, True, {"psi": "huber"}).tuning < 2


def test_a_dummy_that_comes_alive(data):
    data["step"] = np.arange(150) >= 130
    with pytest.warns(UserWarning, match="Left out"):
        res = RobustVARX(data[SERIES][:ROWS], data["step"][:ROWS]).fit(1, "ols")
    with pytest.warns(UserWarning, match="effect is unknown"):
        res.append(data[ROWS:], data)
    assert "step" in res.append(data[ROWS:], data, refit=True).params.index


@pytest.mark.parametrize("skipped", [[], [135]])
def test_formula_keeps_its_training_state(data, skipped):
    data["parity"] = pd.Categorical.from_codes(data.index.year % 2, ["y", "n"])
    formula = "center(a) + b ~ standardize(x) + I(z - z.mean()) + C(quarter) + parity"
    data = data.drop(data.index[skipped])
    past = data[:ROWS]
    res = RobustVARX.from_formula(formula, past).fit(1, "ols")
    appended = res.append(data[ROWS:140])
    applied = res.apply(data[100:140])
    rows = data[100:140].asfreq("QS")
    assert_allclose(applied.endog[:, 0], rows["a"] - past["a"].mean())
    column = res.model.exog_names.index("I(z - z.mean())")
    assert_allclose(applied.exog[:, column], rows["z"] - past["z"].mean())
    assert_allclose(appended.exog[100:], applied.exog)
    expected = appended.forecast(exog=data[140:])
    assert_close_frames(applied.forecast(exog=data[140:]), expected)
    expected = RobustVARX.from_formula(formula, data).fit(1, "ols").params
    assert_close_frames(appended.append(data[140:], refit=True).params, expected)
    assert_close_frames(applied.apply(data, refit=True).params, expected)


def test_formula_refuses_what_it_cannot_carry_over(data, past):
    def demean(values):
        return values - values.mean()

    res = RobustVARX.from_formula("a ~ demean(x)", past).fit(1, "ols")
    for method in (res.append, res.apply):
        with pytest.raises(ValueError, match="changes past values"):
            method(data[ROWS:])
    data["era"] = np.select(
        [data.index.year < y for y in (1995, 2012)], ["i", "j"], "k"
    )
    model = RobustVARX.from_formula("a ~ era", data[:ROWS])
    res = model.fit(1, "ols", exog_lags={"era": [1]})
    with pytest.raises(ValueError, match="do not suit the formula"):
        res.append(data[ROWS:])
    assert "L1.era[T.k]" in res.append(data[ROWS:], refit=True).params.index


def test_bad_new_data(res, plain, data, past):
    for rows in (data[ROWS + 1 :], data[ROWS - 1 :], data):
        with pytest.raises(ValueError, match=r"must continue .* from 2010Q1"):
            plain.append(rows)
    numbered = data[SERIES].reset_index(drop=True)
    with pytest.raises(ValueError, match="must continue"):
        RobustVARX(numbered[:ROWS]).fit(1, "ols").append(numbered)
    later = data[ROWS:]
    strict = RobustVARX(past[SERIES], missing="raise").fit(1, "ols")
    for call, message in (
        (lambda: res.append(later), "exog is needed"),
        (lambda: res.append(later, later[1:]), "no row for 2010Q1"),
        (lambda: plain.append(later, later), "has no exog"),
        (lambda: plain.append(later[["a", "b"]]), "no column 'c'"),
        (lambda: plain.append(np.ones((4, 2))), "3 columns"),
        (lambda: plain.append(later, fit_kwargs={"maxlags": 3}), "refit=True"),
        (lambda: plain.apply(data[:2]), "Too few rows"),
        (lambda: strict.append(later.assign(b=np.nan)), "missing at 2010Q1"),
        (lambda: plain.reorder(["a", "a", "b"]), "each of"),
        (lambda: plain.reorder([0, 1]), "each of"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("options", [*FITS[:2], FITS[-1]], ids=str)
def test_reorder_equals_a_fit_in_that_order(past, options):
    past.iloc[40, 1] = np.nan
    order = ["c", "a", "b"]
    ours = RobustVARX(past[SERIES]).fit(2, **options).reorder(order)
    theirs = RobustVARX(past[order]).fit(2, **options)
    for read in (
        lambda res: res.params,
        lambda res: res.cov_params(),
        lambda res: res.sigma_u,
        lambda res: res.resid,
        lambda res: res.get_forecast(3).conf_int(),
        lambda res: pd.DataFrame(res.sandwich.A),
        lambda res: pd.DataFrame(res.sandwich.B),
    ):
        assert_frame_equal(read(ours), read(theirs), rtol=1e-5, atol=1e-6)


def test_reorder_is_that_of_var(past):
    ours = RobustVARX(past[SERIES]).fit(2, "ols").reorder([1, 2, 0])
    theirs = VAR(past[SERIES]).fit(2).reorder([1, 2, 0])
    assert_allclose(ours.orth_ma_rep(4), theirs.orth_ma_rep(4), atol=1e-10)


def test_a_reordered_formula_takes_new_data(data, past):
    res = RobustVARX.from_formula("a + center(b) + c ~ x", past).fit(1, "ols")
    ours = res.reorder([1, 0, 2]).reorder(["c", "a", "center(b)"])
    theirs = RobustVARX.from_formula("c + a + center(b) ~ x", past).fit(1, "ols")
    for refit in (False, True):
        for name in ("append", "apply"):
            new = (getattr(r, name)(data[ROWS:], refit=refit) for r in (ours, theirs))
            assert_close_frames(*(r.resid for r in new))
