"""Bad input names its cause, and nothing is changed behind the caller's back."""

import copy

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from robust_tsa import RobustVARX
from tests.varx.samples import INPUTS, SERIES

ESTIMATORS = [
    {"method": "ols"},
    {"method": "ra"},
    {"method": "ra", "psi": "bisquare", "start": "ols"},
]


def refused(message):
    # LinAlgError is a ValueError, but none of its messages would match.
    return pytest.raises((TypeError, ValueError), match=message)


@pytest.mark.parametrize("options", ESTIMATORS)
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d[:0], "endog is empty"),
        (lambda d: d[:2], "Too few rows.*more data"),
        (lambda d: d[:13], "Too few rows.*more data"),
        (lambda d: d.assign(b=2.5), "'b' is constant.*Remove"),
        (lambda d: d.assign(b=0), "'b' is constant.*Remove"),
        (lambda d: d.assign(b=np.nan), "'b' has the most missing"),
        (lambda d: d.assign(c=d.a), r"'(L1\.)?c'.*'(L1\.)?a'.*Drop"),
        (lambda d: d.assign(c=d.a - 3 * d.b + 1), r"c'.*a'.*b'.*Drop"),
        (lambda d: d.assign(c=d.x), "'c'.*'x'.*Drop"),
        (lambda d: d.assign(c=d.a.shift()), "Drop"),
        (lambda d: d.assign(c=np.arange(120)), "c'.*Drop"),
        (lambda d: d.assign(z=1e6 * d.x + 2), "'z'.*'x'.*Drop"),
        (lambda d: d.assign(z=d.a.shift()), "'L1.a'.*'z'.*Drop"),
        (lambda d: d.replace(d.b.iloc[5], np.inf), "'b'.*infinite at 1981Q2.*NaN"),
        (lambda d: d.replace(d.z.iloc[5], -np.inf), "'z'.*infinite at 1981Q2.*NaN"),
        (lambda d: d.assign(b="high"), "'b' of endog must hold numbers"),
        (lambda d: d.assign(z=d.index), "'z' of exog must hold numbers"),
        (lambda d: d.assign(b=d.b + 1j), "of endog must hold numbers"),
        (lambda d: d.assign(b=d.b * 1e200), "'b'.*[Rr]escale"),
        (lambda d: d.assign(b=d.b * 1e-200), "'b'.*[Rr]escale"),
        (lambda d: d.assign(z=d.z * 1e-200), "'z'.*[Rr]escale"),
    ],
)
def test_bad_data(past, options, spoil, message):
    data = spoil(past)
    with refused(message):
        RobustVARX(data[SERIES], data[INPUTS]).fit(2, **options)


@pytest.mark.parametrize("options", ESTIMATORS[:2])
@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
def test_short_samples_are_refused_or_finite(past, options):
    for rows in range(1, 6):
        with refused("Too few rows"):
            RobustVARX(past[["a", "b"]][:rows]).fit(1, **options)
    for rows in range(6, 16):
        res = RobustVARX(past[["a", "b"]][:rows]).fit(1, **options)
        assert np.isfinite(res.bse.to_numpy()).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda y, x: (None,), "endog must be"),
        (lambda y, x: ("gdp",), "endog must be"),
        (lambda y, x: (y.T,), "transpose endog"),
        (lambda y, x: (y[:, :0],), "endog is empty"),
        (lambda y, x: (y[None],), "endog.*shape"),
        (lambda y, x: ([[1, 2], [3]],), "endog"),
        (lambda y, x: (y, x[1:]), "exog has 119 rows"),
        (lambda y, x: (y, x.T), "exog has 2 rows"),
        (lambda y, x: (y, 2), "exog must be"),
        (lambda y, x: (y, x, [1, 2]), "dates has 2"),
        (lambda y, x: (y, x, None, "QS"), "freq='QS' needs dates"),
        (lambda y, x: (y, x, None, None, "skip"), "missing must be one of"),
    ],
)
def test_bad_model(past, arguments, message):
    with refused(message):
        RobustVARX(*arguments(past[SERIES].to_numpy(), past[INPUTS].to_numpy())).fit()


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("maxlags", [-1, 1.5, "2", True, [1, 2.5], 10**12]),
        ("method", ["mle", None, 1]),
        ("ic", ["best"]),
        ("trend", ["t", "nc", 1]),
        ("psi", ["hampel", 1.345, np.tanh]),
        ("tuning", [0, -1, np.nan, np.inf, "2"]),
        ("efficiency", [0, 1, 95, np.nan]),
        ("exog_lags", [-1, 0.5, "x", {"oil": 1}, {"x": "1"}, {"x": [0.5]}, 500]),
        ("start", ["zero"]),
        ("cov_type", ["HC4", "hc0"]),
        ("maxiter", [0, 1.5, 10**30]),
        ("tol", [0, -1, np.nan]),
        ("weights", [1]),
    ],
)
def test_bad_option(model, name, values):
    for value in values:
        with refused(name):
            model.fit(**{name: value})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ols", "psi": "huber"}, "psi does not apply"),
        ({"method": "ols", "maxiter": 5}, "maxiter does not apply"),
        ({"tuning": 2, "efficiency": 0.9}, "only one"),
    ],
)
def test_clashing_options(model, options, message):
    with refused(message):
        model.fit(**options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r, f: r.forecast(4), "exog_future is needed.*'x', 'z'"),
        (lambda r, f: r.get_forecast(5, f), "exog_future has no row for 2011Q1"),
        (lambda r, f: r.get_forecast(4, f[["x"]]), "exog_future has no column 'z'"),
        (lambda r, f: r.get_forecast(4, f.assign(z=np.nan)), "'z' of exog_future"),
        (lambda r, f: r.get_forecast(4, f.assign(z=np.inf)), "'z' is infinite"),
        (lambda r, f: r.get_forecast(4, f.assign(z="high")), "'z' of exog_future"),
        (lambda r, f: r.get_forecast(4, np.ones((2, 4))), "exog_future.*shape"),
        (
            lambda r, f: r.get_forecast(4, np.ones((3, 2))),
            "exog_future only has 3 rows",
        ),
        (lambda r, f: r.forecast(exog={"x": [1], "z": [1, 2]}), "exog_future"),
        (lambda r, f: r.forecast(exog={"x": 1, "z": 1}), "exog_future"),
        (lambda r, f: r.forecast(exog=[[1, 2], [3]]), "exog_future"),
        (lambda r, f: r.forecast(4, exog=f, exog_future=f), "only one"),
        (lambda r, f: r.forecast(0, exog=f), "steps"),
        (lambda r, f: r.forecast(2.5, exog=f), "steps"),
        (lambda r, f: r.forecast(10**10, exog=f), "steps"),
        (lambda r, f: r.forecast("soon", exog=f), "steps"),
        (lambda r, f: r.forecast("1990Q1", exog=f), "steps"),
        (lambda r, f: r.forecast(4, exog=f, origin="last"), "origin"),
        (lambda r, f: r.forecast(np.ones((1, 3)), 4, f), "y must have"),
        (lambda r, f: r.forecast(np.ones((3, 2)), 4, f), "y must have"),
        (lambda r, f: r.forecast(np.full((2, 3), np.inf), 4, f), "'a' of y"),
        (lambda r, f: r.forecast_interval(4, alpha=95, exog=f), "alpha"),
        (lambda r, f: r.get_forecast(4, f, param_uncertainty="no"), "param_unc"),
        (lambda r, f: r.get_forecast(4, f).conf_int(0), "alpha"),
        (lambda r, f: r.get_forecast(4, f).summary_frame("gdp"), "endog"),
        (lambda r, f: r.get_forecast(4, f).region(kind="ball"), "kind"),
        (lambda r, f: r.get_forecast(4, f).combine([1, 2]), "weights"),
        (lambda r, f: r.get_forecast(4, f).combine([1, 2, np.nan]), "weights"),
        (lambda r, f: r.get_forecast(4, f).combine({"gdp": 1}), "weights.*'gdp'"),
        (lambda r, f: r.get_forecast(4, f).combine(np.ones((0, 3))), "weights"),
        (
            lambda r, f: (
                r.get_forecast(4, f).combine(np.ones((2, 3))).region(kind="ellipsoid")
            ),
            "linearly dependent",
        ),
        (lambda r, f: r.conf_int(1), "alpha"),
        (lambda r, f: r.summary(alpha=5), "alpha"),
    ],
)
def test_bad_request(res, future, call, message):
    with refused(message):
        call(res, future)


def test_an_explosive_forecast_never_gives_nan(past):
    growing = past.a + 1.1 ** np.arange(120)
    res = RobustVARX(growing).fit(method="ols")
    for method in (res.forecast, res.forecast_interval):
        with refused("overflows.*fewer steps"):
            method(10_000)


def everything(res, future):
    forecast = res.get_forecast(4, future)
    cube = forecast.region()
    return [
        res.cov_params(),
        res.conf_int(),
        res.sandwich.A,
        res.sandwich.B,
        res.t_test(np.eye(res.df_model * 3)).effect,
        res.mse(3),
        res.endog_lagged,
        res.forecast(4, exog=future),
        *res.forecast_interval(4, exog=future),
        forecast.predicted_mean,
        forecast.var_pred_mean,
        forecast.se_mean,
        cube.lower,
        cube.volume,
    ]


def scribble(values):
    (values.iloc if hasattr(values, "iloc") else values)[:] = 7.0


@pytest.mark.parametrize("options", ESTIMATORS)
@pytest.mark.parametrize("order", ["C", "F", "frame"])
def test_the_callers_data_and_the_model_are_left_alone(past, future, options, order):
    past.iloc[10, 0], past.iloc[50, 1] = np.nan, 40
    given = [past[SERIES].copy(), past[INPUTS].copy(), future[INPUTS].copy()]
    if order != "frame":
        given = [np.array(table, order=order) for table in given]
    before = copy.deepcopy(given)
    model = RobustVARX(*given[:2])
    state = dict(vars(model))
    res = model.fit(2, **options)
    model.fit(1, trend="ct", exog_lags=1, **options)
    del model.nobs, model.k_trend  # As in VAR, these two tell of the latest fit.
    assert vars(model).keys() == state.keys()
    assert all(value is state[name] for name, value in vars(model).items())
    first = everything(res, given[2])
    for table, original in zip(given, before, strict=True):
        assert_frame_equal(
            pd.DataFrame(table), pd.DataFrame(original), check_exact=True
        )

    scribble(given[0])
    scribble(given[1])
    for later in (res, model.fit(2, **options)):
        for ours, expected in zip(everything(later, given[2]), first, strict=True):
            assert_array_equal(ours, expected)


@pytest.mark.parametrize("frames", [True, False])
def test_changing_what_was_returned_changes_no_later_result(past, future, frames):
    given = [past[SERIES].copy(), past[INPUTS].copy(), future[INPUTS].copy()]
    *sample, future = given if frames else [table.to_numpy() for table in given]
    res, untouched = (RobustVARX(*sample).fit(2, method="ra") for _ in range(2))
    names = "params bse tvalues pvalues sigma_u resid fittedvalues weights distances"
    for name in [*names.split(), "coefs", "coefs_exog", "roots"]:
        assert_array_equal(getattr(res, name), getattr(untouched, name))
        scribble(getattr(res, name))
    for values in everything(res, future):
        scribble(values)
    for pair in zip(
        everything(res, future), everything(untouched, future), strict=True
    ):
        assert_array_equal(*pair)
    assert str(res.summary()) == str(untouched.summary())

    forecast = res.get_forecast(4, future)
    for name in ("predicted_mean", "var_pred_mean", "se_mean"):
        scribble(getattr(forecast, name))
    assert_allclose(forecast.conf_int(), untouched.get_forecast(4, future).conf_int())


def test_labels_are_not_shared_with_the_caller(past):
    endog = past[SERIES]
    res = RobustVARX(endog).fit(method="ra")
    expected = res.forecast(2).copy()
    endog.columns.name, endog.index.name, endog.index.freq = "series", "date", None
    res.forecast(2).columns.name = "equation"
    assert_frame_equal(res.forecast(2), expected)
    res.params.columns.name = "equation"
    assert endog.columns.name == "series"


def test_a_formula_leaves_the_data_alone(past, future):
    past.index = pd.DatetimeIndex(list(past.index))
    before = past.copy(), future.copy()
    res = RobustVARX.from_formula("a + b ~ center(x) + C(quarter)", past).fit(1, "ra")
    expected = res.forecast(exog=future)
    assert_frame_equal(past, before[0])
    assert_frame_equal(future, before[1])
    assert past.index.freq is None
    scribble(past)
    assert_frame_equal(res.forecast(exog=future), expected)
