"""One script of everyday calls gives VAR's numbers with method="ols"."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.datasets import macrodata
from statsmodels.tsa.api import VAR

from robust_tsa import FallbackWarning, RobustVARX

ATTRIBUTES = [
    "params",
    "stderr",
    "bse",
    "tvalues",
    "pvalues",
    "sigma_u",
    "sigma_u_mle",
    "resid",
    "fittedvalues",
    "resid_corr",
    "coefs",
    "intercept",
    "aic",
    "bic",
    "hqic",
    "fpe",
    "llf",
    "detomega",
    "nobs",
    "df_resid",
    "df_model",
    "k_ar",
    "k_trend",
    "neqs",
    "n_totobs",
    "endog_lagged",
    "stderr_dt",
    "stderr_endog_lagged",
    "tvalues_dt",
    "tvalues_endog_lagged",
    "pvalues_dt",
    "pvalues_endog_lagged",
]


def script(estimator, **options):
    raw = macrodata.load_pandas().data[["realgdp", "realcons", "realinv"]]
    raw.index = pd.period_range("1959Q1", periods=len(raw), freq="Q")
    data = np.log(raw).diff().dropna()
    model = estimator(data)
    chosen = model.fit(maxlags=8, ic="aic", **options)
    res = model.fit(2, **options)
    assert "realinv" in str(res.summary())
    irf, last = res.irf(8), data.to_numpy()[-res.k_ar :]
    tests = [
        res.test_causality("realgdp", ["realinv", "realcons"], kind="f"),
        res.test_causality([0, 1], 2, kind="wald"),
        res.test_inst_causality("realinv"),
        res.test_normality(),
        res.test_whiteness(nlags=12),
        res.test_whiteness(nlags=12, adjusted=True),
    ]
    uncorrected = {"param_uncertainty": False} if estimator is RobustVARX else {}
    return {
        **{name: getattr(res, name) for name in ATTRIBUTES},
        "chosen order": chosen.k_ar,
        "roots": np.abs(res.roots),
        "stable": res.is_stable(),
        "cov_params": res.cov_params(),
        "forecast": res.forecast(last, 5),
        "interval": res.forecast_interval(last, 5, alpha=0.1, **uncorrected),
        "mse": res.mse(4),
        "forecast_cov": res.forecast_cov(4),
        "mean": res.mean(),
        "acf": res.acf(3),
        "ma_rep": res.ma_rep(4),
        "orth_ma_rep": res.orth_ma_rep(4),
        "long_run_effects": res.long_run_effects(),
        "resid_acorr": res.resid_acorr(4),
        "sample_acov": res.sample_acov(2),
        "irfs": [irf.irfs, irf.orth_irfs, irf.cum_effects],
        "irf errors": [irf.stderr(), irf.stderr(orth=True), irf.cum_effect_stderr()],
        "fevd": res.fevd(5).decomp,
        "simulated shape": res.simulate_var(steps=30).shape,
        "tests": [[t.test_statistic, t.crit_value, t.pvalue] for t in tests],
    }


def test_least_squares_gives_vars_numbers():
    ours = script(RobustVARX, method="ols")
    for name, expected in script(VAR).items():
        assert_allclose(ours[name], expected, rtol=1e-8, atol=1e-13, err_msg=name)


@pytest.mark.parametrize("options", [{}, {"psi": "bisquare"}, {"method": "lts"}])
def test_the_script_runs_on_robust_fits(options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FallbackWarning)
        ours = script(RobustVARX, **options)
    for name, classical in script(VAR).items():
        assert np.shape(ours[name]) == np.shape(classical), name
        assert np.isfinite(np.asarray(ours[name], dtype=float)).all(), name
