import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa.regression import HuberForecast
from tests.regression.samples import contaminated, coverage, quadratic

Y = quadratic(40) @ [1, 0.1, 0.01] + contaminated(np.random.default_rng(0), 40, 0.1)


def test_agrees_with_rlm():
    res = HuberForecast(Y).fit("ctt")
    rlm = sm.RLM(Y, quadratic(40)).fit(conv="coefs", tol=1e-12, maxiter=500)
    assert res.converged
    for name in ("params", "bse", "weights"):
        assert_allclose(getattr(res, name)[:, 0], getattr(rlm, name), rtol=1e-5)
    assert_allclose(res.forecast(2)[:, 0], rlm.predict(quadratic(42)[40:]))


def test_inference_agrees_with_rlm_under_students_law():
    data = pd.DataFrame({"a": Y, "b": Y[::-1]})
    res = HuberForecast(data).fit("ctt")
    for name in data:
        model = sm.RLM(data[name].to_numpy(), quadratic(40))
        rlm = model.fit(conv="coefs", tol=1e-12, maxiter=500)
        test = rlm.t_test(np.eye(3), use_t=True)
        assert_allclose(res.tvalues[name], test.tvalue, rtol=1e-5)
        assert_allclose(res.pvalues[name], test.pvalue, rtol=1e-3)
        limits = res.conf_int(0.1).xs(name, level=1)
        assert_allclose(limits[["lower", "upper"]], test.conf_int(0.1), rtol=1e-4)
    assert HuberForecast(Y).fit("ctt").conf_int().shape == (3, 2)


@pytest.mark.parametrize(("share", "tuning"), [(0.01, 1.945), (0.1, 1.14), (0.4, 0.55)])
def test_tuning_of_table_6_1(share, tuning):
    res = HuberForecast(Y).fit(contamination=share)
    assert res.tuning == pytest.approx(tuning, abs=1e-3)


def test_units_and_the_size_of_an_outlier_do_not_matter():
    def forecast(outlier, unit=1.0, level=0.0):
        y = np.where(np.arange(40) == 7, outlier, Y) * unit + level
        return (HuberForecast(y).fit("ctt").forecast() - level) / unit

    found = [forecast(1e14), forecast(100, 1e-12), forecast(100, level=1e8)]
    assert_allclose(np.ravel(found), forecast(100).item(), rtol=1e-6)


@pytest.mark.parametrize("share", [0, 0.1])
def test_intervals_cover(share):
    samples = contaminated(np.random.default_rng(0), (4, 30, 25), share)
    fits = [HuberForecast(y).fit("ct", tol=1e-2) for y in samples]
    chances = [coverage(res.forecast_interval()) for res in fits]
    assert 0.93 < np.mean(chances) < 0.985


def test_failures_are_announced():
    with pytest.warns(ConvergenceWarning, match="Raise maxiter"):
        assert not HuberForecast(Y).fit("ctt", maxiter=1).converged
    with pytest.raises(ValueError, match="fitted exactly"):
        HuberForecast(np.arange(20.0)).fit("ct")
    with pytest.raises(ValueError, match="fitted exactly"):
        HuberForecast(np.eye(20)[3]).fit()
    with pytest.raises(ValueError, match="only one"):
        HuberForecast(Y).fit(tuning=1, contamination=0.1)
    with pytest.raises(ValueError, match="contamination must"):
        HuberForecast(Y).fit(contamination=0.5)
