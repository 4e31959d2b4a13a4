"""Pandas arguments give what arrays in the model's order give, or an error."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from robust_tsa import RobustVARX
from robust_tsa.risk import (
    AdditiveOutliers,
    CoefficientDrift,
    CoefficientError,
    CorrelatedErrors,
    MeanDistortion,
    MissingValues,
    VarianceDistortion,
    forecast_risk,
    ols_forecast_risk,
)
from tests.studies.drift import samples

OUTLIERS = AdditiveOutliers(0.1, 25)
DATES = pd.date_range("2000-01", periods=63, freq="MS")
DATA = pd.DataFrame(samples(1, nobs=63)[0] + 5, DATES, ["a", "b"])
PATH = pd.DataFrame(np.random.default_rng(1).normal(size=(63, 2)), DATES, ["a", "b"])
MATRIX = pd.DataFrame([[0.1, 0.2], [0.0, -0.3]], ["a", "b"], ["a", "b"])


@pytest.fixture(scope="module")
def res():
    return RobustVARX(DATA[:60]).fit(1)


@pytest.mark.parametrize(
    ("make", "table"),
    [
        (lambda x: MeanDistortion(1, shape=x), PATH),
        (lambda x: MeanDistortion(1, shape=x), PATH[60:].to_period()),
        (lambda x: VarianceDistortion(0.3, shape=x), PATH["a"][60:]),
        (lambda x: CoefficientDrift(0.3, shape=x), PATH["a"]),
        (lambda x: CoefficientDrift(0.3, direction=x), MATRIX),
        (lambda x: CoefficientError(0.3, direction=x), MATRIX),
        (MissingValues, MATRIX.set_axis(DATES[58:60]) < 0),
    ],
)
def test_order_does_not_matter(res, make, table):
    backwards = table.iloc[::-1, ::-1] if table.ndim == 2 else table[::-1]
    assert_allclose(
        res.forecast_risk(3, make(backwards), series="a").risk,
        res.forecast_risk(3, make(table.to_numpy()), series="a").risk,
    )


def test_a_dated_mask_need_not_reach_the_end():
    res = RobustVARX(DATA[:60]).fit(2)
    assert_allclose(
        res.forecast_risk(1, MissingValues(pd.Series(True, DATES[[58]]))).risk,
        res.forecast_risk(1, MissingValues([True, False])).risk,
    )


def test_a_direction_may_be_labelled_like_params(res):
    assert_allclose(
        res.forecast_risk(2, CoefficientError(0.1, direction=res.params)).risk,
        res.forecast_risk(2, CoefficientError(0.1, direction=res.coefs)).risk,
    )


@pytest.mark.parametrize(
    ("distortion", "message"),
    [
        (MeanDistortion(1, shape=PATH.add_prefix("x")), "each of the series 'a', 'b'"),
        (MeanDistortion(1, shape=PATH[:3]), "no row for 2000-04"),
        (MeanDistortion(1, shape=PATH[:62]), "no row for 2005-03"),
        (MissingValues(PATH > 0), "dates of the sample"),
        (MissingValues(PATH.iloc[0] > 0), "indexed by series"),
        (CoefficientError(1, direction=MATRIX.set_axis(["a", "c"])), "same series"),
    ],
)
def test_foreign_labels(res, distortion, message):
    with pytest.raises(ValueError, match=message):
        res.forecast_risk(3, distortion)


def test_autoreg_params():
    fit = sm.tsa.AutoReg(DATA["a"], [1, 3], trend="ct").fit()
    risk = forecast_risk(fit.params, fit.sigma2, 5, OUTLIERS)
    assert_allclose(risk.baseline, fit.get_prediction(63, 67).se_mean ** 2)


def test_var_params():
    fit = sm.tsa.VAR(DATA).fit(2)
    for params in (fit.params, fit.params.iloc[:0:-1, ::-1], fit.params.T):
        risk = forecast_risk(params, fit.sigma_u, 4, OUTLIERS, series="b")
        assert_allclose(risk.baseline, fit.mse(4)[:, 1, 1])
    fit = sm.tsa.VAR(DATA).fit(1)
    risk = forecast_risk(fit.params[1:], fit.sigma_u, 4, OUTLIERS, series=1)
    assert_allclose(risk.baseline, fit.mse(4)[:, 1, 1])


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["const", "lag1"], "name no lag"),
        (["ar.L1", "ma.L1"], "has the terms 'ma.L1'"),
        (["ar.L1", "ar.S.L4"], "has the terms 'ar.S.L4'"),
        (["y.L1", "x.L1"], "lags of exog"),
    ],
)
def test_other_params_are_refused(labels, message):
    with pytest.raises(ValueError, match=message):
        forecast_risk(pd.Series(0.3, labels), 1, 2, OUTLIERS)


def test_messages_name_the_remedy():
    with pytest.raises(ValueError, match=r"'GS10'\. Give a position"):
        forecast_risk([0.5], 1, 2, OUTLIERS, series="GS10")
    with pytest.raises(TypeError, match=r"pass MeanDistortion\(0\)"):
        forecast_risk([0.5], 1, 3, None, coefs_used=[0.3])
    with pytest.raises(ValueError, match="oldest to the newest"):
        forecast_risk([0.5], 1, 3, MeanDistortion(1, shape=PATH["a"][::-1]))


@pytest.mark.parametrize("index", [DATES, pd.RangeIndex(63)])
@pytest.mark.parametrize("has_labels", [True, False])
def test_basis_is_matched_by_label(index, has_labels):
    data, basis = DATA.set_axis(index), PATH.set_axis(index)
    fit = sm.OLS(data["a"][:60], data[["b"]][:60]).fit()
    future = data[60:] if has_labels else data[60:].reset_index(drop=True)

    def risk(basis):
        return ols_forecast_risk(fit, future, MeanDistortion(1, basis=basis)).risk

    assert_allclose(risk(basis[::-1]), risk(basis.to_numpy()))
    assert_allclose(risk(basis), risk(basis.to_numpy()))
    with pytest.raises(ValueError, match="no row for"):
        risk(basis.set_axis(index.shift(1) if index is DATES else index + 1))


def test_acf_must_list_every_lag():
    fit = sm.OLS(DATA["a"][:60], DATA[["b"]][:60]).fit()
    errors = CorrelatedErrors(0.1, acf=pd.Series([1, 0.5], [1, 4]))
    with pytest.raises(ValueError, match="lags 1, 2"):
        ols_forecast_risk(fit, DATA[60:], errors)


def test_summary_explains_a_level_of_zero():
    fit = sm.OLS(DATA["a"][:4], DATA[["b"]][:4]).fit()
    risk = ols_forecast_risk(fit, DATA[4:6], OUTLIERS)
    assert "0 where estimation error alone" in str(risk.summary(0.01))
    assert "0 where" not in str(risk.summary(10))
