"""Memory, Ctrl-C and the state of the process."""

import ast
import signal
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import robust_tsa
from robust_tsa import RobustVARX, _limits
from robust_tsa._diagnostics import criteria
from robust_tsa._estimators.psi import make_psi
from robust_tsa._estimators.solving.ra import ra_solver
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.reweighting import Reweighting


def sample(rows, k, moving=False):
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal((rows, k)) @ np.triu(np.ones((k, k)))
    if moving:
        shocks *= np.exp(1.5 * np.sin(np.arange(rows)[:, None] / 30 + np.arange(k)))
    return shocks + 0.5 * np.roll(shocks, 1, axis=0)


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("orth", [False, True])
@pytest.mark.parametrize("lags", [0, 2])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "ols"},
        {"method": "ra", "cov_type": "HC0"},
        {"prior": "minnesota"},
    ],
)
def test_response_errors_are_those_of_the_dense_covariance(options, lags, orth):
    data = sample(400, 4, moving=True)
    lags = lags or int("prior" in options)
    res = RobustVARX(data[:, :3] * [1e-4, 1, 1e5], data[:, 3]).fit(lags, **options)
    irf = res.irf(12, var_order=[2, 0, 1])
    for errors, cov in (
        (irf.stderr, irf.cov),
        (irf.cum_effect_stderr, irf.cum_effect_cov),
        (irf.lr_effect_stderr, irf.lr_effect_cov),
    ):
        found = errors(orth).swapaxes(-1, -2)
        dense = np.sqrt(cov(orth).diagonal(0, -2, -1)).reshape(found.shape)
        assert_allclose(found, dense, rtol=1e-7)


def test_response_errors_need_no_dense_covariance():
    irf = RobustVARX(sample(600, 20)).fit(2, "ols").irf(12)
    assert peak_bytes(lambda: irf.stderr(orth=True)) < 8 * (2 * 20**2) ** 2 / 2


def test_order_choice_never_holds_the_lags():
    data = sample(20_000, 3)
    model, found = RobustVARX(data), []
    peak = peak_bytes(lambda: found.append(model.select_order(20, method="ols")))
    assert peak < 20 * data.nbytes / 2
    assert_allclose(
        found[0].ics["aic"], VAR(data).select_order(20).ics["aic"], atol=1e-10
    )


@pytest.mark.parametrize("method", ["auto", "mm"])
def test_stretches_find_the_outliers_of_the_whole_sample(method, monkeypatch):
    data = sample(6300, 2)
    data[50::150, 0] += 20
    data[:1500, 1] = data[3000:3010] = np.nan
    model = RobustVARX(data, np.arange(6300) // 20 == 300)
    whole = model.select_order(6, "ct", method=method)
    monkeypatch.setattr(criteria, "_STRETCH_VALUES", 1)
    parts = model.select_order(6, "ct", method=method)
    assert parts.selected_orders == whole.selected_orders
    assert parts.nobs == pytest.approx(whole.nobs, rel=0.002)
    assert_allclose(parts.ics["bic"], whole.ics["bic"], atol=0.01)


def test_robust_order_choice_takes_the_memory_of_a_fit():
    model = RobustVARX(sample(30_000, 5))
    fit = peak_bytes(lambda: model.fit(4, "ra"))
    assert peak_bytes(lambda: model.select_order(4)) < 2 * fit


def read_bootstrap(res):
    forecast = res.bootstrap_forecast(500, reps=2000, rng=0)
    return np.hstack([forecast.conf_int(), forecast.se_mean])


@pytest.mark.parametrize(
    "call",
    [
        read_bootstrap,
        lambda res: res.simulate_var(500, nsimulations=2000, rng=0),
        lambda res: res.irf_errband_mc(True, 2000, 249, cum=True, rng=0),
    ],
)
def test_draws_are_held_once_and_batches_change_nothing(call, monkeypatch):
    res, found = RobustVARX(sample(100, 2)).fit(1, "ols"), []
    whole = call(res)
    monkeypatch.setattr(_limits, "_BATCH_VALUES", 20_000)
    assert peak_bytes(lambda: found.append(call(res))) < 1.5 * 16e6
    assert_allclose(found[0], whole, rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize(
    "call",
    [
        lambda: RobustVARX(sample(100_000, 2)).fit(1000, "ols"),
        lambda: RobustVARX(sample(100_000, 2)).fit(1000, prior="minnesota"),
        lambda: RobustVARX(sample(100_000, 2)).fit(1000, "ra", cov_type="HC0"),
        lambda: RobustVARX(sample(500, 40)).fit(1, "ols").irf(100_000),
        lambda: RobustVARX(sample(99, 2)).fit(1).simulate_var(120_000_000),
        lambda: RobustVARX(sample(99, 2)).fit(1).bootstrap_forecast(9999, reps=99_999),
    ],
)
def test_a_request_beyond_4_gb_is_refused_with_its_size(call):
    def refused():
        with pytest.raises(ValueError, match=r"\d\.\d GB"):
            call()

    assert peak_bytes(refused) < 1e8


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs timers")
@pytest.mark.parametrize("ra", [False, True])
def test_a_signal_stops_a_solver_before_it_ends(ra):
    series, usable = sample(5000, 3).T.copy(), np.r_[np.zeros(10), np.ones(4990)]
    data = Regression(series, series, np.ones((1, 5000)), usable, 10)
    solver = Reweighting(data, usable)
    if ra:
        solver = ra_solver(data, series, make_psi("huber", 3), False)[0]

    def interrupt(*_):
        if solver.iterations:
            raise KeyboardInterrupt
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)

    previous = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
    try:
        with pytest.raises(KeyboardInterrupt):
            solver.solve(np.zeros((31, 3)), np.eye(3), 50_000, 0.0)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert solver.iterations < 50_000


def test_no_module_touches_the_warning_filters():
    forbidden = {"catch_warnings", "simplefilter", "filterwarnings", "resetwarnings"}
    for path in Path(robust_tsa.__file__).parent.rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        names = {getattr(node, "attr", getattr(node, "id", "")) for node in nodes}
        assert not names & forbidden, path
