import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.datasets import nile

from robust_tsa import RobustVARX, backtest
from robust_tsa._diagnostics import shifts
from robust_tsa._diagnostics.steps import Regression, Sample
from robust_tsa._diagnostics.tails import Tails
from robust_tsa._varx.fit import record
from robust_tsa._varx.fit.breaks import _without_false_patches

DATES = pd.period_range("2000-01", periods=200, freq="M")


@pytest.fixture(autouse=True)
def few_replications(monkeypatch):
    monkeypatch.setattr(shifts, "_REPS", 30)


def series(root=0.5, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(200, 2)) @ [[1, 0.6], [0, 0.8]]
    return pd.DataFrame(signal.lfilter([1], [1, -root], shocks, 0), DATES, ["a", "b"])


def shifted(root=0.5):
    y = series(root)
    y.iloc[120:, 1] += 6
    y.iloc[[30, 170], 0] += [15, -1e6]
    return y


def cells(table):
    return [(DATES.get_loc(date), name) for date, name in table["series"].items()]


@pytest.mark.parametrize("abrupt", [False, True])
def test_the_scan_is_generalised_least_squares(abrupt):
    rng, n = np.random.default_rng(0), 40
    differences = np.array([[1.0, 1], [0, -1]])
    sample = Sample(
        rng.normal(size=(n, 2)), np.ones((n, 1)), np.array([1, 3]), differences
    )
    weights = rng.random(n) * (np.arange(n) > 3) * (np.arange(n) != 21)
    fit = Regression(sample, weights)
    ((_, scores, information),) = fit.moments(fit.shape(abrupt), np.array([20]))

    def lagged(values):
        return np.hstack([np.roll(values, lag, axis=0) for lag in (1, 3)])

    def stacked(values):
        return (weights[:, None] ** 0.5 * values @ fit.whitener.T).ravel()

    step = np.column_stack([np.arange(n) >= 20, np.arange(n) == 20]) * 1.0
    columns = []
    for unit in np.eye(2):
        echo = lagged(step * unit) @ fit.params[1:] * (np.arange(n) >= 20)[:, None]
        columns.append(stacked(step * unit - abrupt * echo))
    for column in np.hstack([sample.fixed, lagged(sample.series)]).T:
        columns += [stacked(np.outer(column, unit)) for unit in np.eye(2)]
    expected = np.linalg.lstsq(np.transpose(columns), stacked(sample.series), None)[0]
    assert_allclose(np.linalg.solve(information[0], scores[0]), expected[:2], 1e-5)


def test_weights_make_heavy_tails_gaussian():
    squares = np.random.default_rng(0).standard_t(3, 3000) ** 2
    weights = Tails(squares, np.ones(3000, bool), 1).weights(squares)
    levels = [0.5, 0.9, 0.99]
    found = np.quantile(weights * squares, levels)
    assert_allclose(found, stats.chi2.ppf(levels, 1), rtol=0.15)


@pytest.mark.parametrize(
    "options",
    [
        {"maxlags": 2, "method": "mm", "trend": "ct"},
        {"maxlags": [1, 3], "seasonal": True, "exclude": ["a:L1.b"]},
        {"prior": "minnesota"},
        {"diff": {"b": 1}},
    ],
    ids=str,
)
def test_a_shift_is_found_among_typos(options):
    table = RobustVARX(shifted()).fit(**options).breaks()
    assert cells(table) == [(120, "b")]
    assert table["size"].item() == pytest.approx(6, abs=2)
    assert table["pvalue"].item() < 0.01


def test_the_method_and_the_units_do_not_matter():
    y = series()
    y.iloc[120:, 1] += 6
    y.iloc[30, 0] += 50
    table = RobustVARX(y[:150]).fit(1).append(y[150:]).breaks()
    other = RobustVARX(1e6 - y * [1e-3, 1e4]).fit(1, "ols").breaks()
    assert cells(table) == cells(other) == [(120, "b")]
    assert_allclose(other["size"], -1e4 * table["size"], rtol=1e-3)


@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
def test_a_shift_whose_rows_the_fit_rejects():
    y = series()
    y.iloc[180:, 0] += 1e4
    table = RobustVARX(y).fit(2).breaks()
    assert cells(table) == [(180, "a")]
    assert table["size"].item() == pytest.approx(1e4, abs=2)


def test_the_rows_before_an_early_shift_are_not_errors():
    observed = np.repeat([[0.0, 0], [0, 9], [6, 0]], [14, 6, 20], axis=0)
    cleaned = np.repeat([[0.0, 0], [6, 0]], [14, 26], axis=0)
    levels = _without_false_patches(observed, cleaned)
    assert_allclose(levels, observed * [1, 0])


def test_shifts_that_hide_each_other():
    y = series()
    y.iloc[60:] += [6, -6]
    y.iloc[130:, 0] -= 6
    y.iloc[[10, 90, 91], 1] = np.nan
    table = RobustVARX(y).fit(1).breaks()
    assert cells(table) == [(60, "a"), (60, "b"), (130, "a")]
    assert_allclose(table["size"], [6, -6, -6], atol=1)


def test_a_shift_of_the_intercept_has_its_long_run_size():
    y = series(0.7)
    y["a"] += signal.lfilter([3], [1, -0.7], np.arange(200) >= 80)
    table = RobustVARX(y).fit(1).breaks()
    assert cells(table) == [(80, "a")]
    assert table["size"].item() == pytest.approx(10, abs=1.5)


@pytest.mark.parametrize(
    ("root", "path"),
    [
        (0.5, 12 * 0.5 ** np.arange(100)),
        (0.9, np.full(7, 8.0)),
        (1.0, -25 - 35 * 0.6 ** np.arange(100)),
        (1.0, 2.0 * np.arange(100)),
    ],
    ids=["shock", "patch", "crash and rebound", "new trend"],
)
def test_other_events_are_not_shifts(root, path):
    y = series(root)
    y.iloc[100 : 100 + len(path), 0] += path
    table = RobustVARX(y).fit(1).breaks()
    assert table.empty
    assert list(table) == ["series", "size", "pvalue"]
    assert isinstance(table.index, pd.PeriodIndex)


def test_a_dummy_of_the_users_own_is_not_found_again():
    data = shifted().assign(law=1.0 * (np.arange(200) >= 120))
    assert RobustVARX.from_formula("a + b ~ law", data).fit(1).breaks().empty


def test_automatic_breaks_forecast_the_new_level():
    res = RobustVARX(shifted(0.7)).fit(3, ic="bic", breaks="auto")
    assert res.k_ar == 1
    assert "break[2010-01]" in res.params.index
    assert res.breaks().empty
    forecast = pickle.loads(pickle.dumps(res)).forecast(steps=40)
    assert_allclose(np.asarray(forecast)[-1], [0, 6], atol=1.2)


def test_automatic_breaks_change_nothing_if_there_is_none():
    model = RobustVARX(series())
    assert model.fit(1, breaks="auto").params.equals(model.fit(1).params)


def test_the_default_fit_is_not_repeated(monkeypatch):
    calls, fit_design = [], record.fit_design
    monkeypatch.setattr(
        record, "fit_design", lambda *a: calls.append(a) or fit_design(*a)
    )
    assert RobustVARX(series()).fit(1, breaks="auto").breaks().empty
    assert len(calls) == 1


def test_a_break_keeps_the_rows_before_an_early_shift():
    y = series(0.3)["a"] + 10 * (np.arange(200) >= 20)
    res = RobustVARX(y).fit(1, breaks="auto")
    assert "break[2001-09]" in res.params.index
    assert_allclose(np.ravel(res.cleaned_endog)[:19], y[:19])


@pytest.mark.parametrize("root", [0.5, 0.8])
def test_a_large_jump_at_a_break_leaves_the_default_its_persistence(root):
    y, step = series(root), 20.0 * (np.arange(200) >= 120)
    unshifted = RobustVARX(y).fit(1, "ols").coefs[0, 0, 0]
    model = RobustVARX(y.assign(a=y["a"] + step))
    assert model.fit(1, breaks=[120]).coefs[0, 0, 0] == pytest.approx(
        unshifted, abs=0.04
    )
    assert model.fit(1, "ra", breaks=[120]).coefs[0, 0, 0] < unshifted - 0.06


@pytest.mark.parametrize(("first", "stop"), [(120, 121), (100, 150), (120, 200)])
@pytest.mark.parametrize("missing", [[], [20, 199]])
def test_so_does_a_jump_beside_any_dummy(first, stop, missing):
    y, dummy = series(0.7), pd.Series(0.0, DATES, name="dummy")
    dummy.iloc[first:stop] = 1
    jumped = y.assign(a=y["a"] + 30 * dummy)
    dummy.iloc[missing] = np.nan
    found, unshifted = RobustVARX(jumped, dummy).fit(1), RobustVARX(y).fit(1, "ols")
    assert found.coefs[0, 0, 0] == pytest.approx(unshifted.coefs[0, 0, 0], abs=0.05)


def test_so_does_a_break_in_a_differenced_series():
    y, step = series(0.7).cumsum(), 30.0 * (np.arange(200) >= 120)
    found = RobustVARX(y.assign(a=y["a"] + step)).fit(1, diff=1, breaks=[120])
    unshifted = RobustVARX(y).fit(1, "ols", diff=1)
    assert_allclose(found.params.iloc[-2:], unshifted.params.iloc[-2:], atol=0.05)


@pytest.mark.parametrize(("row", "size"), [(50, 1), (170, 4)])
def test_a_one_period_dummy_is_as_unsure_as_its_own_times_are(row, size):
    sizes, pulse = np.repeat([1, 4], [130, 70])[:, None], np.eye(200)[row]
    samples = sizes * np.random.default_rng(0).normal(size=(30, 200, 2))
    errors = [RobustVARX(y, pulse).fit(1, cov_type="HC3").bse[1] for y in samples]
    assert np.mean(errors) == pytest.approx(size, rel=0.2)


def test_a_pulse_beside_the_step_restores_the_persistence():
    y, rows = series(0.9)["a"], np.arange(200)
    pulse = pd.Series(1.0 * (rows == 120), DATES, name="pulse")
    res = RobustVARX(y + 30 * (rows >= 120), pulse).fit(2, breaks=[120], exog_lags=1)
    assert res.coefs.sum() == pytest.approx(RobustVARX(y).fit(2).coefs.sum(), abs=0.05)


def test_the_size_of_a_jump_near_a_unit_root(read_data):
    data = read_data("fred_qd_2023q3.csv")[["M1REAL", "INDPRO", "FEDFUNDS"]].to_numpy()
    money = 100 * np.log(data[:, 0])
    table = RobustVARX(np.column_stack([money, data[:, 1:]])).fit(4).breaks()
    jump = pd.Series(money).diff()
    assert table.loc[jump.idxmax(), "size"] == pytest.approx(jump.max(), rel=0.1)


def test_a_backtest_searches_at_each_origin():
    model = RobustVARX(shifted())
    scores = backtest(model, DATES[-1], steps=1, breaks="auto")
    known = backtest(model, DATES[-1], steps=1, breaks=[120])
    assert_allclose(scores.forecasts, known.forecasts)


def test_refusals():
    res = RobustVARX(series()[:30]).fit(8, prior="minnesota")
    with pytest.raises(ValueError, match="Too few rows to search for breaks"):
        res.breaks()
    with pytest.raises(ValueError, match="alpha"):
        res.breaks(5)


@pytest.mark.parametrize("lags", [0, 2])
def test_the_nile_fell_in_1899(lags):
    flow = nile.load_pandas().data["volume"].set_axis(range(1871, 1971))
    table = RobustVARX(flow).fit(lags).breaks()
    assert table.index.tolist() == [1899]
    drop = flow.loc[1899:].mean() - flow.loc[:1898].mean()
    assert table["size"].item() == pytest.approx(drop, rel=0.05)


@pytest.mark.parametrize("options", [{"seasonal": True}, {"seasonal_diff": 1}])
def test_the_seat_belt_law_spared_the_front_seats(read_data, options):
    data = np.log(read_data("seatbelts.csv")[["front", "rear"]])
    data.index = pd.PeriodIndex(data.index, freq="M")
    table = RobustVARX(data).fit(2, **options).breaks().loc["1980":]
    assert table.index.astype(str).tolist() == ["1983-02"]
    assert table["series"].item() == "front"
    assert -0.45 < table["size"].item() < -0.2
