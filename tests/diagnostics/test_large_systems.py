"""The portmanteau test when the regressors are many for the rows."""

import numpy as np
import pytest
from scipy import signal
from statsmodels.tsa.api import VAR

from robust_tsa import RobustVARX


def sample(seed, polynomial=(1, -0.3)):
    shocks = np.random.default_rng([31, seed]).standard_normal((240, 5))
    return signal.lfilter([1], polynomial, shocks, axis=0)


@pytest.mark.parametrize("method", ["auto", "mm"])
def test_a_robust_statistic_has_the_mean_of_its_law(method):
    fits = (RobustVARX(sample(seed)).fit(8, method) for seed in range(40))
    values = [res.test_whiteness(14, adjusted=True).test_statistic for res in fits]
    df = 5**2 * (14 - 8)
    assert np.mean(values) == pytest.approx(df, abs=3 * (2 * df / 40) ** 0.5)


def test_it_still_finds_a_missing_lag():
    endog = sample(0, [1, *[0] * 11, -0.6])
    assert RobustVARX(endog).fit(8).test_whiteness(14, adjusted=True).pvalue < 0.01


def test_least_squares_keeps_vars_statistic_and_warns():
    with pytest.warns(UserWarning, match=r"more rows than regressors.*test_lags"):
        ours = RobustVARX(sample(1)).fit(8, "ols").test_whiteness(14, adjusted=True)
    theirs = VAR(sample(1)).fit(8).test_whiteness(14, adjusted=True)
    assert ours.test_statistic == pytest.approx(theirs.test_statistic)
