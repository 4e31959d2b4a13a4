"""The Minnesota prior, against ridge regression, VAR, brute force and simulation."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats
from statsmodels.tsa.api import VAR

from robust_tsa import Minnesota, RobustVARX

COEFS = np.array([[[0.6, 0.2, 0.0], [0.0, 0.4, 0.3], [0.0, -0.3, 0.3]]])
SIGMA = np.array([[1.0, 0.6, 0.0], [0.6, 1.0, 0.3], [0.0, 0.3, 1.0]])
SCALE, PERSISTENT = np.array([1.0, 2.0, 0.5]), np.array([1.0, 0.0, 0.4])


def draw(seed, rows=150, coefs=COEFS):
    rng = np.random.default_rng(seed)
    series = rng.multivariate_normal(np.zeros(3), SIGMA, rows + 50)
    for t in range(len(coefs), rows + 50):
        series[t] += sum(a @ series[t - j] for j, a in enumerate(coefs, 1))
    return series[50:]


def fixed(own, cross, **more):
    by_series = {
        "persistent": dict(enumerate(PERSISTENT)),
        "scale": dict(enumerate(SCALE)),
    }
    return Minnesota(own=own, cross=cross, **by_series, **more)


def documented_prior(y, lags, equation, own, cross):
    """The mean and covariance of one equation's lag coefficients, from the manual."""
    mean, cov = np.zeros((lags, 3)), np.zeros((lags, 3, lags, 3))
    mean[0, equation] = PERSISTENT[equation]
    for j, r in enumerate(PERSISTENT):
        spread = max(stats.median_abs_deviation(y[:, j], scale="normal"), SCALE[j])
        terms = np.zeros((lags, lags))
        for lag in range(1, lags):
            terms[lag - 1, lag - 1 : lag + 1] = 1 / lag, -r / lag
        terms[-1, 0] += r * SCALE[j] / spread
        terms[-1, -1] += (1 - r) / lags
        size = (own if j == equation else cross) * SCALE[equation] / SCALE[j]
        cov[:, j, :, j] = size**2 * terms.T @ terms
    return mean.ravel(), cov.reshape(3 * lags, -1)


def regression(y, lags):
    lagged = [y[lags - j : -j] for j in range(1, lags + 1)]
    return np.hstack([np.ones((len(y) - lags, 1)), *lagged]), y[lags:]


@pytest.mark.parametrize(("rows", "lags"), [(150, 1), (150, 4), (40, 15)])
def test_least_squares_at_a_fixed_tightness_is_ridge_regression(rows, lags):
    y = draw(0, rows) * SCALE + 10
    res = RobustVARX(y).fit(lags, "ols", prior=fixed(0.3, 0.1))
    (z, target), m = regression(y, lags), 1 + 3 * lags
    for i in range(3):
        mean, cov = documented_prior(y, lags, i, 0.3, 0.1)
        penalty, variance = linalg.block_diag(0, np.linalg.inv(cov)), res.sigma_u[i, i]
        posterior = np.linalg.inv(z.T @ z / variance + penalty)
        ridge = posterior @ (z.T @ target[:, i] / variance + penalty @ np.r_[0, mean])
        assert_allclose(res.params[:, i], ridge, atol=1e-8)
        assert_allclose(
            res.cov_params().reshape(m, 3, m, 3)[:, i, :, i], posterior, atol=1e-8
        )
        assert_allclose(res.bse[:, i], np.sqrt(posterior.diagonal()))
        spent = np.trace(posterior @ z.T @ z) / variance
        squares = ((target[:, i] - z @ ridge) ** 2).sum()
        assert_allclose(variance, squares / (len(z) - spent))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_a_very_loose_prior_gives_var(trend):
    y, x = draw(1).cumsum(axis=0), np.random.default_rng(2).standard_normal((150, 2))
    res = RobustVARX(y, x).fit(
        3, "ols", trend=trend, prior=Minnesota(own=1e6, cross=1e6)
    )
    theirs = VAR(y, x).fit(3, trend=trend)
    assert_allclose(res.params, theirs.params, atol=1e-8)
    assert_allclose(res.sigma_u, theirs.sigma_u)
    assert_allclose(res.cov_params(), theirs.cov_params(), atol=1e-9)
    assert res.df_resid == theirs.df_resid
    plain = RobustVARX(y, x).fit(3, "ols", trend=trend)
    ours, unshrunk = (r.forecast_interval(20, exog_future=x[:20]) for r in (res, plain))
    assert_allclose(ours, unshrunk, atol=1e-6)


@pytest.mark.parametrize("method", ["auto", "ols"])
def test_a_tight_prior_gives_random_walks_and_white_noise(method):
    prior = Minnesota(own=0, cross=0, persistent=[0])
    res = RobustVARX(draw(3)).fit(2, method, prior=prior)
    assert_allclose(res.coefs, [np.diag([1, 0, 0]), np.zeros((3, 3))], atol=1e-12)
    assert not res.prior.own.any()


@pytest.mark.parametrize(("rows", "lags"), [(150, 4), (40, 15)])
def test_the_chosen_tightness_has_the_best_marginal_likelihood(rows, lags):
    y = draw(4, rows) * SCALE
    res = RobustVARX(y).fit(lags, "ols", prior=fixed(None, None))
    z, target = regression(y, lags)
    free = linalg.null_space(z[:, :1].T).T  # The constant has a flat prior.

    def cost(logs, i):
        mean, cov = documented_prior(y, lags, i, *np.exp(logs))
        lagged = free @ z[:, 1:]
        total = lagged @ cov @ lagged.T + res.sigma_u[i, i] * np.eye(len(free))
        fit = stats.multivariate_normal(lagged @ mean, total).logpdf(
            free @ target[:, i]
        )
        return ((logs - np.log([0.3, 0.1 / 2**0.5])) ** 2).sum() / 2 - fit

    for i in range(3):
        best = np.exp(optimize.minimize(cost, [-1, -2], (i,)).x)
        assert_allclose(
            [res.prior.own.iloc[i], res.prior.cross.iloc[i]], best, rtol=1e-3
        )


def test_the_posterior_is_the_error_over_draws_from_the_prior():
    """Also between equations, where the posterior of each alone is silent."""
    rng, x = np.random.default_rng(5), np.random.default_rng(6).standard_normal((40, 2))
    spreads = stats.median_abs_deviation(x, scale="normal")
    prior, errors, covs = Minnesota(exog=0.2, scale=1.0), [], []
    for _ in range(1500):
        slopes = 0.2 * rng.standard_normal((2, 3)) / spreads[:, None]
        y = x @ slopes + rng.multivariate_normal(np.zeros(3), SIGMA, 40)
        res = RobustVARX(y, x).fit(0, "ols", prior=prior)
        errors.append((res.params[1:] - slopes).ravel())
        covs.append(res.cov_params()[3:, 3:])
    expected = np.mean(covs, axis=0)
    assert expected[0, 1] > 0.3 * expected[0, 0]
    assert_allclose(np.cov(errors, rowvar=False), expected, atol=0.1 * expected.max())


@pytest.mark.parametrize(("rows", "lags"), [(150, 2), (30, 10)])
def test_draws_and_loadings_have_the_posterior_covariance(rows, lags):
    posterior = (
        RobustVARX(draw(7, rows) + 5)
        .fit(lags, prior="minnesota")
        ._fit.estimate.sandwich
    )
    for count in (2, 3 * lags + 5):
        chosen = np.random.default_rng(8).standard_normal((count, 3 * lags + 1))
        loadings = np.vstack(list(posterior.loadings(chosen)))
        assert_allclose(loadings @ loadings.T, posterior.of(chosen), atol=1e-9)
    draws = (chosen @ posterior.draws(np.random.default_rng(9), 20_000)).reshape(
        20_000, -1
    )
    sizes = np.sqrt(posterior.of(chosen).diagonal())
    gaps = (np.cov(draws, rowvar=False) - posterior.of(chosen)) / sizes / sizes[:, None]
    assert np.abs(gaps).max() < 0.05


def patches(y, rng):
    for start in rng.integers(5, len(y) - 10, 2):
        y[start : start + 5, rng.integers(3)] += 8
    return y


def cells(size):
    return lambda y, rng: (
        y + size * rng.choice([-1, 0, 1], y.shape, p=[0.015, 0.97, 0.015])
    )


@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
@pytest.mark.parametrize("method", ["auto", "mm"])
@pytest.mark.parametrize(
    ("spoil", "most"),
    [(cells(0), 1.15), (cells(6), 1.4), (cells(1e9), 1.3), (patches, 1.4)],
)
def test_errors_in_the_data_cost_little(method, spoil, most):
    truth, losses = np.vstack([COEFS, 0 * COEFS]), np.zeros(2)
    for seed in range(40):
        y = draw(seed, 200)
        fits = [
            RobustVARX(spoil(y.copy(), np.random.default_rng([seed, 1]))).fit(
                2, method, prior="minnesota"
            ),
            RobustVARX(y).fit(2, "ols", prior="minnesota"),
        ]
        losses += [((res.coefs - truth) ** 2).sum() for res in fits]
    assert losses[0] < most * losses[1]


@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
@pytest.mark.parametrize(("rows", "lags"), [(150, 8), (45, 14)])
def test_intervals_cover_and_spare_lags_cost_little(rows, lags):
    inside, losses = [], np.zeros(2)
    for seed in range(250):
        y = draw(seed, rows + 4)
        past, future = y[:rows], y[rows:]
        point, lower, upper = (
            RobustVARX(past).fit(lags, prior="minnesota").forecast_interval(4)
        )
        inside.append((lower < future) & (future < upper))
        knowing = VAR(past[lags - 1 :]).fit(1).forecast(past, 4)
        losses += [((future - each) ** 2).sum() for each in (point, knowing)]
    assert_allclose(np.mean(inside, axis=(0, 2)), 0.95, atol=0.03)
    assert losses[0] < 1.1 * losses[1]


@pytest.mark.parametrize("method", ["auto", "mm", "ols"])
def test_the_fit_follows_the_units_and_the_order_of_the_series(method):
    y, units, order = draw(10), np.array([1e-9, 1, -1e9]), [2, 0, 1]
    y[:, 0], y[60, 1] = y[:, 0].cumsum(), 30
    first = RobustVARX(y).fit(3, method, prior="minnesota").get_forecast(5)
    other = RobustVARX(((y + 100) * units)[:, order]).fit(3, method, prior="minnesota")
    other = other.reorder(np.argsort(order)).get_forecast(5)
    assert_allclose(other.predicted_mean / units - 100, first.predicted_mean, atol=1e-6)
    assert_allclose(other.se_mean / np.abs(units), first.se_mean, rtol=1e-6)


def test_persistence_rises_gradually():
    shocks = np.random.default_rng(11).standard_normal(400)
    degrees = []
    for root in np.linspace(0.3, 1, 36):
        series = np.convolve(shocks, root ** np.arange(400))[:400]
        degrees.append(
            RobustVARX(series).fit(4, prior="minnesota").prior.persistent.item()
        )
    assert (degrees[0], degrees[-1]) == (0, 1)
    assert 0 <= np.diff(degrees).min() <= np.diff(degrees).max() < 0.07


@pytest.mark.parametrize("method", ["auto", "mm", "ols"])
def test_dummies_are_not_shrunk_or_taken_for_errors(method):
    dates = np.arange(150)
    x = pd.DataFrame({"strike": dates == 70, "season": dates % 4 == 0}, dtype=float)
    y = draw(12, coefs=0 * COEFS) + np.outer(x @ [-60, 12], [1, 1, 0])
    res = RobustVARX(pd.DataFrame(y), x).fit(1, method, prior="minnesota")
    assert_allclose(res.resid.loc[70], 0, atol=0.05)
    assert_allclose(res.cleaned_endog, y)
    assert_allclose(res.params.loc["season"], [12, 12, 0], atol=0.7)


def test_more_inputs_than_rows():
    rng = np.random.default_rng(13)
    x = rng.standard_normal((260, 80))
    y = x[:, :5].sum(axis=1) + 0.5 * rng.standard_normal(260)
    forecast = (
        RobustVARX(y[:60], x[:60]).fit(1, prior="minnesota").get_forecast(200, x[60:])
    )
    lower, upper = forecast.conf_int().T
    assert np.mean((y[60:] - forecast.predicted_mean[:, 0]) ** 2) < 0.75 * y.var()
    assert 0.9 < np.mean((lower < y[60:]) & (y[60:] < upper)) < 0.995


def test_a_strong_input_is_hardly_shrunk():
    x = np.random.default_rng(14).standard_normal((150, 1))
    y = draw(15, coefs=0 * COEFS) + x * [1000, 5, 0]
    res = RobustVARX(y, x).fit(2, prior="minnesota")
    assert_allclose(res.params[1], [1000, 5, 0], atol=0.3)
    assert_allclose(np.diag(res.sigma_u), 1, rtol=0.3)


def test_a_half_life_is_weighted_least_squares():
    y = draw(16)
    res = RobustVARX(y).fit(2, "ols", prior=Minnesota(own=1e6, cross=1e6, half_life=30))
    (z, target), roots = regression(y, 2), 0.5 ** (np.arange(148)[::-1, None] / 60)
    assert_allclose(res.params, linalg.lstsq(z * roots, target * roots)[0], atol=1e-8)


def test_only_the_default_forgets_and_only_where_the_variance_moves():
    calm = draw(17, 300)
    rough = calm * np.repeat([1, 4, 1], 100)[:, None]

    def half_life(y, method):
        return RobustVARX(y).fit(2, method, prior="minnesota").prior.half_life

    assert half_life(rough, "auto") == pytest.approx(298 / 3)
    assert {
        half_life(calm, "auto"),
        half_life(rough, "mm"),
        half_life(rough, "ols"),
    } == {np.inf}


@pytest.mark.parametrize("method", ["auto", "mm", "ols"])
@pytest.mark.parametrize(("rows", "lags"), [(59, 12), (83, 13), (359, 12), (143, 25)])
@pytest.mark.parametrize("peak", [10, 30, 3000])
@pytest.mark.parametrize("wanders", [False, True])
def test_a_yearly_peak_is_forecast(method, rows, lags, peak, wanders):
    noise = np.random.default_rng(18).standard_normal(rows + 1)
    y = (noise.cumsum() if wanders else noise) + peak * (np.arange(rows + 1) % 12 == 11)
    res = RobustVARX(y[:-1]).fit(lags, method, prior="minnesota")
    forecast = res.get_forecast(1)
    assert res.prior.period.item() == 12
    assert abs(forecast.predicted_mean.item() - y[-1]) < 4 * forecast.se_mean.item()
    # Last year's value misses by two shocks, or by twelve without the lag after it.
    shocks = 12 if wanders and lags == 12 else 2
    assert forecast.se_mean.item() < 2 * shocks**0.5


def test_a_season_can_be_fixed_or_left_to_dummies():
    season = (np.arange(120) % 4 == 0).astype(float)
    y = draw(19, 120) + 20 * season[:, None]
    assert RobustVARX(y, season).fit(5, prior="minnesota").prior.seasonality is None
    airline = Minnesota(own=0, cross=0, persistent=True, seasonality=1, period=4)
    coefs = RobustVARX(y[:, 0]).fit(5, "ols", prior=airline).coefs
    assert_allclose(coefs.ravel(), [1, 0, 0, 1, -1], atol=1e-12)
    with pytest.raises(ValueError, match="needs maxlags of at least 4"):
        RobustVARX(y).fit(3, prior=airline)


@pytest.mark.filterwarnings("ignore::robust_tsa.OutlierWarning")
@pytest.mark.parametrize("method", ["auto", "mm"])
def test_a_rate_that_ends_at_zero_has_errors_of_the_size_of_its_changes(method):
    changes = 0.2 * np.random.default_rng(20).standard_normal(60) - 0.1
    rate = np.r_[changes.cumsum() - changes.sum(), np.zeros(80)]
    res = RobustVARX(rate).fit(4, method, prior="minnesota")
    assert 0.5 < res.sigma_u.item() ** 0.5 / np.diff(rate).std() < 1.5
