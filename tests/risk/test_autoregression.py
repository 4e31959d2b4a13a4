"""Each risk against reference figures, brute force or a simulation."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.vector_ar.util import comp_matrix
from statsmodels.tsa.vector_ar.var_model import VARProcess

from robust_tsa.risk import (
    AdditiveOutliers,
    BilinearDistortion,
    CoefficientDrift,
    CoefficientError,
    CorrelatedErrors,
    InnovationOutliers,
    MeanDistortion,
    MissingValues,
    VarianceDistortion,
    forecast_risk,
)

COEFS = np.array([[[0.5, 0.2], [-0.3, 0.4]], [[0.1, -0.2], [0.15, 0.1]]])
USED = COEFS + np.array([[[0.2, 0], [0.1, -0.2]], [[0, 0.15], [-0.1, 0]]])
SIGMA = np.array([[1.0, 0.6], [0.6, 2.0]])
PAST, STEPS, PATHS = 24, 3, 40_000
DATES = np.arange(PAST + STEPS)
SINE = np.sin(np.arange(1, 43))


@pytest.fixture(scope="module")
def shocks():
    rng = np.random.default_rng(0)
    return rng.multivariate_normal([0, 0], SIGMA, (len(DATES), PATHS))


def simulate(shocks, coefs=COEFS, start=None):
    y = list(np.zeros((2, *shocks.shape[1:])) if start is None else start)
    for shock, phi in zip(
        shocks, np.broadcast_to(coefs, (len(shocks), 2, 2, 2)), strict=True
    ):
        y.append(y[-1] @ phi[0].T + y[-2] @ phi[1].T + shock)
    return np.array(y[2:])


def assert_simulated(risk, y, used, noise=0):
    forecast = simulate(0 * y[PAST:], used, y[PAST - 2 : PAST] + noise)
    losses = np.sum((y[PAST:] - forecast) ** 2, axis=2)
    errors = losses.std(axis=1) / np.sqrt(PATHS)
    assert np.all(np.abs(risk.risk - losses.mean(axis=1)) < 4 * errors)
    assert np.all(np.abs(risk.risk - risk.baseline) > 8 * errors)


@pytest.mark.parametrize(
    ("distortion", "expected"),
    [
        (InnovationOutliers(0, 1), 1.167619),
        (InnovationOutliers(0.1, 10), 2.218476),
        (AdditiveOutliers(0.1, 10), 1.643219),
        (MeanDistortion(0.5, shape=SINE), 1.499617),
        (MeanDistortion(2, shape=SINE), 6.479590),
        (VarianceDistortion(0.5, shape=SINE), 0.491432),
    ],
)
def test_kharins_example(distortion, expected):
    risk = forecast_risk([0.3, 0.4], 1, 2, distortion, coefs_used=[0.4, 0.5])
    assert_allclose([risk.baseline[1], risk.risk[1]], [1.09, expected], atol=1e-6)


def test_baseline_is_statsmodels_mse():
    mse = VARProcess(COEFS, None, SIGMA).mse(5)
    risk = forecast_risk(COEFS, SIGMA, 5, InnovationOutliers(0.1, 5), series=1)
    assert_allclose(risk.baseline, mse[:, 1, 1])
    assert_allclose(risk.admissible_level(0.2), 0.05)


def test_additive_outliers(shocks):
    rng = np.random.default_rng(1)
    noise = 2 + rng.multivariate_normal([0, 0], 4 * SIGMA, (2, PATHS))
    noise *= rng.random((2, PATHS, 1)) < 0.3
    outliers = AdditiveOutliers(0.3, 4, mean=2)
    risk = forecast_risk(COEFS, SIGMA, STEPS, outliers, coefs_used=USED)
    assert_simulated(risk, simulate(shocks), USED, noise)


def test_guaranteed_risk_passes_over_a_peak():
    def at(rate):
        return forecast_risk([0.9, -0.8], 1, 1, AdditiveOutliers(rate, 0, mean=3))

    highest = max(at(rate).risk[0] for rate in np.linspace(0, 1, 101))
    assert at(1).risk[0] < highest / 2
    assert_allclose(at(1).guaranteed_risk, highest, rtol=1e-3)


def test_innovation_outliers(shocks):
    large = np.random.default_rng(1).random((len(DATES), PATHS, 1)) < 0.1
    outliers = InnovationOutliers(0.1, 9)
    risk = forecast_risk(COEFS, SIGMA, STEPS, outliers, coefs_used=USED)
    assert_simulated(risk, simulate(shocks * np.where(large, 3, 1)), USED)


def test_known_mean(shocks):
    shape = np.column_stack([np.sin(DATES), np.cos(DATES / 3)])
    mean = MeanDistortion(2, shape=shape)
    risk = forecast_risk(COEFS, SIGMA, STEPS, mean, coefs_used=USED)
    assert_simulated(risk, simulate(shocks + 2 * shape[:, None]), USED)


def test_known_variance(shocks):
    change = VarianceDistortion(0.8, shape=np.sin(DATES))
    risk = forecast_risk(COEFS, SIGMA, STEPS, change, coefs_used=USED)
    factors = 1 + 0.8 * np.sin(DATES)
    assert_simulated(risk, simulate(shocks * factors[:, None, None]), USED)
    assert np.all(risk.guaranteed_risk >= risk.baseline)


@pytest.mark.parametrize(
    ("norm", "series"), [(1, None), (2, None), (np.inf, None), (3, 0), (np.inf, 1)]
)
def test_bounded_mean_is_the_worst_path(norm, series):
    paths = np.random.default_rng(0).standard_cauchy((50_000, 4))
    paths = np.vstack([paths, np.eye(4), list(itertools.product([-1, 1], repeat=4))])
    paths /= np.linalg.norm(paths, norm, axis=1, keepdims=True)
    bias = paths[:, :2] @ COEFS[0].T + paths[:, 2:]
    worst = np.sum(bias[:, [0, 1] if series is None else [series]] ** 2, axis=1).max()
    risk = forecast_risk(COEFS, SIGMA, 2, MeanDistortion(1, norm=norm), series=series)
    excess = (risk.risk - risk.baseline)[1]
    assert worst - 1e-12 <= excess < 1.01 * worst


def test_bounded_mean_reaches_into_the_past():
    # The bias is 0.2 times the mean of y, which is at most 1 / (1 - 0.5), plus 1.
    risk = forecast_risk([0.5], 1, 1, MeanDistortion(1), coefs_used=[0.7])
    assert_allclose(risk.risk, 1 + 0.2**2 / 0.75 + 1.4**2)


def test_known_coefficient_error(shocks):
    error = CoefficientError(2, direction=USED - COEFS)
    risk = forecast_risk(COEFS, SIGMA, STEPS, error)
    assert_simulated(risk, simulate(shocks), 2 * USED - COEFS)


def test_wrong_order():
    risk = forecast_risk([0.5], 3, 1, MeanDistortion(0), coefs_used=[0.5, 0.2])
    assert_allclose(risk.risk, 3 + 0.2**2 * 4)


def test_small_coefficient_errors_follow_the_expansion():
    risk = forecast_risk([0.3, 0.4], 1, 3, CoefficientError(1e-5))
    excess = (risk.risk - risk.baseline) / 1e-10
    assert_allclose(excess, [2.380952, 3.385685, 4.731783], rtol=1e-4)


@pytest.mark.parametrize("coefs", [COEFS[:1], np.array([[[0.3]], [[-0.6]]])])
@pytest.mark.parametrize("size", [0.1, 0.5])
def test_no_coefficient_error_beats_the_guarantee(coefs, size):
    lags, k, _ = coefs.shape
    errors = np.random.default_rng(0).normal(size=(20_000, k, lags * k))
    errors *= size / np.linalg.norm(errors, axis=(1, 2), keepdims=True)
    true = comp_matrix(coefs)
    used = true + np.pad(errors, [(0, 0), (0, lags * k - k), (0, 0)])
    cov = VARProcess(true[None], None, np.pad(SIGMA[:k, :k], (0, 2 - k))).acf(1)[0]
    risk = forecast_risk(coefs, SIGMA[:k, :k], 4, CoefficientError(size))
    for step, excess in enumerate(risk.risk - risk.baseline, 1):
        gaps = np.linalg.matrix_power(used, step) - np.linalg.matrix_power(true, step)
        worst = np.sum(gaps[:, :k] @ cov * gaps[:, :k], axis=(1, 2)).max()
        assert worst * (1 - 1e-9) <= excess < 1.03 * worst


def test_drift(shocks):
    shape = np.clip(DATES - 10, 0, None) / 10
    y = simulate(shocks, COEFS + np.multiply.outer(1.5 * shape, USED - COEFS))
    # The simulated paths forget their zero start by date 8.
    lags = np.concatenate([y[7 : PAST - 1], y[6 : PAST - 2]], axis=2).reshape(-1, 4)
    fitted = np.linalg.solve(lags.T @ lags, lags.T @ y[8:PAST].reshape(-1, 2))
    drift = CoefficientDrift(1.5, shape=shape[8:], direction=USED - COEFS)
    risk = forecast_risk(COEFS, SIGMA, STEPS, drift)
    assert_simulated(risk, y, fitted.reshape(2, 2, 2).swapaxes(1, 2))


def test_lasting_break():
    # A quarter of the sample has 0.7 in place of 0.5: least squares finds 0.5658.
    drift = CoefficientDrift(0.4, shape=np.arange(4001) >= 3000)
    risk = forecast_risk([0.5], 2, 1, drift)
    assert_allclose(risk.risk - risk.baseline, 0.0706, atol=2e-4)


def test_one_gap():
    phi = np.array([0.6, -0.3, 0.2])
    for age, expected in enumerate([*(phi**2 / np.cumsum([1, *phi[:2] ** 2])), 0]):
        risk = forecast_risk(phi, 4, 1, MissingValues([True] + age * [False]))
        assert_allclose(risk.instability, expected, atol=1e-12)


def test_gaps_against_the_dense_projection():
    mask = np.random.default_rng(2).random((6, 2)) < 0.5
    acov = VARProcess(COEFS, None, SIGMA).acf(12)
    cov = np.block(
        [
            [acov[i - j] if i >= j else acov[j - i].T for j in range(11)]
            for i in range(11)
        ]
    )
    seen = np.flatnonzero(np.r_[4 * [True], ~mask.ravel()])
    left = cov - cov[:, seen] @ np.linalg.solve(cov[np.ix_(seen, seen)], cov[seen])
    risk = forecast_risk(COEFS, SIGMA, 3, MissingValues(mask))
    assert_allclose(risk.risk, left.diagonal()[16:].reshape(3, 2).sum(axis=1))
    assert risk.instability[0] > 0.01


def test_bilinear_term():
    risk = forecast_risk([0.5, 0.2], 1, 2, BilinearDistortion(0.2))
    assert_allclose(risk.risk[1], 1.657890, atol=1e-6)

    u = np.random.default_rng(0).normal(0, 2, (33, 100_000))
    y = np.zeros_like(u)
    for t in range(2, len(y)):
        y[t] = (0.6 + 0.12 * u[t - 1]) * y[t - 1] - 0.3 * y[t - 2] + u[t]
    path = list(y[28:30])
    for _ in range(3):
        path.append(0.6 * path[-1] - 0.3 * path[-2])
    risk = forecast_risk([0.6, -0.3], 4, 3, BilinearDistortion(0.12))
    assert_allclose(risk.risk, np.mean((y[30:] - path[2:]) ** 2, axis=1), rtol=0.02)


def test_bilinear_limit_is_the_spectral_condition():
    transition, corner = np.array([[0.5, 0.2], [1, 0]]), np.diag([1.0, 0, 0, 0])
    for beta, is_stable in [(0.38, True), (0.39, False)]:
        moments = np.kron(transition, transition) + 4 * beta**2 * corner
        assert (np.abs(np.linalg.eigvals(moments)).max() < 1) == is_stable
    forecast_risk([0.5, 0.2], 4, 1, BilinearDistortion(0.38))
    with pytest.raises(ValueError, match="no finite variance"):
        forecast_risk([0.5, 0.2], 4, 1, BilinearDistortion(0.39))


@pytest.mark.parametrize(
    "make",
    [
        lambda rate: AdditiveOutliers(rate, 25),
        MeanDistortion,
        VarianceDistortion,
        CoefficientError,
        CoefficientDrift,
        BilinearDistortion,
    ],
)
def test_admissible_level_attains_delta(make):
    levels = forecast_risk([0.3, 0.4], 2, 2, make(0)).admissible_level(0.1)
    for step, level in enumerate(levels):
        risk = forecast_risk([0.3, 0.4], 2, 2, make(level))
        assert_allclose(risk.instability[step], 0.1)


def test_admissible_level_at_the_ends():
    assert forecast_risk([], 1, 1, AdditiveOutliers(0.1, 9)).admissible_level() == 1
    assert forecast_risk([0], 1, 1, CoefficientDrift(1)).admissible_level() == np.inf
    wrong = forecast_risk([0.5], 1, 1, MeanDistortion(1), coefs_used=[0])
    assert wrong.admissible_level() == 0
    with pytest.raises(ValueError, match="no level"):
        forecast_risk([0.5], 1, 1, MissingValues([True])).admissible_level()


@pytest.mark.parametrize(
    "distortion",
    [CoefficientDrift(0.2, shape=DATES > 12), MissingValues([True, False])],
)
def test_units_do_not_matter(distortion):
    units = np.array([1e9, 1e-6])
    scaled = COEFS * units[:, None] / units, SIGMA * np.outer(units, units)
    assert_allclose(
        forecast_risk(*scaled, STEPS, distortion, series=1).instability,
        forecast_risk(COEFS, SIGMA, STEPS, distortion, series=1).instability,
    )


def test_a_random_walk_can_be_priced_for_outliers():
    assert_allclose(forecast_risk([1], 1, 2, AdditiveOutliers(0.1, 10)).risk, [2, 3])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"distortion": CorrelatedErrors(0.1)}, "does not apply to an autoregression"),
        ({"distortion": MeanDistortion}, "must be an instance"),
        ({"distortion": BilinearDistortion(0.1)}, "one series"),
        ({"distortion": MeanDistortion(1, relative=True)}, "apply to regressions"),
        ({"distortion": MeanDistortion(1, norm=3)}, "norm must be 1, 2"),
        ({"distortion": MeanDistortion(1, shape=[1])}, "one per step"),
        ({"distortion": CoefficientError(1, direction=[1])}, "shaped like coefs"),
        ({"distortion": CoefficientError(1), "coefs": np.eye(2)}, "not stable"),
        ({"distortion": CoefficientError(1), "steps": 41}, "limited to 40"),
        ({"distortion": CoefficientDrift(1), "coefs_used": USED}, "with coefs_used"),
        ({"distortion": CoefficientDrift(1e200)}, "overflows"),
        ({"distortion": MissingValues([[True]])}, "2 columns"),
        ({"distortion": MissingValues([True]), "sigma_u": np.ones((2, 2))}, "rank"),
        ({"coefs": 9 * np.eye(2), "steps": 900}, "explodes"),
        ({"steps": 11}, "too many to enumerate"),
        ({"steps": 0}, "at least 1"),
        ({"sigma_u": [[1, 2], [2, 1]]}, "semi-definite"),
        ({"sigma_u": np.zeros((2, 2))}, "no variance"),
        ({"coefs": np.ones((5, 2))}, "must have the shape"),
        ({"series": 2}, "positions below 2"),
    ],
)
def test_refusals(changes, message):
    request = {"coefs": COEFS, "sigma_u": SIGMA, "steps": 2}
    with pytest.raises((TypeError, ValueError), match=message):
        forecast_risk(**request | {"distortion": MeanDistortion(1)} | changes)
