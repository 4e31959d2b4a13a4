"""What programs written for ``VAR`` call, beyond what its own tests reach."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import macrodata
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.vector_ar.var_model import VAR

from robust_tsa import RobustVARX


@pytest.fixture
def macro():
    data = macrodata.load_pandas().data[["infl", "unemp", "tbilrate"]][:160]
    return data.set_axis(pd.period_range("1959Q1", periods=160, freq="Q"))


@pytest.fixture
def model(macro):
    return RobustVARX(macro[["infl", "unemp"]], macro["tbilrate"])


def test_the_model_tells_of_its_latest_fit(macro):
    ours, theirs = RobustVARX(macro), VAR(macro)
    assert ours.nobs is ours.k_trend is None
    first = ours.fit(1, "ols")
    for each in (ours, theirs):
        each.fit(3, "ols", trend="ct")
    assert (ours.nobs, ours.k_trend) == (theirs.nobs, theirs.k_trend)
    assert (first.nobs, first.k_trend) == (159, 1)


@pytest.mark.parametrize("span", [(None, None), (5, 20), (150, 165), ("1990Q1", None)])
def test_predict_is_that_of_var(macro, span):
    theirs = VAR(macro)
    params = 0.9 * theirs.fit(2).params
    expected = theirs.predict(params, *span, lags=2)
    for given in (params.to_numpy(), params.iloc[::-1, ::-1]):
        assert_allclose(RobustVARX(macro).predict(given, *span, 2), expected)


@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize("trend", ["n", "ctt"])
def test_predict_follows_the_trend_and_exog(model, lags, trend):
    res, future = model.fit(lags, "ols", trend=trend, exog_lags=1), [4.0, 5.0, 6.0]
    found = model.predict(
        res.params, None, 162, lags, trend, exog_lags=1, exog_future=future
    )
    assert_allclose(found, np.vstack([res.fittedvalues, res.forecast(3, exog=future)]))


def test_predict_refuses_what_it_cannot_use(macro, model):
    params = model.fit(2, "ols").params
    for wrong in (params, params.to_numpy(), params[:4].rename({"const": "trend"})):
        with pytest.raises(ValueError, match="Pass the lags, trend"):
            model.predict(wrong)
    macro.iloc[-1, 0] = np.nan
    with pytest.raises(ValueError, match="missing values"):
        RobustVARX(macro).predict(np.zeros((4, 3)), end=161)


def test_forecast_cov_without_future_exog_averages_over_the_sample(model):
    res = model.fit(1, "ols")
    found = res.forecast_cov(2, "auto")
    # The mean leverage of least squares is m / n.
    assert_allclose(found[0], res.sigma_u * (1 + res.df_model / res.nobs))

    rows, params = res.endog_lagged, res.params.to_numpy()

    def second_step(values):
        return np.hstack([rows[1:, :2], rows[:-1] @ values]) @ values

    units = 1e-5 * np.eye(params.size).reshape(-1, *params.shape)
    slopes = [(second_step(params + u) - second_step(params - u)) / 2e-5 for u in units]
    added = np.einsum("ati,ab,btj->ij", slopes, res.cov_params(), slopes)
    assert_allclose(found[1] - res.mse(2)[1], added / (res.nobs - 1), rtol=1e-6)


def test_forecast_cov_keeps_to_the_last_rows_if_exog_is_known(model):
    res = model.fit(1, "ols", exog_lags={"tbilrate": [2]})
    assert_allclose(res.forecast_cov(2, "auto"), res.get_forecast(2).var_pred_mean)


def test_forecast_cov_is_not_swayed_by_typos_or_gaps(macro):
    macro.iloc[40, 1] = macro.iloc[80, 2] = 1e4
    macro.iloc[100, 0] = macro.iloc[120, 2] = np.nan
    res = RobustVARX(macro[["infl", "unemp"]], macro["tbilrate"]).fit(2, "mm")
    ratios = (res.forecast_cov(3, "auto") / res.mse(3)).diagonal(0, 1, 2)
    assert ((ratios > 1) & (ratios < 1 + 4 * res.df_model / res.nobs)).all()


def test_forecast_cov_asks_for_exog_that_the_sample_cannot_stand_for(model):
    res = model.fit(1, "ols")
    with pytest.raises(ValueError, match=r"only 159 steps.*give exog_future"):
        res.forecast_cov(160, "auto")
    res.remove_data()
    with pytest.raises(ValueError, match="exog_future is needed"):
        res.forecast_cov(2, "auto")


def test_use_t_gives_the_inference_of_ols(model):
    res = model.fit(1, "ols")
    normal, res.use_t = res.pvalues, True
    assert (res.pvalues >= normal).all(axis=None)
    theirs = OLS(res.endog[1:, 0], res.endog_lagged).fit()
    res.remove_data()
    for ours in (res, pickle.loads(pickle.dumps(res))):
        assert_allclose(ours.pvalues["infl"], theirs.pvalues)
        assert_allclose(ours.conf_int()[::2], theirs.conf_int())
        for test in (ours.t_test, ours.wald_test):
            assert_allclose(test("infl:const = 0").pvalue, theirs.pvalues[0])
        assert "P>|t|" in ours.summary().summary


def test_records_give_arrays_and_are_still_matched_by_name(macro):
    past, new = macro[:150], macro[150:].iloc[:, ::-1].to_records(index=False)
    res = RobustVARX(past.to_records(index=False)).fit(2, "ols")
    theirs = VAR(past).fit(2)
    assert type(res.params) is np.ndarray
    assert_allclose(res.params, theirs.params)
    assert_allclose(res.append(new).endog, macro)
    assert_allclose(res.apply(new).endog, macro[150:])
    assert_allclose(res.forecast(new, 2), theirs.forecast(macro.to_numpy(), 2))
    dated = RobustVARX(past.to_timestamp().to_records()).fit(2, "ols")
    assert dated.forecast(1).index[0] == macro.index[150].to_timestamp()
