import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.vector_ar.var_model import VAR

from robust_tsa import RobustVARX
from tests.varx.samples import INPUTS, SERIES

ESTIMATORS = [
    {"method": "ols"},
    {"method": "ra", "psi": "huber"},
    {"method": "ra", "psi": "bisquare"},
]


@pytest.mark.parametrize("options", ESTIMATORS)
@pytest.mark.parametrize("cov_type", ["sandwich", "HC0"])
@pytest.mark.parametrize(
    ("k", "lags", "trend"), [(3, 2, "ct"), (1, 1, "n"), (2, 0, "c")]
)
def test_covariance_is_the_sandwich(past, options, cov_type, k, lags, trend):
    past.iloc[40, 0] += 15
    model = RobustVARX(past[SERIES[:k]], past[INPUTS])
    res = model.fit(lags, trend=trend, cov_type=cov_type, **options)
    inverse = np.linalg.inv(res.sandwich.B)
    expected = inverse @ res.sandwich.A @ inverse.T / res.nobs
    errors = np.sqrt(expected.diagonal())
    scale = np.outer(errors, errors)
    assert_allclose(res.cov_params() / scale, expected / scale, atol=1e-9)
    assert_allclose(res.bse.to_numpy().ravel(), errors, rtol=1e-9)


def test_intervals_belong_to_their_labels(res):
    limits = res.conf_int(0.1)
    assert limits.index.equals(res.cov_params().index)
    for key, row in limits.iterrows():
        expected = stats.norm.interval(0.9, res.params.loc[key], res.bse.loc[key])
        assert_allclose([row.lower, row.upper], expected)


def test_parts_of_the_covariance(res):
    cov = res.cov_params()
    pairs = [("L2.a", "c"), ("x", "b")]
    pd.testing.assert_frame_equal(res.cov_params(column=pairs), cov.loc[pairs, pairs])
    assert_allclose(res.cov_params(column="z"), cov.loc["z", "z"])
    assert_allclose(res.cov_params(column=[7, 2]), cov.iloc[[7, 2], [7, 2]])
    matrix = np.random.default_rng(0).standard_normal((2, len(cov)))
    assert_allclose(res.cov_params(matrix), matrix @ cov.to_numpy() @ matrix.T)


@pytest.mark.parametrize(
    "names",
    [
        ["a", "aa", "a a"],
        ["real gdp (%)", "a-b", "π, core=1"],
        [2, 0, 1],
        pd.MultiIndex.from_tuples([("us", "gdp"), ("us", "cpi"), ("uk", "gdp")]),
    ],
)
def test_each_coefficient_is_found_by_position_and_name(past, names):
    res = RobustVARX(past[SERIES].set_axis(names, axis=1), past.x).fit(1, method="ra")
    texts = [f"{eq}:{row} = 0" for row in res.params.index for eq in res.names]
    for given in (np.eye(len(texts)), ", ".join(texts), texts):
        test = res.t_test(given)
        assert_allclose(test.effect, res.params.to_numpy().ravel())
        assert_allclose(test.sd, res.bse.to_numpy().ravel())
        assert_allclose(test.pvalue, res.pvalues.to_numpy().ravel())
        assert_allclose(test.conf_int(), res.conf_int())
    assert "P>|z|" in str(test)


def test_labelled_restrictions_are_matched_by_name(res):
    matrix = pd.DataFrame(np.eye(27)[[4, 11]], columns=res.cov_params().index)
    expected = res.params.to_numpy().ravel()[[4, 11]]
    assert_allclose(res.t_test(matrix.iloc[:, ::-1]).effect, expected)
    assert_allclose(res.t_test((matrix.iloc[:, ::-1], [1, 2])).effect, expected)
    assert_allclose(res.t_test(matrix.iloc[0, ::-1]).effect, expected[0])


def test_a_number_is_never_taken_for_a_column_of_that_name(past):
    exog = past[INPUTS].set_axis([0, 1], axis=1)
    res = RobustVARX(past.a, exog).fit(1, method="ols")
    expected = (res.params.a["L1.a"] - 1) / res.bse.a["L1.a"]
    assert_allclose(res.t_test("L1.a = 1").statistic, expected)
    assert_allclose(res.t_test("a:1 = 0").statistic, res.tvalues.a["1"])


def test_one_equation_equals_ols(past):
    ours = RobustVARX(past.a, past[INPUTS]).fit(0, method="ols")
    theirs = OLS(past.a, past[INPUTS].assign(const=1.0)).fit()
    text = "x - 2 * z = 1, const = 2"
    for mine, other in [
        (ours.t_test(text, use_t=True), theirs.t_test(text)),
        (ours.f_test(text), theirs.f_test(text)),
        (ours.wald_test(text), theirs.wald_test(text, use_f=False, scalar=True)),
    ]:
        assert_allclose(mine.statistic, other.statistic)
        assert_allclose(mine.pvalue, other.pvalue)
        assert str(mine.summary())[:8] == str(other.summary())[:8]


def test_wald_test_equals_the_causality_test_of_var(past):
    ours = RobustVARX(past[SERIES]).fit(2, method="ols")
    test = ours.wald_test("c:L1.a = 0, c:L2.a = 0")
    theirs = VAR(past[SERIES]).fit(2).test_causality("c", "a", kind="wald")
    assert_allclose(
        [test.statistic, test.pvalue], [theirs.test_statistic, theirs.pvalue]
    )


@pytest.mark.parametrize("options", ESTIMATORS)
def test_units_do_not_matter(past, options):
    text = "a:L1.b = 0, b:L1.a = 0, c:x = 0, b:z = 0"
    fits = [
        RobustVARX(past[SERIES] * units, past[INPUTS] * units[:2]).fit(1, **options)
        for units in ([1, 1, 1], [1e12, 1e-9, 1])
    ]
    assert_allclose(*(fit.tvalues for fit in fits), rtol=1e-6)
    assert_allclose(*(fit.wald_test(text).statistic for fit in fits), rtol=1e-6)
    assert fits[1].f_test(text).df_num == 4


def test_redundant_restrictions_count_once(res):
    with pytest.warns(UserWarning, match="Only 2 of the 3"):
        test = res.f_test("a:x = 1, b:x = 2, a:x + b:x = 3")
    assert_allclose(test.pvalue, res.f_test("a:x = 1, b:x = 2").pvalue)


@pytest.mark.parametrize(
    "given",
    [
        "a:oil = 0",
        "L1.a = 0",
        "a:x = 1, a:x = -1",
        "",
        None,
        np.ones((9, 3)),
        np.zeros(27),
        np.full(27, np.nan),
        (np.ones(27), np.nan),
        (np.ones(27), [1, 2]),
    ],
)
def test_bad_restrictions(res, given):
    with pytest.raises(ValueError, match="r_matrix"):
        res.wald_test(given)


@pytest.mark.parametrize("column", ["oil", ("x", "oil"), 27, 1.5, True, []])
def test_bad_column(res, column):
    with pytest.raises(ValueError, match="column"):
        res.cov_params(column=column)


def test_hc0_gives_a_one_period_dummy_the_variance_of_an_error():
    endog = np.random.default_rng(0).standard_normal((300, 2)) * [1, 5]
    model = RobustVARX(endog, np.arange(300) == 40)
    measured, classical = (
        model.fit(1, "ols", cov_type=c).bse for c in ("HC0", "sandwich")
    )
    assert_allclose(measured[1], classical[1], rtol=0.02)
