"""Impulse responses, multipliers, moments and simulation of a fitted process."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from statsmodels.tsa.vector_ar.irf import IRAnalysis
from statsmodels.tsa.vector_ar.util import varsim
from statsmodels.tsa.vector_ar.var_model import FEVD, VAR

from robust_tsa import RobustVARX
from tests.processes import PAPER
from tests.varx.samples import INPUTS, SERIES, TRENDS

ODD_NAMES = ["$a_b$", "<b>", "_x"]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def both(past, lags=2, trend="c", inputs=INPUTS):
    exog = past[inputs] if inputs else None
    ours = RobustVARX(past[SERIES], exog).fit(lags, method="ols", trend=trend)
    exog = past[inputs].to_numpy() if inputs else None
    return ours, VAR(past[SERIES].to_numpy(), exog).fit(lags, trend=trend)


def delta_errors(function, point, cov):
    """Standard errors from central differences."""
    steps = 1e-6 * np.eye(len(point))
    slopes = np.array([function(point + s) - function(point - s) for s in steps]) / 2e-6
    return np.sqrt(np.einsum("i...,ij,j...->...", slopes, cov, slopes))


@pytest.mark.parametrize("trend", TRENDS)
@pytest.mark.parametrize("inputs", [INPUTS, None])
def test_least_squares_gives_the_numbers_of_var(past, trend, inputs):
    ours, theirs = both(past, 3, trend, inputs)
    irf, expected = ours.irf(6), theirs.irf(6)
    assert isinstance(irf, IRAnalysis)
    assert isinstance(ours.fevd(), FEVD)
    for name in ("irfs", "cum_effects", "lr_effects"):
        for prefix in ("", "orth_"):
            assert_allclose(
                getattr(irf, prefix + name), getattr(expected, prefix + name)
            )
    for name in ("cov", "stderr", "cum_effect_stderr"):
        for orth in (False, True):
            found = getattr(irf, name)(orth)
            assert_allclose(found, getattr(expected, name)(orth), atol=1e-10)
    assert_allclose(irf.lr_effect_stderr(), expected.lr_effect_stderr())
    assert_allclose(ours.fevd(5).decomp, theirs.fevd(5).decomp)
    for name in ("ma_rep", "orth_ma_rep", "acf", "acorr", "cov_ybar"):
        assert_allclose(getattr(ours, name)(), getattr(theirs, name)(), atol=1e-10)
    assert_allclose(ours.acf(1), theirs.acf(7)[:2])
    for key, value in theirs.to_vecm().items():
        assert_allclose(ours.to_vecm()[key], value)


def test_long_run_errors_are_the_limit_of_the_cumulative_ones(res):
    irf = res.irf(120)
    for orth in (False, True):
        assert_allclose(irf.lr_effect_stderr(orth), irf.cum_effect_stderr(orth)[-1])


def test_var_order_equals_a_fit_of_the_reordered_series(past):
    order, back = ["c", "a", "b"], [1, 2, 0]
    irf = RobustVARX(past[SERIES]).fit(2, method="ols").irf(4, var_order=order)
    moved = RobustVARX(past[order]).fit(2, method="ols").irf(4)
    assert_allclose(irf.orth_irfs, moved.orth_irfs[:, back][:, :, back], atol=1e-12)
    assert_allclose(
        irf.stderr(True), moved.stderr(True)[:, back][:, :, back], atol=1e-9
    )
    lower, upper = irf.errband_mc(orth=True, repl=40, rng=0)
    assert_array_equal(upper[0] == lower[0], irf.P == 0)


def test_a_given_factor_is_taken_as_known_with_a_warning(res):
    irf = res.irf(3, var_decomp=2 * np.eye(3))
    with pytest.warns(UserWarning, match="as known"):
        assert_allclose(irf.stderr(orth=True), 2 * irf.stderr())
    with pytest.warns(UserWarning, match="as known"):
        band = irf.errband_mc(orth=True, repl=40, rng=0)
    assert_allclose(band, 2 * np.array(irf.errband_mc(repl=40, rng=0)))
    with pytest.warns(UserWarning, match="do not add up"):
        res.fevd(3, 2 * np.eye(3))
    same = res.irf(3, np.linalg.cholesky(res.sigma_u))
    assert_allclose(same.stderr(True), res.irf(3).stderr(True))


@pytest.mark.parametrize("psi", ["huber", "bisquare"])
def test_simulated_and_asymptotic_errors_agree_with_a_strong_input(psi):
    sample = PAPER.sample(0, n=400)
    endog = sample.endog + 20 * lfilter([1], [1, -0.7], sample.exog, axis=0)
    res = RobustVARX(endog, sample.exog).fit(1, psi=psi)
    for orth in (False, True):
        draws = res.irf_resim(orth, repl=600, steps=2, rng=1)
        assert draws.shape == (600, 3, 2, 2)
        assert_allclose(draws.std(axis=0), res.irf(2).stderr(orth), rtol=0.15)


def test_refits_centre_on_the_responses_of_a_second_order_fit():
    shocks = np.random.default_rng(0).standard_normal((3000, 2))
    endog = lfilter([1], [1, -0.3, 0.5], shocks, axis=0)
    endog[1:, 0] += 0.6 * endog[:-1, 1]
    res = RobustVARX(endog).fit(2, method="ols")
    draws = res.irf_resim(True, 40, 5, 0, cum=True)
    assert_allclose(draws.mean(axis=0), res.irf(5).orth_cum_effects, atol=0.03)


def test_seeds_and_options_reach_the_refits(res):
    irf, options = res.irf(3), {"residuals": "weighted", "bias_correction": True}
    band = irf.errband_mc(repl=40, seed=3)
    assert (band.upper > band.lower)[1:].all()
    assert_array_equal(band, res.irf_errband_mc(False, 40, 3, rng=3))
    assert_array_equal(band, IRAnalysis(res, periods=3).errband_mc(0, 0, 40, 0.05, 3))
    boot = irf.cum_errband_mc(repl=40, rng=3, **options)
    assert_array_equal(boot, res.irf_errband_mc(0, 40, 3, cum=True, rng=3, **options))
    assert not np.allclose(boot, irf.cum_errband_mc(repl=40, rng=3))
    figure = irf.plot_cum_effects(
        impulse="a", response="c", stderr_type="bootstrap", repl=40, seed=3
    )
    assert_array_equal(figure.axes[0].lines[2].get_ydata(), boot.upper[:, 2, 0])
    with pytest.warns(UserWarning, match="at least 39"):
        irf.errband_mc(repl=10)


def test_sims_zha_bands_follow_the_largest_component(res):
    irf = res.irf(4)
    values, vectors = np.linalg.eigh(np.cov(res.irf_resim(0, 200, 4, 0)[:, :, 0, 1].T))
    margin = 1.959964 * np.sqrt(values[-1]) * np.abs(vectors[:, -1])
    first = irf.err_band_sz1(repl=200, seed=0)
    assert_allclose((first.upper - irf.irfs)[:, 0, 1], margin, atol=1e-6)
    second = irf.err_band_sz2(repl=200, rng=0)
    assert_allclose(np.ptp(second, axis=0), np.ptp(first, axis=0), 0.25, 1e-12)
    lower, upper = irf.err_band_sz3(repl=200, rng=0)
    assert ((lower <= irf.irfs) & (irf.irfs <= upper)).all()
    # With one horizon that varies, a component is the response itself.
    single = RobustVARX(res.endog[:, 0]).fit(1, method="ols").irf(1)
    band, plain = (f(repl=99, rng=0) for f in (single.err_band_sz3, single.errband_mc))
    assert_allclose(np.ptp(band, axis=0), np.ptp(plain, axis=0), atol=1e-12)


@pytest.mark.parametrize("trend", ["n", "c"])
@pytest.mark.parametrize("series", [["a"], SERIES])
def test_no_lags(past, series, trend):
    res = RobustVARX(past[series], past[INPUTS]).fit(0, method="ols", trend=trend)
    irf, k, sigma = res.irf(3), len(series), res.sigma_u.to_numpy()
    assert_array_equal(irf.lr_effects, np.eye(k))
    assert not irf.irfs[1:].any()
    assert not irf.stderr().any()
    assert_allclose(irf.lr_effect_stderr(True)[0, 0] ** 2, sigma[0, 0] / 2 / res.nobs)
    assert_allclose(irf.cum_effect_stderr(True)[-1], irf.stderr(True)[0])
    assert irf.errband_mc(True, repl=40, rng=0).upper[0, 0, 0] > irf.P[0, 0]
    assert_allclose(res.fevd(2).decomp.sum(axis=2), 1)
    assert_allclose(res.acf(1), [sigma, 0 * sigma])
    assert_allclose(res.cov_ybar(), sigma)
    assert res.to_vecm()["Gamma"].shape == (k, 0)
    assert res.simulate_var(5, seed=0).shape == (5, k)
    multipliers = res.dynamic_multipliers(2)
    assert_allclose(multipliers.lr_effects, res.params.loc[INPUTS].T)
    assert_allclose(multipliers.cum_effect_stderr()[2], res.bse.loc[INPUTS].T)


@pytest.mark.filterwarnings("ignore:.*(explosive|not stable).*:UserWarning")
def test_an_unstable_fit_has_responses_but_no_long_run(past):
    endog = lfilter([1], [1, -1.015], past[["a", "b"]], axis=0)
    res = RobustVARX(endog, past[["x"]].to_numpy()).fit(1, method="ols")
    irf, multipliers = res.irf(5), res.dynamic_multipliers(5)
    assert np.isfinite(irf.cum_effect_stderr(True)).all()
    assert np.isfinite(irf.errband_mc(repl=40, rng=0)).all()
    for each in (irf, multipliers):
        assert len(each.plot_cum_effects(impulse=0, response=0).axes[0].lines) == 4
        with pytest.warns(UserWarning, match="not stable"):
            assert np.isnan(each.lr_effects).all()
        with pytest.warns(UserWarning, match="not stable"):
            assert np.isnan(each.lr_effect_stderr()).all()
    for method in (res.mean, res.acf, res.acorr, res.cov_ybar):
        with pytest.raises(ValueError, match="not stable"):
            method()


@pytest.mark.parametrize("cov_type", ["sandwich", "HC0"])
def test_multipliers_against_finite_differences(model, cov_type):
    res = model.fit(2, trend="ct", exog_lags={"x": [0, 2], "z": [1]}, cov_type=cov_type)

    def responses(flat, count=200):
        params = dict(zip(res.exog_names, flat.reshape(-1, 3), strict=True))
        path = np.zeros((count + 2, 3, 2))
        path[2, :, 0], path[4, :, 0] = params["x"], params["L2.x"]
        path[3, :, 1] = params["L1.z"]
        first, second = (
            np.array([params[f"L{lag}.{name}"] for name in SERIES]).T for lag in (1, 2)
        )
        for t in range(2, count + 2):
            path[t] += first @ path[t - 1] + second @ path[t - 2]
        return np.concatenate([path[2:8], path[2:8].cumsum(0), path.sum(0)[None]])

    found, point = res.dynamic_multipliers(5), res.params.to_numpy().ravel()
    effects = [found.effects, found.cum_effects, [found.lr_effects]]
    errors = [found.stderr(), found.cum_effect_stderr(), [found.lr_effect_stderr()]]
    assert_allclose(np.concatenate(effects), responses(point))
    expected = delta_errors(responses, point, res.cov_params().to_numpy())
    assert_allclose(np.concatenate(errors), expected, rtol=1e-5, atol=1e-12)
    assert_allclose(res.dynamic_multipliers(0).lr_effects, found.lr_effects)

    row = found.summary_frame(0.1, cumulative=True).loc["z", "b"].loc[3]
    effect, error = found.cum_effects[3, 1, 1], found.cum_effect_stderr()[3, 1, 1]
    margin = 1.6448536 * error
    assert_allclose(row, [effect, error, effect - margin, effect + margin], atol=1e-7)


def test_mean_is_where_forecasts_settle(model, past):
    res = model.fit(2, method="ra", exog_lags=1)
    for given in (None, {"z": 5.0}, pd.Series({"z": 5.0, "x": -1.0})):
        levels = {**past[INPUTS].mean(), **({} if given is None else given)}
        future = pd.DataFrame(levels, range(200))
        assert_allclose(res.mean(given), res.forecast(exog_future=future).iloc[-1])
    assert_allclose(res.intercept_longrun([-1, 5]), res.mean(given))
    ours, theirs = both(past, inputs=None)
    assert_allclose(ours.mean(), theirs.mean())


def test_cov_ybar_pays_for_robustness_and_ignores_outliers():
    sample = PAPER.sample(0, 3, n=2000, size=50.0)
    clean = RobustVARX(sample.clean, sample.exog)
    classical = clean.fit(1, method="ols").cov_ybar()
    robust = clean.fit(1, psi="bisquare", efficiency=0.8).cov_ybar()
    assert_allclose(robust, classical / 0.8, rtol=0.15)
    dirty = RobustVARX(sample.endog, sample.exog).fit(1, psi="bisquare")
    assert_allclose(dirty.cov_ybar(), classical / 0.95, rtol=0.3)


@pytest.mark.parametrize(("trend", "inputs"), [("c", None), ("ctt", INPUTS)])
def test_simulation_has_the_draws_of_var(past, trend, inputs):
    ours, theirs = both(past, 2, trend, inputs)
    offset = theirs.endog_lagged[:, : theirs.k_exog] @ theirs.coefs_exog.T
    offset, steps = (offset, len(offset)) if inputs else (offset[0], 1000)
    for start, count in ((None, None), (np.arange(6.0).reshape(2, 3), 4)):
        expected = varsim(theirs.coefs, offset, theirs.sigma_u, steps, start, 7, count)
        for source in ({"seed": 7}, {"rng": 7}):
            found = ours.simulate_var(
                initial_values=start, nsimulations=count, **source
            )
            assert_allclose(found, expected, atol=1e-9)


def test_simulation_of_any_length(res, plain, future):
    whole = res.simulate_var(rng=0)
    for steps in (1, 30):
        assert_allclose(res.simulate_var(steps, rng=0), whole[:steps])
    with pytest.warns(UserWarning, match="repeated"):
        assert_allclose(res.simulate_var(500, rng=0)[: len(whole)], whole)
    assert plain.simulate_var(500, rng=np.random.default_rng(0)).shape == (500, 3)
    base, raised = future[INPUTS], future[INPUTS].copy()
    raised.iloc[2, 1] += 1
    change = res.simulate_var(exog=raised, rng=0) - res.simulate_var(exog=base, rng=0)
    assert_allclose(change[2:], res.dynamic_multipliers(1).effects[:, :, 1])


def test_units_do_not_matter(past):
    units = np.array([1e-9, 1.0, 1e9])
    base = RobustVARX(past[SERIES]).fit(2, method="ols")
    res = RobustVARX(past[SERIES] * units).fit(2, method="ols")
    errors = res.irf(3).stderr(True) / units[:, None]
    assert_allclose(errors, base.irf(3).stderr(True), atol=1e-8)
    assert_allclose(res.acorr(3), base.acorr(3), atol=1e-8)
    assert_allclose(res.cov_ybar() / np.outer(units, units), base.cov_ybar(), 1e-6)
    path = res.simulate_var(20_000, rng=0)[50:]
    assert_allclose(path.var(axis=0), res.acf(0)[0].diagonal(), rtol=0.1)


def test_names_stay_text_in_plots(past):
    endog = past[SERIES].set_axis(ODD_NAMES, axis=1)
    res = RobustVARX(endog, past["x"].rename(r"$\oil$")).fit(1, method="ols")
    name = r"\$a_b\$"
    figures = {
        f"_x → {name}": res.irf(3).plot(impulse="_x", response="$a_b$"),
        rf"\$\oil\$ → {name}": res.dynamic_multipliers(3).plot(response=0),
    }
    for title, figure in figures.items():
        figure.canvas.draw()
        assert figure.axes[0].get_title().strip() == title
    legend = res.fevd(3).plot(2).legends[0]
    assert [text.get_text().strip() for text in legend.get_texts()] == [
        name,
        "<b>",
        "_x",
    ]
    assert res.plotsim(20, seed=0).axes[0].get_title("left") == name


@pytest.mark.parametrize("kind", ["asym", "mc", "bootstrap", "sz1", "sz2", "sz3"])
def test_plots_of_one_series(past, kind):
    res = RobustVARX(past["a"]).fit(1, method="ra")
    (ax,) = res.irf(3).plot(True, stderr_type=kind, repl=40, seed=0).axes
    value, lower, upper = (line.get_ydata() for line in ax.lines[:3])
    assert_allclose(value, res.orth_ma_rep(3).ravel())
    assert ((lower < value) & (value < upper)).all()
    assert [bar.get_height() for bar in res.fevd(2).plot().axes[0].patches] == (
        pytest.approx([1, 1])
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.irf(-1), "periods must be at least"),
        (lambda r: r.fevd(0), "periods must be at least"),
        (lambda r: r.irf(var_order=["a", "a", "b"]), "once"),
        (lambda r: r.irf(var_decomp=np.eye(2)), "shape"),
        (lambda r: r.irf().plot(impulse="d"), "impulse must be"),
        (lambda r: r.irf().plot(alpha=0.1), "no argument 'alpha'"),
        (lambda r: r.irf().plot(err_bands=np.zeros(2)), "err_bands"),
        (lambda r: r.irf().plot_cum_effects(stderr_type="sz1"), "stderr_type"),
        (lambda r: r.irf().err_band_sz1(component=[0]), "component"),
        (lambda r: r.irf().errband_mc(svar=True), "not structural"),
        (lambda r: r.irf_resim(repl=10**7), "limit"),
        (lambda r: r.irf_resim(repl=10**6, steps=1000), "limit"),
        (lambda r: r.irf_resim(residuals="wild"), "residuals"),
        (lambda r: r.irf_resim(rng=0, seed=0), "only one"),
        (lambda r: r.dynamic_multipliers(), "no exog"),
        (lambda r: r.mean(), "changes over time"),
        (lambda r: r.simulate_var(5, np.zeros((4, 3))), "offset"),
        (lambda r: r.simulate_var(10**9), "limit"),
    ],
)
def test_refusals(plain, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(plain)
