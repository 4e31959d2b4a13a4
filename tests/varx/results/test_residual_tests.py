import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.stats.diagnostic import acorr_breusch_godfrey, het_arch

from robust_tsa import RobustVARX
from tests.studies.referee_tests import simulate, with_typos
from tests.varx.samples import INPUTS, SERIES

TESTS = ["test_serial", "test_exog_lags", "test_arch"]


def outcome(test):
    return test.test_statistic, test.pvalue


def outcomes(res):
    return np.array([outcome(getattr(res, name)(2)) for name in TESTS])


@pytest.mark.parametrize(
    ("name", "options", "statistic", "df", "pvalue"),
    [
        ("serial", {"nlags": 1}, 37.2320310245691, 16, 0.00194492820274794),
        ("serial", {}, 92.6281632892524, 80, 0.158110793410124),
        ("serial", {"nlags": 1, "kind": "f"}, 2.40235361914, (16, 202), 0.00256170982),
        ("serial", {"kind": "f"}, 1.11856428449734, (80, 199), 0.264800529147935),
        ("arch", {"nlags": 1}, 123.96875672743, 100, 0.0524035332485339),
        ("arch", {"nlags": 5}, 538.889684101028, 500, 0.111187202821732),
    ],
)
def test_the_numbers_of_r_vars(read_data, name, options, statistic, df, pvalue):
    res = RobustVARX(read_data("canada.csv").to_numpy()).fit(2, "ols")
    found = getattr(res, f"test_{name}")(**options)
    assert found.df == df
    assert_allclose(outcome(found), (statistic, pvalue), rtol=1e-7)


@pytest.mark.filterwarnings("ignore:.*returns a plain tuple:FutureWarning")
def test_one_series_equals_statsmodels(past):
    res = RobustVARX(past["a"], past["x"]).fit(2, "ols", exog_lags=1)
    ols = sm.OLS(res.endog[2:, 0], res.endog_lagged).fit()
    both = [*outcome(res.test_serial(3)), *outcome(res.test_serial(3, kind="f"))]
    assert_allclose(both, acorr_breusch_godfrey(ols, 3))
    assert_allclose(outcome(res.test_arch(3)), het_arch(ols.resid, 3)[:2])


@pytest.mark.filterwarnings("ignore:.*returns a plain tuple:FutureWarning")
def test_a_specified_model_equals_statsmodels(past):
    res = RobustVARX(past["a"], past["x"]).fit(
        [1, 2, 4], "ols", diff=1, seasonal=True, exclude=["a:L2.a"]
    )
    kept = res.params["a"].to_numpy() != 0
    ols = sm.OLS(past["a"].diff()[5:], res.endog_lagged[:, kept]).fit()
    assert_allclose(outcome(res.test_serial(3)), acorr_breusch_godfrey(ols, 3)[:2])
    assert_allclose(outcome(res.test_arch(3)), het_arch(ols.resid, 3)[:2])


def test_typos_in_levels_and_true_restrictions_leave_the_null_law_alone():
    rng, found = np.random.default_rng(3), []
    for _ in range(60):
        x, *shocks = rng.normal(size=(3, 150))
        changes = signal.lfilter([1], [1, -0.5], shocks + x * [[1], [0]]).T
        model = RobustVARX(with_typos(rng, changes.cumsum(axis=0), 5, 50), x)
        res = model.fit([1, 3], diff=1, exclude=["y1:L1.y2", "y2:L1.y1", "y2:x1"])
        found.append(outcomes(res)[:, 1])
    for pvalues in np.transpose(found):
        assert stats.kstest(pvalues, "uniform").pvalue > 0.005


def test_exog_lags_equals_variable_addition_with_gaps(past):
    past.loc[past.index[40], "a"] = past.loc[past.index[70], "x"] = np.nan
    res = RobustVARX(past["a"], past[INPUTS]).fit(1, "ols", exog_lags={"x": 1})
    terms = {"a": [0, 1], "x": [0, 1, 2, 3], "z": [0, 1, 2]}
    table = pd.DataFrame(
        {f"{name}{i}": past[name].shift(i) for name in terms for i in terms[name]}
    ).dropna()
    y, x = table.pop("a0"), sm.add_constant(table)
    wide, narrow = (
        sm.OLS(y.to_numpy(), columns.to_numpy()).fit()
        for columns in (x, x.drop(columns=["x2", "x3", "z1", "z2"]))
    )
    explained = 1 - wide.ssr / narrow.ssr
    assert_allclose(res.test_exog_lags(2).test_statistic, len(y) * explained)
    found = res.test_exog_lags(2, kind="f")
    assert_allclose(outcome(found), wide.compare_f_test(narrow)[:2])


def test_typos_leave_the_null_law_alone():
    rng, found = np.random.default_rng(0), []
    for _ in range(70):
        y, x, lags = simulate(rng, 2, 150, 0.95)
        found.append(outcomes(RobustVARX(with_typos(rng, y, 5, 50), x).fit(lags))[:, 1])
    for pvalues in np.transpose(found):
        assert stats.kstest(pvalues, "uniform").pvalue > 0.005


@pytest.mark.parametrize(
    ("fault", "name"), [*zip(["serial", "exog", "garch"], TESTS, strict=True)]
)
def test_typos_do_not_hide_a_fault(fault, name):
    rng, found = np.random.default_rng(1), []
    for _ in range(15):
        y, x, lags = simulate(rng, 2, 400, 0.6, fault)
        res = RobustVARX(with_typos(rng, y, 10, 1000), x).fit(lags)
        found.append(getattr(res, name)(3).pvalue)
    assert np.median(found) < 0.05


@pytest.mark.parametrize("method", ["auto", "ra", "mm", "lts", "wle", "ols"])
def test_units_and_order_do_not_matter(past, method):
    past.iloc[30, 0] = np.nan
    res = RobustVARX(past[SERIES], past[INPUTS]).fit(1, method)
    moved = RobustVARX(1e4 * past[SERIES[::-1]] + 1e7, past[INPUTS] / 1e5).fit(
        1, method
    )
    assert_allclose(outcomes(moved), outcomes(res), rtol=0.02)


def test_a_typo_in_exog_does_not_hide_its_lag():
    y, x, lags = simulate(np.random.default_rng(2), 2, 300, 0.6)
    y[2:] += 0.4 * x[:-2, None]
    x[100] = 1e4
    assert RobustVARX(y, x).fit(lags).test_exog_lags(2).pvalue < 1e-3


def test_pairwise_is_least_squares_without_gaps(past):
    pairwise, ols = (RobustVARX(past[SERIES]).fit(1, m) for m in ("pairwise", "ols"))
    for name in ("test_serial", "test_arch"):
        found, expected = (
            getattr(res, name)().test_statistic for res in (pairwise, ols)
        )
        assert found == pytest.approx(expected, rel=0.05)


def test_appended_rows_count(data, past):
    model = RobustVARX.from_formula("a + b ~ x + C(quarter)", past)
    whole = RobustVARX.from_formula("a + b ~ x + C(quarter)", data).fit(1, "ols")
    longer = model.fit(1, "ols").append(data[len(past) :])
    # Lags of the seasons add nothing to the seasons.
    assert longer.test_exog_lags(2).df == 4
    assert_allclose(outcome(longer.test_exog_lags()), outcome(whole.test_exog_lags()))
    assert np.isfinite(outcomes(model.fit(1).append(data[len(past) :]))).all()


def test_the_result_prints_and_pickles(res):
    found = pickle.loads(pickle.dumps(res.test_serial(2, 0.1, "f")))
    assert found.crit_value == pytest.approx(stats.f.isf(0.1, *found.df))
    assert "Breusch-Godfrey F test" in str(found.summary())


def test_only_arch_is_tested_under_a_prior(model):
    res = model.fit(2, prior="minnesota")
    assert res.test_arch(1).df == 36
    for test in (res.test_serial, res.test_exog_lags):
        with pytest.raises(ValueError, match="under a prior"):
            test()


@pytest.mark.parametrize("name", TESTS)
def test_refusals(res, name):
    for arguments, message in [((0,), "nlags"), ((60,), "Too few"), ((1, 5), "signif")]:
        with pytest.raises(ValueError, match=message):
            getattr(res, name)(*arguments)
    res.remove_data()
    with pytest.raises(ValueError, match="remove_data"):
        getattr(res, name)()


def test_nothing_to_add(plain, past):
    with pytest.raises(ValueError, match="needs exog"):
        plain.test_exog_lags()
    with pytest.raises(ValueError, match="nothing to test"):
        RobustVARX(past["a"], np.arange(len(past))).fit(1).test_exog_lags()
