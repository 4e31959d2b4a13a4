from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from robust_tsa.regression import LocalMedianRegression
from tests.regression.samples import (
    contaminated,
    coverage,
    example_3_risks,
    local_median_of_many,
    quadratic,
)

TREND = quadratic(15) @ [1, 0.1, 0.01]
NOISY = TREND + 0.3 * np.sin(np.arange(1, 16) ** 2)


def test_equals_the_median_of_all_least_squares_forecasts():
    x, y = quadratic(16), NOISY.copy()
    y[[3, 13]] += [-5, 10]
    for size in (3, 13):
        local = [
            x[15] @ np.linalg.lstsq(x[rows, :], y[list(rows)], rcond=None)[0]
            for rows in combinations(range(15), size)
        ]
        res = LocalMedianRegression(y).fit("ctt", subset_size=size)
        assert_allclose(res.forecast(), np.median(local))
    assert_allclose(LocalMedianRegression(y).fit("ctt").forecast(), 5.1067311749)


def test_limiting_cases():
    res = LocalMedianRegression(NOISY).fit("ctt", subset_size=15)
    assert_allclose(res.resid[:, 0], sm.OLS(NOISY, quadratic(15)).fit().resid)
    even = LocalMedianRegression(NOISY[1:]).fit()
    assert_allclose(even.forecast(), np.median(NOISY[1:]))


@pytest.mark.parametrize(
    ("rows", "trend", "outliers"), [(15, "ct", 4), (15, "ctt", 2), (25, "ctt", 4)]
)
def test_breakdown_point_of_theorem_6_13(rows, trend, outliers):
    res = LocalMedianRegression(np.sin(np.arange(rows))).fit(trend, n_subsets="all")
    assert res.breakdown_point == outliers / rows


@pytest.mark.parametrize("n_subsets", ["all", 21])
def test_breakdown_point_by_brute_force(n_subsets):
    def worst(count):
        places = list(combinations(range(15), count))
        samples = np.tile(NOISY[:, None], len(places))
        samples[np.transpose(places), np.arange(len(places))] += 1e9
        res = local_median_of_many(samples, trend="ct", n_subsets=n_subsets)
        return np.abs(res.forecast()).max()

    res = LocalMedianRegression(NOISY).fit("ct", n_subsets=n_subsets)
    borne = round(15 * res.breakdown_point)
    assert borne >= 2
    assert worst(borne) < 100
    assert worst(5) > 1e6


def test_example_3():
    risks = example_3_risks(25, subset_size=5, n_subsets=300, median="affine")
    assert risks.mean() == pytest.approx(0.0607, abs=3 * risks.std() / 25**0.5)
    least_squares = example_3_risks(5, subset_size=25)
    assert least_squares.mean() == pytest.approx(170.27, rel=0.01)


@pytest.mark.parametrize("share", [0, 0.1])
def test_intervals_cover(share):
    samples = contaminated(np.random.default_rng(0), (30, 500), share)
    res = local_median_of_many(samples, trend="ctt", n_subsets=200)
    assert_allclose(coverage(res.forecast_interval(3)).mean(axis=1), 0.955, atol=0.02)


def test_short_samples_have_intervals_that_cover():
    samples = np.random.default_rng(0).standard_normal((10, 500))
    interval = local_median_of_many(samples, trend="ctt").forecast_interval()
    assert coverage(interval).mean() == pytest.approx(0.95, abs=0.025)


def test_a_wild_regressor_is_resisted():
    x = np.random.default_rng(0).standard_normal(20)
    y = 1 + 2 * x
    x[4] = 1e14
    assert_allclose(LocalMedianRegression(y, x).fit().forecast(1, [3.0]), 7)


@pytest.mark.parametrize("size", [13, 15])
def test_monthly_dummies(size):
    dummies = np.eye(12)[np.arange(98) % 12, 1:]
    truth = 0.1 * np.arange(98) + dummies @ np.arange(11)
    y = truth[:96] + 100 * (np.arange(96) == 50)
    model = LocalMedianRegression(y, dummies[:96])
    res = model.fit("ct", subset_size=size, n_subsets=200)
    assert res.n_subsets == 200
    assert_allclose(res.forecast(2, dummies[96:])[:, 0], truth[96:])


def test_an_impulse_dummy_leaves_no_guarantee():
    res = LocalMedianRegression(NOISY, np.eye(15)[3]).fit()
    assert (res.n_subsets, res.breakdown_point) == (14, 0)


@pytest.mark.parametrize("median", ["spatial", "affine"])
def test_joint_medians_ignore_units(median):
    y, units = np.random.default_rng(0).standard_normal((15, 2)), [1e6, 1e-3]
    plain, scaled = (
        LocalMedianRegression(v).fit("ct", median=median) for v in (y, y * units)
    )
    assert_allclose(plain.forecast(2) * units, scaled.forecast(2), rtol=1e-6)
    assert np.isnan(plain.breakdown_point) == (median == "affine")


def test_sampling_is_reproducible():
    model = LocalMedianRegression(np.sin(np.arange(200)))
    first, again, other = (
        model.fit("ctt", n_subsets=51, rng=rng).forecast() for rng in (None, None, 1)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_subsets": "all", "subset_size": 9}, "too many to enumerate"),
        ({"n_subsets": 10**9}, "above the limit"),
        ({"n_subsets": "most"}, "'all'"),
        ({"subset_size": 201}, "subset_size must lie"),
        ({"median": "oja"}, "median must be"),
        ({"trend": "n"}, "no regressors"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        LocalMedianRegression(np.sin(np.arange(200))).fit(**options)


def test_an_exact_fit_has_no_interval():
    with pytest.raises(ValueError, match="fitted exactly"):
        LocalMedianRegression(TREND).fit("ctt").forecast_interval()
