import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import signal, stats

from robust_tsa._diagnostics.accuracy import diebold_mariano


def test_one_step_ahead_it_is_the_paired_t_test():
    ours, theirs = np.random.default_rng(0).chisquare(1, (2, 12))
    ours[3] = theirs[7] = np.nan
    expected = stats.ttest_rel(ours, theirs, nan_policy="omit")
    assert_allclose(diebold_mariano(ours, theirs, 1), expected[:2])


@pytest.mark.parametrize(("memory", "kernel"), [(0.7, "uniform"), (-0.9, "bartlett")])
@pytest.mark.parametrize("gaps", [[], [5, 20, 21, 22, 40]])
def test_it_is_a_corrected_hac_regression_on_a_constant(memory, kernel, gaps):
    noise, horizon = np.random.default_rng(1).normal(size=90), 4
    differences, known = 0.3 + signal.lfilter([1], [1, -memory], noise), np.ones(90)
    known[gaps] = 0
    fit = sm.OLS(differences * known, known).fit(
        cov_type="HAC", cov_kwds={"maxlags": horizon - 1, "kernel": kernel}
    )
    n = known.sum()
    factor = np.sqrt((n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n)
    statistic = factor * fit.tvalues[0]
    found = diebold_mariano(np.where(known, differences, np.nan), np.zeros(90), horizon)
    assert_allclose(found, [statistic, 2 * stats.t.sf(abs(statistic), n - 1)])


@pytest.mark.parametrize(("dates", "horizon"), [(20, 1), (40, 4), (120, 4), (120, 8)])
@pytest.mark.parametrize("missing", [0, 0.2])
def test_equally_good_forecasts_are_told_apart_one_time_in_twenty(
    dates, horizon, missing
):
    rng = np.random.default_rng(2)
    shocks = rng.normal(size=(10_000, 2, dates + horizon))
    losses = signal.lfilter(np.ones(horizon), [1], shocks)[..., horizon:] ** 2
    losses[rng.random(losses.shape) < missing / 2] = np.nan
    pvalues = np.array([diebold_mariano(*pair, horizon)[1] for pair in losses])
    assert np.mean(pvalues < 0.05) == pytest.approx(0.05, abs=0.02)


def test_degenerate_losses_give_no_false_verdict():
    losses = np.random.default_rng(3).chisquare(1, 30)
    assert diebold_mariano(losses, losses * (1 + 1e-14), 2) == (0, 1)
    assert diebold_mariano(0 * losses, 0 * losses, 2) == (0, 1)
    assert np.isnan(diebold_mariano(losses, losses + 1, 2)).all()
    assert np.isnan(diebold_mariano(losses[:7], losses[7:14], 4)).all()
    assert np.isnan(diebold_mariano(losses, losses * np.nan, 1)).all()


def test_units_do_not_matter():
    ours, theirs = np.random.default_rng(4).chisquare(1, (2, 30))
    for unit in (1e-200, 1e200):
        found = diebold_mariano(unit * ours, unit * theirs, 3)
        assert_allclose(found, diebold_mariano(ours, theirs, 3))
