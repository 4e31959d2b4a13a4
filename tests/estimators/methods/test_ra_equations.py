"""RA fits solve (2.0.11)-(2.0.13) of Gagné and Duchesne, evaluated as printed."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from robust_tsa import RobustVARX
from tests.processes import PAPER, Process

THREE_SERIES = Process(
    coefs=np.array(
        [
            [[0.5, 0.2, 0.0], [-0.1, 0.3, 0.2], [0.2, 0.0, 0.4]],
            [[-0.2, 0.1, 0.1], [0.0, 0.2, -0.1], [0.1, -0.2, 0.1]],
        ]
    ),
    sigma_u=np.array([[1.0, 0.4, -0.2], [0.4, 1.5, 0.3], [-0.2, 0.3, 0.8]]),
    intercept=np.array([1.0, -2.0, 0.5]),
    coefs_exog=np.array([[0.4, -0.3], [0.6, 0.0], [-0.2, 0.5]]),
)
SECOND_ORDER = Process(
    coefs=THREE_SERIES.coefs[:, :2, :2],
    sigma_u=THREE_SERIES.sigma_u[:2, :2],
    intercept=THREE_SERIES.intercept[:2],
    coefs_exog=THREE_SERIES.coefs_exog[:2],
)
PROCESSES = {1: PAPER, 2: SECOND_ORDER}
TUNING = {"huber": 1.49, "bisquare": 5.1}
ATOL = 1e-8

every_fit = pytest.mark.parametrize(
    ("psi", "start"), [(psi, start) for psi in TUNING for start in ("ols", "robust")]
)
every_order = pytest.mark.parametrize(("p", "s"), [(1, 2), (2, 1)])
every_scenario = pytest.mark.parametrize("scenario", [1, 4], ids=["clean", "outliers"])


def psi_of(name, d, theta=None):
    theta = theta or TUNING[name]
    if name == "huber":
        return np.minimum(d, theta)
    return np.where(d <= theta, d * (1 - d**2 / theta**2) ** 2, 0.0)


def consistency_factor(psi, k, theta):
    """(2.0.14), integrated on either side of the kink."""

    def integrand(d):
        return psi_of(psi, d, theta) ** 2 * stats.chi.pdf(d, k)

    pieces = [(0, theta), (theta, 15)]
    return k / sum(integrate.fixed_quad(integrand, *ends, n=60)[0] for ends in pieces)


def fit(y, x, p, s, psi, start, **options):
    options = {"tuning": TUNING[psi], "tol": 1e-11, **options}
    model = RobustVARX(y, x)
    return model.fit(p, method="ra", psi=psi, start=start, exog_lags=s, **options)


def scatter(results):
    return results.sigma_u * results.df_resid / results.nobs


@dataclass
class MeanForm:
    """The parameters of (2.0.2)."""

    phi: np.ndarray  # (p, k, k)
    v: np.ndarray  # (s + 1, k, q)
    mu: np.ndarray

    @classmethod
    def of(cls, results, s):
        rows = dict(zip(results.exog_names, results.params, strict=True))
        inputs = results.model.exog_names
        prefixes = ["", *(f"L{lag}." for lag in range(1, s + 1))]
        v = np.array([[rows[lag + name] for name in inputs] for lag in prefixes])
        phi_at_one = np.eye(results.neqs) - results.coefs.sum(axis=0)
        mu = np.linalg.solve(phi_at_one, rows["const"])
        return cls(results.coefs, v.transpose(0, 2, 1), mu)

    def residuals(self, y, x):
        """Phi(B)(Y - mu) - V(B) X, with Y = mu and X = 0 before the sample."""
        r = y - self.mu
        for j, phi in enumerate(self.phi, 1):
            r[j:] -= (y[:-j] - self.mu) @ phi.T
        for i, v in enumerate(self.v):
            r[i:] -= x[: len(x) - i] @ v.T
        return r

    def ma_weights(self, n):
        u = [np.eye(len(self.mu))]
        for h in range(1, n):
            u.append(sum(phi @ u[h - j] for j, phi in enumerate(self.phi[:h], 1)))
        return u


def modify(r, sigma, psi):
    """(2.0.10), and the distances."""
    d = np.sqrt(np.einsum("ti,ij,tj->t", r, np.linalg.inv(sigma), r))
    return r * (psi_of(psi, d) / d)[:, None], d


def scatter_behind(distances, r):
    """The matrix in whose metric the residuals have these lengths."""
    n, k = r.shape
    products = np.einsum("ti,tj->tij", r, r).reshape(n, k * k)
    precision = np.linalg.lstsq(products, distances**2, rcond=None)[0]
    return np.linalg.inv(precision.reshape(k, k))


def cross_covariance(a, b, lag, skip=0):
    """(2.0.6), or (2.0.5) with ``skip=p``."""
    later = a[skip + lag :]
    return later.T @ b[skip : skip + len(later)] / len(a)


def lag_equations(form, modified, x, sigma):
    """The left side of (2.0.11), for j = 1, ..., p."""
    n, p = len(x), len(form.phi)
    u = form.ma_weights(n)
    sides = []
    for j in range(1, p + 1):
        inputs = sum(
            cross_covariance(modified, x, h + i + j) @ v.T @ u[h].T
            for i, v in enumerate(form.v)
            for h in range(n - j + 1)
        )
        shocks = sum(
            cross_covariance(modified, modified, h + j, skip=p) @ u[h].T
            for h in range(n - p - j)
        )
        sides.append(np.linalg.solve(sigma, inputs + shocks))
    return np.array(sides)


def evaluate(y, x, p, s, psi, start):
    """Fit, and return the mean form, weighting scatter, r~ and distances."""
    results = fit(y, x, p, s, psi, start)
    sigma = scatter(results)
    if (psi, start) == ("bisquare", "ols"):
        # Step 1'. The preliminary Huber fit has the default constant.
        sigma = scatter(fit(y, x, p, s, "huber", "ols", tuning=None))
    form = MeanForm.of(results, s)
    first = max(p, s)
    r = form.residuals(y, x)[first:]
    if (psi, start) == ("bisquare", "robust"):
        # As in step 1', the weights have a scatter of their own.
        sigma = scatter_behind(results.distances, r)
    modified = np.zeros_like(y)
    modified[first:], d = modify(r, sigma, psi)
    assert_allclose(results.distances, d, rtol=1e-6)
    return results, form, sigma, modified, d


@every_fit
@pytest.mark.parametrize(("p", "s", "scenario"), [(1, 0, 4), (2, 1, 1), (2, 1, 4)])
def test_printed_equations_hold_when_starting_at_rest(psi, start, p, s, scenario):
    sample = PROCESSES[p].sample(0, scenario)
    y, x, first = sample.endog, sample.exog, max(p, s)
    # The paper starts from Y = mu and X = 0; we condition on the first rows. The
    # two agree when those rows equal the estimated mean, which is a fixed point.
    x[:first] = 0
    for _ in range(30):
        mu = MeanForm.of(fit(y, x, p, s, psi, start), s).mu
        if np.abs(y[:first] - mu).max() < ATOL / 10:
            break
        y[:first] = mu
    _, form, sigma, modified, _ = evaluate(y, x, p, s, psi, start)

    assert_allclose(form.residuals(y, x)[:first], 0, atol=ATOL)
    assert_allclose(lag_equations(form, modified, x, sigma), 0, atol=ATOL)


@every_fit
@every_order
@every_scenario
def test_equations_hold_given_the_first_rows(psi, start, p, s, scenario):
    sample = PROCESSES[p].sample(1, scenario)
    assert_solves_equations(sample.endog, sample.exog, p, s, psi, start)


@pytest.mark.parametrize("psi", TUNING)
def test_equations_hold_for_three_series_with_outliers(psi):
    for seed in range(3):
        sample = THREE_SERIES.sample(seed, scenario=4, n=200)
        assert_solves_equations(sample.endog, sample.exog, 2, 1, psi, "robust")


def assert_solves_equations(y, x, p, s, psi, start):
    first = max(p, s)
    results, form, sigma, modified, d = evaluate(y, x, p, s, psi, start)

    # (2.0.11), plus the response to the first rows, which enter at full weight.
    opening = np.zeros_like(y)
    opening[:first] = form.residuals(y, x)[:first]
    u = form.ma_weights(len(y))
    for j, side in enumerate(lag_equations(form, modified, x, sigma), 1):
        response = sum(
            cross_covariance(modified, opening, h + j) @ u[h].T
            for h in range(len(y) - j)
        )
        assert_allclose(side + np.linalg.solve(sigma, response), 0, atol=ATOL)

    # (2.0.12)
    for j in range(s + 1):
        side = np.linalg.solve(sigma, cross_covariance(modified, x, j))
        assert_allclose(side, 0, atol=ATOL)
    assert_allclose(modified.mean(axis=0), 0, atol=ATOL)

    # (2.0.13). From the default start, a row leaves the divisor gradually as its
    # distance goes from the rejection point to 1.25 times that.
    # With over 0.06 regressors a row, the weights' scatter is enlarged, and the
    # consistency factor is that of the constant which this amounts to.
    n, theta = len(d), TUNING[psi]
    if (psi, start) == ("bisquare", "robust"):
        theta *= np.sqrt(1 + 1.5 * max(results.df_model / n - 0.06, 0))
        n = np.interp(d / TUNING[psi], [1, 1.25], [1, 0]).sum()
    expected = consistency_factor(psi, y.shape[1], theta) / n * modified.T @ modified
    assert_allclose(scatter(results), expected, atol=ATOL)


@pytest.mark.parametrize("psi", TUNING)
def test_least_squares_does_not_solve_the_equations(psi):
    sample = PAPER.sample(1, scenario=4)
    y, x = sample.endog, sample.exog
    results = RobustVARX(y, x).fit(1, method="ols")
    form, sigma = MeanForm.of(results, 0), scatter(results)
    modified, _ = modify(form.residuals(y, x), sigma, psi)
    assert np.abs(lag_equations(form, modified, x, sigma)).max() > 0.01


@every_fit
@every_order
@every_scenario
def test_affine_equivariance(psi, start, p, s, scenario):
    sample = PROCESSES[p].sample(2, scenario)
    assert_equivariant(sample.endog, sample.exog, p, s, psi, start)


@pytest.mark.parametrize("psi", TUNING)
def test_affine_equivariance_for_three_series_with_outliers(psi):
    for seed in range(3):
        sample = THREE_SERIES.sample(seed, scenario=4, n=200)
        assert_equivariant(sample.endog, sample.exog, 2, 1, psi, "robust")


def test_affine_equivariance_with_an_outlier_in_the_first_row():
    sample = PAPER.sample(2)
    sample.endog[0, 0] += 50
    assert_equivariant(sample.endog, sample.exog, 1, 0, "huber", "robust")


def assert_equivariant(y, x, p, s, psi, start):
    k, q = y.shape[1], x.shape[1]
    a = np.array([[2.0, -1.0, 0.5], [30.0, 50.0, -20.0], [0.01, 0.03, 0.02]])[:k, :k]
    b = np.array([100.0, -7.0, 3.0])[:k]
    units = np.array([1e3, -1e-2])[:q]
    results = fit(y, x, p, s, psi, start)
    moved = fit(y @ a.T + b, x * units, p, s, psi, start)

    form, moved_form = MeanForm.of(results, s), MeanForm.of(moved, s)
    back = np.linalg.inv(a)
    assert_allclose(back @ moved_form.phi @ a, form.phi, atol=ATOL)
    assert_allclose(back @ moved_form.v * units, form.v, atol=ATOL)
    assert_allclose(back @ (moved_form.mu - b), form.mu, atol=ATOL)
    assert_allclose(back @ moved.sigma_u @ back.T, results.sigma_u, atol=ATOL)
    assert_allclose(moved.weights, results.weights, atol=ATOL)
