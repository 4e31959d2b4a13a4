"""The risk of OLS forecasts, against Kharin's tables, brute force and simulation."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import linalg, optimize, signal

from robust_tsa import _limits
from robust_tsa.risk import (
    AdditiveOutliers,
    CorrelatedErrors,
    InnovationOutliers,
    MeanDistortion,
    MissingValues,
    ols_forecast_risk,
)

T, SIGMA = 15, 0.3
TIME = np.arange(1.0, 21)
QUADRATIC = np.vander(TIME, 3, increasing=True)
HARMONIC = np.cos(np.outer(TIME, [0, 1, 2]))
TREND = QUADRATIC @ [1, 0.1, 0.01]
OUTLIERS = AdditiveOutliers(0.1, 50)
RATES = [0, 0.1, 0.2, 0.25, 0.3]
# The least-squares rows of Kharin (2013): horizons 1 to 5 by RATES.
TABLE_6_2 = [
    [0.161, 0.518, 0.875, 1.054, 1.233],
    [0.207, 0.791, 1.375, 1.667, 1.959],
    [0.272, 1.185, 2.097, 2.553, 3.009],
    [0.363, 1.730, 3.097, 3.780, 4.464],
    [0.485, 2.460, 4.435, 5.422, 6.410],
]
TABLE_6_3 = [
    [0.116, 0.248, 0.380, 0.446, 0.512],
    [0.105, 0.181, 0.258, 0.296, 0.334],
    [0.102, 0.161, 0.221, 0.250, 0.280],
    [0.123, 0.287, 0.450, 0.532, 0.614],
    [0.103, 0.168, 0.233, 0.265, 0.297],
]


def risk_of(distortion, design=QUADRATIC, mean=TREND):
    fit = sm.OLS(mean[:T], design[:T]).fit()
    return ols_forecast_risk(fit, design[T:], distortion, scale=SIGMA)


def errors_of(paths, design=QUADRATIC, past=slice(T), future=slice(T, None)):
    """The forecast errors for each column of paths, by refitting."""
    params = np.linalg.lstsq(design[past], paths[past], rcond=None)[0]
    return design[future] @ params - paths[future]


def assert_simulated(risk, paths):
    squares = errors_of(paths) ** 2
    stderr = squares.std(axis=1) / np.sqrt(squares.shape[1])
    assert (np.abs(squares.mean(axis=1) - risk) < 4 * stderr).all()


def correlated_risk(acf, **rows):
    loadings = errors_of(np.eye(20), **rows)
    matrix = linalg.toeplitz(np.r_[1, acf, np.zeros(19)][:20])
    return SIGMA**2 * np.diag(loadings @ matrix @ loadings.T)


CLEAN = correlated_risk([])


@pytest.fixture
def noise():
    return SIGMA * np.random.default_rng(0).standard_normal((20, 50_000))


@pytest.fixture
def data():
    rng = np.random.default_rng(1)
    columns = {"t": TIME, "x": rng.normal(size=20), "y": TREND + rng.normal(size=20)}
    frame = pd.DataFrame(columns, pd.period_range("2001Q1", periods=20, freq="Q"))
    return frame.assign(season=frame.index.quarter.astype(str))


@pytest.mark.parametrize(
    ("design", "table"), [(QUADRATIC, TABLE_6_2), (HARMONIC, TABLE_6_3)]
)
def test_published_tables(design, table):
    ours = [risk_of(AdditiveOutliers(rate, 50), design).risk for rate in RATES]
    assert_allclose(np.transpose(ours), table, rtol=0, atol=5e-4)


@pytest.mark.parametrize("kind", [MeanDistortion, CorrelatedErrors])
def test_no_distortion_gives_the_variance_of_statsmodels(data, kind):
    fit = smf.ols("y ~ center(t) + np.exp(x) + season", data[:T]).fit()
    risk = ols_forecast_risk(fit, data[T:], kind(0))
    assert_allclose(risk.risk, fit.get_prediction(data[T:]).se_obs ** 2)
    assert_allclose(risk.baseline, fit.scale)
    assert risk.risk.index.equals(data.index[T:])
    assert "2005Q4" in str(risk.summary())


def test_known_mean(noise):
    risk = risk_of(MeanDistortion(0.5, shape=np.cos(TIME))).risk
    assert_allclose(risk[0], 0.370223, atol=1e-6)
    assert_simulated(risk, noise + 0.5 * np.cos(TIME)[:, None])


@pytest.mark.parametrize("relative", [False, True])
@pytest.mark.parametrize("step", [0, 3])
def test_bounded_mean_against_every_corner(relative, step):
    mean = TREND - 3  # of both signs
    corners = np.zeros((20, 2**16))
    corners[np.r_[:T, T + step]] = (np.arange(2**16) >> np.arange(16)[:, None]) % 2
    corners = 0.1 * (2 * corners - 1) * (mean[:, None] if relative else 1)
    risk = risk_of(MeanDistortion(0.1, relative=relative), mean=mean)
    worst = np.max(errors_of(corners)[step] ** 2)
    assert_allclose(risk.guaranteed_risk[step], CLEAN[step] + worst)


@pytest.mark.parametrize("basis", [None, np.c_[np.sin(TIME), TIME**3 / 500]])
@pytest.mark.parametrize("p", [1, 1.5, 2, 4])
def test_norm_ball_against_a_search(p, basis):
    effects = errors_of(np.eye(20) if basis is None else basis)[1]
    if p == 1:
        bias = np.abs(effects).max()  # the vertices
    else:
        bias = -optimize.minimize(
            lambda w: -effects @ w / np.linalg.norm(w, p), effects
        ).fun
    risk = risk_of(MeanDistortion(0.1, norm=p, basis=basis)).risk
    assert_allclose(risk[1] - CLEAN[1], (0.1 * bias) ** 2, rtol=1e-5)


def test_norm_near_one_does_not_overflow():
    near, one = (risk_of(MeanDistortion(1, norm=p)).risk for p in (1 + 1e-9, 1))
    assert_allclose(near, one)


def test_diagonal_basis_gives_uneven_bounds():
    bounds = np.where(TIME > 10, TIME / 10, 0)
    worst = np.abs(errors_of(np.diag(bounds))).sum(axis=1)
    risk = risk_of(MeanDistortion(0.1, basis=np.diag(bounds))).risk
    assert_allclose(risk, CLEAN + (0.1 * worst) ** 2)


def test_a_regressor_in_the_model_does_no_harm():
    risk = risk_of(MeanDistortion(1, basis=TIME**2))
    assert np.isinf(risk.admissible_level(10)).all()


def test_admissible_levels():
    interval = risk_of(MeanDistortion(0.1))
    assert_allclose(interval.instability[0], 2.219375, atol=1e-6)
    assert_allclose(interval.admissible_level(1), [0.038063, 0, 0, 0, 0], atol=1e-6)
    leverage = CLEAN / SIGMA**2 - 1
    assert_allclose(risk_of(OUTLIERS).admissible_level(5), (5 / leverage - 1) / 50)
    shifts = risk_of(AdditiveOutliers(0.1, 0, mean=2))
    assert_allclose(shifts.admissible_level(3)[0], 0.061588, atol=1e-6)


def test_outliers_with_a_mean(noise):
    rng = np.random.default_rng(2)
    size = (T, noise.shape[1])
    noise[:T] += (rng.random(size) < 0.2) * rng.normal(1.5, 2 * SIGMA, size)
    assert_simulated(risk_of(AdditiveOutliers(0.2, 4, mean=1.5)).risk, noise)


def test_guaranteed_risk_covers_smaller_shares():
    risks = [
        risk_of(AdditiveOutliers(rate, 0, mean=2)) for rate in np.linspace(0.5, 1, 26)
    ]
    worst = np.max([risk.risk for risk in risks], axis=0)
    assert_allclose(risks[-1].risk, CLEAN + 4)  # the intercept takes the whole shift
    assert_allclose(risks[-1].guaranteed_risk, worst, rtol=1e-3)


def test_autoregressive_errors(noise):
    noise[1:] *= 0.8
    risk = risk_of(CorrelatedErrors(1, acf=0.6 ** np.arange(1, 40)))
    assert_simulated(risk.risk, signal.lfilter([1], [1, -0.6], noise, axis=0))
    assert_allclose(risk.risk[0], 0.128902, atol=1e-6)
    assert_allclose(risk.guaranteed_risk, np.maximum(risk.risk, CLEAN))


def test_correlation_at_one_lag():
    risk = risk_of(CorrelatedErrors(0.4, acf=[1]))
    assert_allclose(risk.risk, correlated_risk([0.4]))
    assert_allclose(risk.risk[0], 0.156564, atol=1e-6)
    assert_allclose(risk.admissible_level(100), 0.5 / np.cos(np.pi / 21))
    with pytest.raises(ValueError, match=r"at most 0\.5056"):
        risk_of(CorrelatedErrors(0.6, acf=[1]))


def test_validity_of_correlations_over_a_long_sample():
    fit = sm.OLS(np.sin(np.arange(3000)), np.ones(3000)).fit()
    risk = ols_forecast_risk(fit, [1], CorrelatedErrors(0.5, acf=[1]))
    assert_allclose(risk.admissible_level(1), 0.5)


def test_bounded_correlation_against_the_worst_sign_at_each_lag():
    changes = [correlated_risk(0.1 * lag) - CLEAN for lag in np.eye(19)]
    risk = risk_of(CorrelatedErrors(0.1)).risk
    assert_allclose(risk, CLEAN + np.abs(changes).sum(axis=0))
    assert_allclose(risk[0] - CLEAN[0], 0.03551, atol=1e-5)


@pytest.mark.parametrize("kind", ["periods", "dates", "numbers", "arrays"])
def test_correlation_counts_gaps(data, kind):
    past, future = np.r_[1:6, 8:14], np.r_[15:20] if kind == "arrays" else [16, 19]
    data = data.assign(y=data.y.where(np.isin(np.arange(20), past)))
    if kind != "periods":
        data = data.to_timestamp() if kind == "dates" else data.reset_index()
    if kind == "arrays":
        fit = sm.OLS(data.y.to_numpy()[:T], QUADRATIC[:T], missing="drop").fit()
        rows = QUADRATIC[T:]
    else:
        fit, rows = smf.ols("y ~ t + I(t**2)", data[:T]).fit(), data.iloc[future]
    acf = 0.7 ** np.arange(1, 20)
    risk = ols_forecast_risk(fit, rows, CorrelatedErrors(1, acf=acf), scale=SIGMA)
    assert_allclose(risk.risk, correlated_risk(acf, past=past, future=future))


def test_shape_may_include_the_dropped_rows(data):
    fit = smf.ols("y ~ t", data[:T].assign(y=data.y.where(data.t != 4))).fit()
    whole, used = (
        ols_forecast_risk(fit, data[T:], MeanDistortion(1, shape=shape)).risk
        for shape in (data.x, data.x[data.t != 4])
    )
    assert_allclose(whole, used)


def test_columns_are_matched_by_name(data):
    exog = sm.add_constant(data[["t", "x"]])
    fit = sm.OLS(data.y[:T], exog[:T]).fit(method="qr")
    plain = sm.OLS(data.y.to_numpy()[:T], exog.to_numpy()[:T]).fit()
    expected = ols_forecast_risk(plain, exog.to_numpy()[T:], OUTLIERS).risk
    assert isinstance(expected, np.ndarray)
    future = data[T:][["x", "season", "t"]]
    for given in (future, future.to_dict("list"), exog.to_numpy()[T:]):
        risk = ols_forecast_risk(fit, given, OUTLIERS).risk
        assert_allclose(risk, expected)
        assert risk.index.equals(future.index)
    one_row = ols_forecast_risk(plain, exog.to_numpy()[T], OUTLIERS).risk
    assert_allclose(one_row, expected[:1])
    with pytest.raises(ValueError, match="no column 'x'"):
        ols_forecast_risk(fit, future[["t"]], OUTLIERS)


def test_units_change_nothing():
    expected = risk_of(OUTLIERS).risk
    assert_allclose(risk_of(OUTLIERS, QUADRATIC * [1e-4, 1, 1e4]).risk, expected)


@pytest.mark.filterwarnings("ignore:.*(rank|singular)")
def test_collinear_regressors():
    redundant = np.c_[QUADRATIC, 1 + TIME]
    assert_allclose(risk_of(OUTLIERS, redundant).risk, risk_of(OUTLIERS).risk)
    with pytest.raises(ValueError, match="does not determine the forecast for row 2"):
        risk_of(OUTLIERS, np.c_[QUADRATIC, TIME > 17])


@pytest.mark.parametrize(
    ("distortion", "error", "message"),
    [
        (InnovationOutliers(0.1, 9), TypeError, "does not apply to a regression"),
        (MissingValues([True]), TypeError, "does not apply to a regression"),
        (0.1, TypeError, "must be an instance"),
        (MeanDistortion(1, shape=TIME[:T]), ValueError, "must have 20 rows"),
        (MeanDistortion(1, shape=QUADRATIC), ValueError, "one column"),
        (MeanDistortion(1, basis=np.ones((20, 0))), ValueError, "one column"),
    ],
)
def test_unsuitable_distortions(distortion, error, message):
    with pytest.raises(error, match=message):
        risk_of(distortion)


def test_unsuitable_fits(data):
    y, exog = data.y.to_numpy(), QUADRATIC
    for fit in (
        sm.WLS(y, exog, weights=TIME).fit(),
        sm.RLM(y, exog).fit(),
        sm.OLS(y, exog).fit_regularized(alpha=1, L1_wt=0),
        sm.OLS(y, exog).fit_regularized(alpha=1, refit=True, maxiter=2),
        sm.OLS(y, exog),
    ):
        with pytest.raises(TypeError, match="plain least squares"):
            ols_forecast_risk(fit, exog, OUTLIERS)
    with pytest.raises(ValueError, match="fit is exact"):
        ols_forecast_risk(sm.OLS(TREND, exog).fit(), exog, OUTLIERS)
    fit = sm.OLS(y, exog).fit()
    with pytest.raises(ValueError, match="scale must be positive"):
        ols_forecast_risk(fit, exog, OUTLIERS, scale=0)
    with pytest.raises(ValueError, match="a column for each"):
        ols_forecast_risk(fit, exog[:, 1:], OUTLIERS)
    fit.remove_data()
    with pytest.raises(ValueError, match="data removed"):
        ols_forecast_risk(fit, exog, OUTLIERS)


def test_unsuitable_futures(data):
    fit, future = smf.ols("y ~ t + season", data[:T]).fit(), data[T:]
    for given, message in [
        (future[["season"]], "cannot be evaluated"),
        (future.assign(season="5"), "cannot be evaluated"),
        (future.assign(t=[1, np.nan, 3, 4, 5]), "Row 1 of exog_future"),
        (future[:0], "rows; got 0|cannot be evaluated"),
        (data[10:], "follow its last"),
        (future.iloc[[0, 0]], "one row for each period"),
    ]:
        with pytest.raises(ValueError, match=message):
            ols_forecast_risk(fit, given, CorrelatedErrors(0.1))
    with pytest.raises(TypeError, match="DataFrame or a mapping"):
        ols_forecast_risk(fit, np.ones((2, 5)), OUTLIERS)


def test_requests_that_are_too_large(monkeypatch):
    with pytest.raises(ValueError, match="1 to 100,000 rows"):
        risk_of(OUTLIERS, np.ones((T + 100_001, 1)))
    monkeypatch.setattr(_limits, "MAX_VALUES", 100)
    with pytest.raises(ValueError, match="nearer horizons"):
        risk_of(CorrelatedErrors(0.1))
    with pytest.raises(ValueError, match="fewer horizons"):
        risk_of(OUTLIERS, np.ones((T + 7, 1)))
