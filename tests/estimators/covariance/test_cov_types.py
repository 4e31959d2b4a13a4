import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import linalg

from robust_tsa import RobustVARX, backtest
from tests.varx.samples import INPUTS, SERIES, make_data

DATA = make_data()
MODEL = RobustVARX(DATA[SERIES], DATA[INPUTS])
HAC = {"cov_type": "HAC", "cov_kwds": {"maxlags": 3}}
CHOICES = [
    {"cov_type": "HC3"},
    HAC,
    {"cov_type": "HAC", "cov_kwds": {"maxlags": None}},
    {"cov_type": "HAC", "cov_kwds": {"maxlags": 6, "use_correction": True}},
]


@pytest.mark.parametrize("choice", CHOICES)
def test_least_squares_equals_statsmodels_at_high_leverage(choice):
    endog = DATA[SERIES].to_numpy().copy()
    endog[50, 0] += 200
    res = RobustVARX(endog, DATA["x"].to_numpy()).fit(2, "ols", trend="ct", **choice)
    for i in range(3):
        ols = sm.OLS(endog[2:, i], res.endog_lagged).fit(**choice)
        assert_allclose(res.bse[:, i], ols.bse)
        assert_allclose(res.cov_params()[i::3, i::3], ols.cov_params(), atol=1e-12)


@pytest.mark.parametrize("choice", CHOICES)
def test_each_restricted_equation_equals_statsmodels(choice):
    exclude = ["a:L1.b", "a:x", "c:L3.a"]
    res = MODEL.fit([1, 3], "ols", diff=1, seasonal=True, exclude=exclude, **choice)
    for name, changes in DATA[SERIES].diff()[4:].items():
        kept = res.params[name].to_numpy() != 0
        ols = sm.OLS(changes, res.endog_lagged[:, kept]).fit(**choice)
        assert_allclose(res.bse[name][kept], ols.bse)


def test_an_equation_may_lose_every_regressor():
    model = RobustVARX(DATA[["a", "b"]].diff()[1:])
    res = model.fit(1, exclude=["a:const", "a:L1.a", "a:L1.b"], cov_type="HC3")
    assert_allclose(res.bse["b"], model.fit(1, cov_type="HC3").bse["b"], rtol=0.1)


def test_hac_weighs_pairs_by_their_distance_in_time():
    rng = np.random.default_rng(0)
    endog = rng.normal(size=(2500, 2))
    endog[[10, 13, *range(500, 520), 2040]] = np.nan
    res = RobustVARX(endog).fit(1, "ols", cov_type="HAC", cov_kwds={"maxlags": 5})
    present = ~np.isnan(res.resid[:, 0])
    influence = np.zeros((len(present), 3, 2))
    influence[present] = (
        linalg.pinv(res.endog_lagged).T[:, :, None] * res.resid[present, None]
    )
    rows = influence.reshape(-1, 6)
    pairs = sum((1 - lag / 6) * rows[lag:].T @ rows[:-lag] for lag in range(1, 6))
    assert_allclose(res.cov_params(), rows.T @ rows + pairs + pairs.T, atol=1e-14)


@pytest.mark.parametrize("method", ["auto", "ra", "mm", "lts", "wle"])
def test_robust_methods_agree_with_hc0(method):
    hc0 = MODEL.fit(1, method, cov_type="HC0").bse
    no_lags = MODEL.fit(1, method, cov_type="HAC", cov_kwds={"maxlags": 0}).bse
    assert_allclose(no_lags, hc0)
    ratios = (MODEL.fit(1, method, cov_type="HC3").bse / hc0).to_numpy()
    assert 1 < ratios.mean() < 1.1


def test_hc3_covers_where_the_errors_grow_with_a_regressor():
    rng, hits = np.random.default_rng(0), []
    for _ in range(100):
        x, *errors = rng.normal(size=(4, 150))
        y = x[:, None] + np.transpose(errors) * np.sqrt(0.5 + 0.5 * x**2)[:, None]
        y[rng.random(y.shape) < 0.02] += 100
        res = RobustVARX(y, x).fit(0, "ra", cov_type="HC3")
        hits.append(np.abs(res.params[1] - 1) < 1.96 * res.bse[1])
    assert 0.91 < np.mean(hits) < 0.98


@pytest.mark.parametrize("method", ["auto", "ols"])
@pytest.mark.parametrize("choice", CHOICES[:2])
def test_a_one_period_dummy_has_the_variance_of_an_error(method, choice):
    model = RobustVARX(DATA[SERIES], (np.arange(150) == 60) * 1.0)
    like = "HC0" if choice is HAC else "sandwich"
    expected = model.fit(1, method, cov_type=like).bse.iloc[1]
    assert_allclose(model.fit(1, method, **choice).bse.iloc[1], expected, rtol=0.02)


@pytest.mark.parametrize("choice", CHOICES[:2])
def test_every_use_of_the_covariance_agrees(choice):
    res = RobustVARX(DATA[SERIES[:2]]).fit(1, **choice)
    loadings = np.vstack([*res.sandwich.loadings(np.eye(3))])
    assert_allclose(loadings @ loadings.T, res.cov_params(), atol=1e-14)
    assert_allclose(res.reorder([1, 0]).bse.loc[res.bse.index, ["a", "b"]], res.bse)

    def uses(res):
        interval, band = res.forecast_interval(steps=3)[1], res.irf(3).stderr()
        return np.r_[np.ravel(interval), band.ravel(), res.test_causality(0, 1).pvalue]

    expected, saved = uses(res), pickle.loads(pickle.dumps(res))
    saved.remove_data()
    assert_allclose(uses(pickle.loads(pickle.dumps(saved))), expected)


def test_refits_keep_the_bandwidth():
    res = RobustVARX(DATA[SERIES][:120]).fit(1, **HAC)
    whole = RobustVARX(DATA[SERIES])
    longer = res.append(DATA[SERIES][120:], refit=True)
    assert_allclose(longer.bse, whole.fit(1, **HAC).bse)
    assert "HAC (maxlags=3)" in str(longer.summary())
    changed = res.append(DATA[SERIES][120:], refit=True, fit_kwargs={"cov_type": "HC3"})
    assert_allclose(changed.bse, whole.fit(1, cov_type="HC3").bse)
    with pytest.raises(ValueError, match="cov_kwds"):
        backtest(whole, 147, cov_kwds={"maxlags": 3})
    assert backtest(whole, 147, **HAC).summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cov_kwds": {"maxlags": 2}}, "only to cov_type='HAC'"),
        (HAC | {"cov_kwds": {"lags": 2}}, "maxlags"),
        (HAC | {"cov_kwds": {"maxlags": -1}}, "maxlags"),
        (HAC | {"cov_kwds": {"kernel": "uniform"}}, "bartlett"),
        (HAC | {"cov_kwds": 4}, "mapping"),
        (HAC | {"prior": "minnesota"}, "posterior"),
        (HAC | {"method": "pairwise"}, "no cov_type='HAC'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        MODEL.fit(1, **options)
