"""Recursive, long-run, generalized and proxy shocks, through the public calls."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from robust_tsa import OutlierWarning, RobustVARX
from robust_tsa.structural import Generalized, LongRun, Proxy, Recursive
from tests.varx.samples import INPUTS, SERIES, make_data

DATA = make_data()
IMPACT = np.array([[1.0, 0.5, 0], [-0.6, 1, 0.3], [0.4, -0.2, 0.8]])


@pytest.fixture(scope="module")
def res():
    return RobustVARX(DATA[SERIES], DATA[INPUTS]).fit(2, "ols")


@pytest.fixture(scope="module")
def instrumented():
    """Dated series, and an instrument for their first shock that is mostly zero."""
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal((1500, 3))
    values = shocks @ IMPACT.T
    for t in range(1, 1500):
        values[t] += 0.6 * values[t - 1]
    index = pd.period_range("1900-01", periods=1500, freq="M")
    readings = (shocks[:, 0] + 0.5 * rng.standard_normal(1500)) * (
        rng.random(1500) < 0.3
    )
    return pd.DataFrame(values, index, SERIES), pd.Series(readings, index, name="news")


def test_recursive_is_var_order(res):
    ours = res.irf(5, identification=Recursive(["c", "a", "b"]))
    theirs = res.irf(5, var_order=["c", "a", "b"])
    assert_array_equal(ours.orth_irfs, theirs.orth_irfs)
    assert_array_equal(ours.stderr(), theirs.stderr(orth=True))
    assert_array_equal(ours.stderr(orth=False), theirs.stderr())
    bands = theirs.errband_mc(True, repl=40, rng=0)
    assert_array_equal(ours.errband_mc(svar=True, repl=40, rng=0), bands)


@pytest.mark.parametrize("name", ["bq_canada", "bq_canada_dprod_U"])
def test_blanchard_quah_matches_vars(read_data, oracle, name):
    data, expected = read_data("canada.csv"), oracle[name]
    if name != "bq_canada":
        data = data[["prod", "U"]].assign(prod=data["prod"].diff())[1:]
    res = RobustVARX(data).fit(2, "ols")
    irfs = np.stack(list(expected["irf_by_shock"].values()), axis=2)
    shares = np.array(list(expected["fevd_by_series"].values()))
    irf = res.irf(len(irfs) - 1, identification=LongRun())
    assert_allclose(irf.orth_irfs, irfs, atol=1e-7)
    assert_allclose(irf.identification.long_run, expected["long_run"], atol=1e-5)
    assert_allclose(irf.orth_lr_effects, irf.identification.long_run, atol=1e-9)
    ours = res.fevd(shares.shape[1], identification=LongRun())
    assert_allclose(ours.decomp, shares, atol=1e-7)


def test_long_run_with_diff_restricts_the_level():
    levels = DATA[SERIES].assign(b=DATA["b"].cumsum())
    scheme = LongRun(["b", "c", "a"], names=["x", "lasting", "z"])
    irf = RobustVARX(levels).fit(1, diff=["b"]).irf(200, identification=scheme)
    lasting = irf.identification.long_run.loc["b", "lasting"]
    assert lasting > 0.5
    assert_allclose(irf.orth_irfs[-1, 1], [0, lasting, 0], atol=1e-10)


@pytest.mark.parametrize("scheme", [LongRun(["b", "c", "a"]), Generalized()], ids=repr)
def test_standard_errors_are_the_delta_method_s(res, scheme):
    fit, (rows, columns) = res._fit, np.triu_indices(3)

    def responses(change):
        params, sigma = fit.estimate.params.copy(), fit.estimate.sigma_u.copy()
        params += change[6:].reshape(params.shape)
        sigma[rows, columns] = sigma[columns, rows] = sigma[rows, columns] + change[:6]
        estimate = replace(fit.estimate, params=params, sigma_u=sigma)
        moved = type(res)(res.model, replace(fit, estimate=estimate))
        irf = moved.irf(3, identification=scheme)
        return np.vstack([irf.orth_irfs, irf.orth_cum_effects, [irf.orth_lr_effects]])

    nudges = 1e-6 * np.eye(6 + res.params.size)
    slopes = np.array([responses(d) - responses(-d) for d in nudges]) / 2e-6
    cov = np.zeros_like(nudges)
    cov[:6, :6], cov[6:, 6:] = res._cov_sigma / res.nobs, res.cov_params()
    expected = np.einsum("a...,ab,b...->...", slopes, cov, slopes).clip(0) ** 0.5
    irf = res.irf(3, identification=scheme)
    found = [irf.stderr(), irf.cum_effect_stderr(), [irf.lr_effect_stderr()]]
    assert_allclose(np.vstack(found), expected, atol=1e-6)


def test_generalized_shocks_are_each_first_in_the_order(res):
    irf = res.irf(4, identification=Generalized())
    first = res.irf(4, var_order=["b", "a", "c"])
    assert_allclose(irf.orth_irfs[..., 1], first.orth_irfs[..., 1])
    assert_allclose(irf.cov()[:, 3:6, 3:6], first.cov(True)[:, 3:6, 3:6], atol=1e-9)
    shares = res.fevd(4, identification=Generalized()).decomp
    assert_allclose(shares[:, 0].diagonal(), 1)
    with pytest.raises(ValueError, match="do not add up"):
        res.historical_decomposition(Generalized())


def test_large_real_shocks_count_in_full():
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal((4000, 3)) * np.where(
        rng.random((4000, 3)) < 0.03, 6, 1
    )
    values = signal.lfilter([1], [1, -0.7], shocks @ IMPACT.T, axis=0)
    ours, theirs = (RobustVARX(values).fit(1, m).irf(0).P for m in ("auto", "ols"))
    assert_allclose(ours, theirs, atol=0.03)


class TestProxy:
    def test_an_array_may_start_with_the_residuals(self, instrumented):
        data, news = instrumented
        res = RobustVARX(data[["a", "b"]], data["c"]).fit(1, "ols", exog_lags=3)
        dated, plain = (
            res.irf(identification=Proxy(each)).P
            for each in (news, news[res.resid.index].to_numpy())
        )
        assert_array_equal(plain, dated)
        with pytest.raises(ValueError, match="1499 values"):
            res.irf(identification=Proxy(news.to_numpy()[1:]))

    def test_row_numbers_are_dates(self, instrumented):
        data, news = (each.reset_index(drop=True) for each in instrumented)
        res = RobustVARX(data[100:]).fit(1, "ols")
        expected = res.irf(identification=Proxy(news.to_numpy()[100:])).P
        assert_array_equal(res.irf(identification=Proxy(news)).P, expected)
        for count in (1400, 1399):
            with pytest.raises(ValueError, match="by label or by position"):
                res.irf(identification=Proxy(news[:count]))
        found = res.irf(identification=Proxy(news[:1400].reindex(data[100:].index)))
        assert found.identification.nobs == 1299
        # Dates that the model lacks cannot say which rows a shorter series skips.
        with pytest.raises(ValueError, match="no dates that match"):
            res.irf(identification=Proxy(instrumented[1][:1399]))

    def test_dates_may_be_a_column(self, instrumented):
        data, news = instrumented
        res, table = RobustVARX(data).fit(1, "ols"), news[300:].reset_index()
        found, expected = (
            res.irf(identification=Proxy(each)).P for each in (table, news[300:])
        )
        assert_array_equal(found, expected)

    def test_a_name_is_no_instrument(self):
        with pytest.raises(TypeError, match="Series or an array of its values"):
            Proxy("news")

    def test_is_two_stage_least_squares(self, instrumented):
        data, news = instrumented
        res, part = (
            RobustVARX(data).fit(1, "ols"),
            news["1930":].drop(news.index[500:520]),
        )
        found = res.irf(identification=Proxy(part[::-1], "a")).identification
        resid = res.resid.loc[part.index]
        fits = [sm.OLS(resid[name], sm.add_constant(part)).fit() for name in SERIES]
        slopes = np.array([fit.params["news"] for fit in fits])
        size = np.sqrt(slopes @ np.linalg.solve(res.sigma_u, slopes))
        assert_allclose(found.impact["news"], slopes / size)
        assert_allclose(found.first_stage_f, (slopes[0] / fits[0].HC3_se["news"]) ** 2)
        assert found.nobs == len(part)

    def test_recovers_the_shock_under_typos(self, instrumented):
        data, news = instrumented
        spoiled = data.copy()
        spoiled.iloc[np.flatnonzero(news > 1)[:8], 1] += 60
        irf = RobustVARX(spoiled).fit(1).irf(2, identification=Proxy(-news, "a"))
        assert_allclose(irf.orth_irfs[0, :, 0], IMPACT[:, 0], atol=0.12)
        lower, upper = irf.errband_mc(repl=99, signif=0.1, rng=0)
        assert ((lower < irf.orth_irfs) & (irf.orth_irfs < upper)).all()
        # The instrument, not the covariance alone, must set the width.
        assert (upper - lower)[0].min() > 0.08

    def test_arrays_go_by_position(self, instrumented):
        data, news = instrumented
        res = RobustVARX(data.to_numpy()).fit(2, "ols")
        whole, short = (res.irf(identification=Proxy(news.values[n:])) for n in (0, 2))
        assert_array_equal(whole.orth_irfs, short.orth_irfs)
        with pytest.raises(ValueError, match="one value for each of the 1500 rows"):
            res.irf(identification=Proxy(news.values[1:]))

    def test_faults_are_named(self, instrumented):
        data, news = instrumented
        res = RobustVARX(data).fit(1, "ols")
        with pytest.warns(UserWarning, match="instrument is weak"):
            res.irf(identification=Proxy(news.shift(7), "a"))
        with pytest.raises(ValueError, match="Check its dates"):
            res.irf(identification=Proxy(news.set_axis(news.index + 1600)))
        coded = news.mask(news.index == "1950-03", -999)
        with pytest.warns(UserWarning) as caught:  # noqa: PT030
            res.irf(identification=Proxy(coded))
        assert caught[0].category is OutlierWarning
        assert "-999 at 1950-03" in str(caught[0].message)
        with pytest.raises(ValueError, match="errband_mc"):
            res.irf(identification=Proxy(news)).stderr()

    def test_one_shock_has_its_share_and_its_history(self, instrumented):
        data, news = instrumented
        res, scheme = RobustVARX(data).fit(1), Proxy(news, name="$x_1$")
        shares = res.fevd(2, identification=scheme)
        truth = IMPACT[:, 0] ** 2 / (IMPACT**2).sum(axis=1)
        assert_allclose(shares.decomp[:, 0, 0], truth, atol=0.08)
        history = res.historical_decomposition(scheme)
        assert history.names == ["$x_1$", "other"]
        events = news[news != 0][1:]
        assert history.structural_shocks["$x_1$"].corr(events) > 0.85
        irf = pickle.loads(pickle.dumps(shares)).irfobj
        figure = irf.plot(repl=40, rng=0, response="b")
        assert figure.axes[0].get_title() == r"\$x_1\$ → b"
        plt.close(figure)


class TestHistory:
    def test_each_effect_is_the_sum_of_its_responses(self, res):
        history = res.historical_decomposition(LongRun())
        irf = res.irf(res.nobs, identification=LongRun())
        sizes = np.linalg.solve(irf.P, res.resid.T).T
        assert_allclose(history.structural_shocks, sizes)
        last = np.einsum("hij,hj->ij", irf.orth_irfs[:-1], sizes[::-1])
        assert_allclose(history.shocks.iloc[-1].unstack().loc[SERIES, SERIES], last)
        assert_allclose(history.baseline, res.predict(dynamic=True)[2:])
        assert not history.errors.to_numpy().any()

    @pytest.mark.parametrize(
        "options",
        [{}, {"prior": "minnesota"}, {"diff": ["a"], "seasonal": True, "exog_lags": 4}],
        ids=str,
    )
    def test_the_parts_add_up_and_a_typo_is_no_shock(self, options):
        y, x = DATA[SERIES].copy(), DATA[INPUTS].copy()
        y.iloc[40, 0], y.iloc[70, 1], x.iloc[90, 0] = 60, np.nan, np.nan
        x.iloc[110, 0] = 300
        history = RobustVARX(y, x).fit(2, **options).historical_decomposition()
        effects = history.shocks.T.groupby("series").sum().T
        assert_allclose(effects + history.baseline + history.errors, history.total)
        pd.testing.assert_frame_equal(history.total, y[-len(history.total) :])
        assert history.errors["a"].idxmax() == y.index[40]
        assert history.structural_shocks.abs().max().max() < 5

    def test_plot_stacks_up_to_the_sum(self):
        y = DATA[SERIES].to_numpy(copy=True)
        y[40, 0] = 600
        history = pickle.loads(
            pickle.dumps(RobustVARX(y).fit(1).historical_decomposition())
        )
        figure = history.plot("y1")
        (ax,) = figure.axes
        assert_allclose(ax.lines[0].get_ydata(), history.shocks[:, 0].sum(axis=1))
        assert ax.get_ylim()[1] < 20
        labels = [text.get_text() for text in figure.legends[0].get_texts()]
        assert labels[:3] == history.names
        plt.close(figure)


def test_bad_schemes_are_refused(res):
    with pytest.raises(TypeError, match="must be a scheme"):
        res.irf(identification="cholesky")
    with pytest.raises(TypeError, match="identification=LongRun"):
        res.irf(10, LongRun())
    with pytest.raises(ValueError, match="only one of"):
        res.irf(var_order=[2, 1, 0], identification=LongRun())
    with pytest.raises(ValueError, match="3 different names"):
        res.irf(identification=LongRun(names=["x", "x", "y"]))
    explosive = RobustVARX(DATA[SERIES] + 1.05 ** np.arange(150)[:, None]).fit(1, "ols")
    with pytest.raises(ValueError, match="diff="):
        explosive.irf(identification=LongRun())
