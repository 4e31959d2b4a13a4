"""Forecasts of the chain models."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from robust_tsa.discrete import DiscreteAR, MarkovChain, PartialMarkovChain
from tests.discrete import chains
from tests.discrete.chains import enumerated, simulate


def full_table(res):
    shape = [2 if lag in res.lags else 1 for lag in range(res.lags[-1], 0, -1)]
    table = res.transition_matrix.reshape(*shape, 2)
    return np.broadcast_to(table, (2,) * (len(shape) + 1)).reshape(-1, 2)


def test_forecasts_through_gaps_match_enumeration():
    tail = [0, 1, 1, np.nan, 0, np.nan, 1, np.nan]
    y = np.r_[simulate(chains.SECOND_ORDER, 400, np.random.default_rng(0)), tail]
    for res in chains.fit_all(y):
        table, order = full_table(res), res.lags[-1]
        ones = [enumerated(table, order, [*tail, *[np.nan] * h, 1]) for h in range(4)]
        expected = np.array(ones) / enumerated(table, order, tail)
        assert_allclose(res.forecast_proba(4)[:, 1], expected)
        assert_allclose(res.forecast_proba(4).sum(axis=1), 1)
        assert_array_equal(res.forecast(4), expected > 0.5)


def test_error_rates_match_enumeration():
    y = simulate(chains.RAFTERY, 400, np.random.default_rng(0))
    for res in chains.fit_all(y):
        table, order = full_table(res), res.lags[-1]
        windows = np.lib.stride_tricks.sliding_window_view(y[:-1], order)
        runs, counts = np.unique(windows, axis=0, return_counts=True)
        for h, rate in enumerate(res.forecast_error_rate(3)):
            ones = np.array(
                [enumerated(table, order, [*r, *[np.nan] * h, 1]) for r in runs]
            )
            assert_allclose(
                rate, np.average(np.minimum(ones, 1 - ones), weights=counts)
            )


def test_error_rate_of_the_symmetric_chain():
    """Kharin's equation 10.63, with epsilon = 0.9."""
    res = MarkovChain(([0] * 20 + [1] * 20) * 3 + [0]).fit()
    assert_allclose(res.forecast_error_rate(3), [0.05, 0.095, 0.1355])


def test_error_rate_of_the_copper_prices():
    """A cycle with the counts [[4, 21, 2], [9, 106, 24], [14, 12, 2]]."""
    loops = {"0": 4, "012": 12, "02": 2, "01": 9}
    y = "".join(loop * count for loop, count in loops.items()) + "0"
    y = y.replace("1", "1" * 107 + "21" * 12, 1).replace("2", "222", 1)
    res = MarkovChain(list(y)).fit()
    assert_allclose(res.transition_matrix[1], np.array([9, 106, 24]) / 139)
    assert_allclose(res.forecast_error_rate(), [0.273], atol=5e-4)


def test_the_set_is_the_smallest_with_enough_probability():
    res = MarkovChain(list("a" * 8 + "babaca")).fit()
    assert_allclose(res.forecast_proba(), [[0.7, 0.2, 0.1]])
    for alpha, size in [(0.5, 1), (0.3, 1), (0.29, 2), (0.1, 2), (0.05, 3)]:
        assert_array_equal(res.forecast_set(alpha=alpha)[0], np.arange(3) < size)


def test_forecasts_are_dated_and_pass_through_missing_last_values():
    y = chains.phases()
    later = y.reindex(pd.period_range("1959Q2", "2010Q1", freq="Q"))
    for res, padded in zip(chains.fit_all(y), chains.fit_all(later), strict=True):
        assert res.forecast().index[0] == pd.Period("2009Q4")
        pd.testing.assert_frame_equal(
            padded.forecast_proba(2), res.forecast_proba(4)[2:]
        )


@pytest.mark.parametrize("y", ["aabaabc", "aabaa baabc"])
def test_a_history_never_seen_is_announced(y):
    res = MarkovChain(list(y)).fit()
    assert np.isnan(res.transition_matrix[2]).all()
    with pytest.warns(RuntimeWarning, match="100%.*never seen"):
        chances = res.forecast_proba()
    counts = np.array([y.count(state) for state in "abc"])
    assert_allclose(chances[0], counts / counts.sum())
    with pytest.warns(RuntimeWarning, match="never seen"):
        res.forecast_error_rate(2)


def test_long_lags_forecast_without_the_full_table():
    y = simulate(chains.PERSISTENT, 2000, np.random.default_rng(0))
    res = DiscreteAR(y, 30).fit()
    assert_allclose(res.forecast_proba(2000)[-1], res.params[-3:], atol=1e-6)
    with pytest.raises(ValueError, match="too large"):
        _ = res.transition_matrix
    res = PartialMarkovChain(y, 52, 1).fit()
    assert_allclose(
        res.forecast_proba(20), res.transition_matrix[y[-52:-32].astype(int)]
    )
