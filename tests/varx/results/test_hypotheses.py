import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.api import VAR

from robust_tsa import RobustVARX
from robust_tsa._diagnostics.errors import jarque_bera
from robust_tsa.simulation import simulate_varx

COEFS = np.array([[[0.5, 0, 0], [0.3, 0.4, 0], [0, 0.2, 0.3]], -0.35 * np.eye(3)])


@pytest.fixture
def data():
    x = np.random.default_rng(1).standard_normal((251, 1))
    inputs = np.hstack([x[1:], x[:-1]])
    effects = [[0.5, 0.7], [0, 0], [0.2, -0.5]]
    y = simulate_varx(COEFS, np.eye(3), 250, exog=inputs, coefs_exog=effects, rng=0)
    return pd.DataFrame(np.hstack([y, x[1:]]), columns=["a", "b", "c", "x"])


def spoiled(data):
    data = data.copy()
    data.loc[[30, 90, 150, 200], ["a", "b"]] += 40
    return data


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("with_exog", [False, True])
def test_classical_criteria_equal_vars(data, trend, with_exog):
    arguments = data[["a", "b", "c"]], data[["x"]] if with_exog else None
    ours = RobustVARX(*arguments).select_order(5, trend, method="ols")
    theirs = VAR(*arguments).select_order(5, trend)
    assert ours.selected_orders == theirs.selected_orders
    for name, values in theirs.ics.items():
        assert_allclose(ours.ics[name], values, rtol=1e-9)


def test_robust_criteria_find_both_orders_among_outliers(data):
    model = RobustVARX.from_formula("a + b + c ~ x", spoiled(data))
    selection = model.select_order(5, max_exog_lags=3)
    assert (selection.bic, selection.selected_exog_lags["bic"]) == (2, 1)
    starred = [line for line in str(selection).splitlines()[1:] if "*" in line]
    assert any(line.startswith("2, exog 1") for line in starred)
    res = model.fit(5, "mm", ic="bic", max_exog_lags=3)
    assert (res.k_ar, res.exog_names[:3]) == (2, ["const", "x", "L1.x"])


def test_the_default_highest_order_suits_a_short_sample(data):
    selection = RobustVARX(data[:40]).select_order()
    assert selection.table.index.max() == (3, 0)


def test_criteria_of_a_fit_ignore_outliers(data):
    clean = VAR(data[["a", "b", "c"]]).fit(2)
    res = RobustVARX(spoiled(data)[["a", "b", "c"]]).fit(2, "mm")
    assert res.aic == pytest.approx(clean.aic, abs=0.05)
    assert res.llf == pytest.approx(clean.llf, rel=0.01)


def test_causality_of_exog_equals_the_wald_test_of_its_lags(data):
    res = RobustVARX.from_formula("a + b + c ~ x", data).fit(2, exog_lags=1)
    test = res.test_causality("a", "x", kind="wald")
    assert test.df == 2
    assert test.test_statistic == pytest.approx(res.wald_test("a:x, a:L1.x").statistic)
    assert res.test_causality("a").causing == ["b", "c"]


def test_outliers_do_not_change_the_conclusions(data):
    def conclusions(res):
        tests = (
            res.test_causality("b", "a", signif=0.01),
            res.test_inst_causality("b", 0.001),
            res.test_normality(0.001),
        )
        return [test.conclusion == "reject" for test in tests]

    model = RobustVARX.from_formula("a + b + c ~ x", spoiled(data))
    assert conclusions(model.fit(2, "mm", exog_lags=1)) == [True, False, False]
    assert conclusions(model.fit(2, "ols", exog_lags=1))[1:] == [True, True]


@pytest.mark.parametrize("options", [{}, {"psi": "bisquare"}, {"method": "mm"}])
def test_sizes_under_the_null(options):
    pvalues = []
    for seed in range(250):
        y = simulate_varx([0.5 * np.eye(2)], np.eye(2), 200, rng=seed)
        res = RobustVARX(y).fit(1, **options)
        tests = res.test_causality(0), res.test_inst_causality(0)
        pvalues.append([test.pvalue for test in tests])
    rates = np.mean(np.array(pvalues) < 0.1, axis=0)
    assert_allclose(rates, 0.1, atol=0.055)  # three standard errors


def test_normality_statistic_is_chi_square_after_trimming():
    # In large samples: at n = 200 even the classical test is conservative.
    rng, cutoff, values = np.random.default_rng(0), stats.chi.isf(0.001, 2), []
    for _ in range(600):
        errors = rng.standard_normal((4000, 2))
        values.append(jarque_bera(errors[np.hypot(*errors.T) < cutoff], cutoff))
    assert stats.kstest(values, stats.chi2(4).cdf).pvalue > 0.01


def test_normality_still_sees_skewed_errors():
    shocks = np.random.default_rng(0).chisquare(4, (300, 2))
    assert RobustVARX(shocks).fit(1).test_normality().pvalue < 1e-3


def test_two_blocks_of_two(data):
    assert RobustVARX(data).fit(1).test_inst_causality(["a", "b"]).df == 4


def test_names_stay_text(data):
    res = RobustVARX(data.set_axis(["<b>", "50%", "=c", "d"], axis=1)).fit(1)
    summary = res.test_causality("<b>", "50%").summary()
    assert "&lt;b&gt;" in summary.as_html()
    assert r"50\%" in summary.as_latex_tabular()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.fit(1).test_causality("z"), "caused must be .* got 'z'"),
        (lambda m: m.fit(1).test_causality("a", "z"), "causing has 'z'"),
        (lambda m: m.fit(0).test_causality("a", "b"), "no lag of 'b'"),
        (lambda m: m.fit(1).test_inst_causality(list("abcx")), "every series"),
        (lambda m: m.fit(1, max_exog_lags=1), "needs ic"),
        (lambda m: m.select_order(2, max_exog_lags=1), "needs exog"),
        (lambda m: m.select_order(100), "Too few rows"),
    ],
)
def test_bad_arguments(data, call, message):
    with pytest.raises(ValueError, match=message):
        call(RobustVARX(data))
