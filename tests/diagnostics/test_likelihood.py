import numpy as np
import pytest
from scipy import signal

from robust_tsa import RobustVARX


@pytest.mark.parametrize("method", ["auto", "ra", "mm", "lts", "wle"])
@pytest.mark.parametrize("k", [1, 2])
def test_the_robust_likelihood_is_consistent_for_gaussian_errors(method, k):
    shocks = np.random.default_rng(41).standard_normal((60_000, k))
    model = RobustVARX(signal.lfilter([1], [1, -0.4], shocks, axis=0))
    res, classical = model.fit(1, method), model.fit(1, "ols")
    # The trimmed tail holds about 1% of the variance, known to an eighth of that.
    ratio = np.trace(res.sigma_u_mle) / np.trace(classical.sigma_u_mle)
    assert ratio == pytest.approx(1, abs=0.0045)
    assert res.aic == pytest.approx(classical.aic, abs=0.0045 * k)
