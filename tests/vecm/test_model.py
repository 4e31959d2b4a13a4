"""RobustVECM against statsmodels' VECM, R's urca, and known relations."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg
from statsmodels.tsa.vector_ar.vecm import VECM

from robust_tsa import RobustVARX, RobustVECM, backtest, structural

CASES = ["n", "co", "ci", "lo", "li", "colo", "coli", "cilo", "cili"]
BLOCKS = ["alpha", "beta", "gamma", "det_coef", "det_coef_coint"]
ALPHA, BETA = np.array([-0.3, 0.15, 0]), np.array([1, -1, 0.5])


def simulate(rng, rows=200):
    shocks = rng.standard_normal((rows, 3)) @ [[1, 0.4, 0], [0, 1, 0.3], [0, 0, 1]]
    y = np.zeros((rows, 3))
    for t in range(2, rows):
        y[t] = y[t - 1] + ALPHA * (BETA @ y[t - 1]) + 0.3 * (y[t - 1] - y[t - 2])
        y[t] += shocks[t]
    index = pd.period_range("1970Q1", periods=rows, freq="Q")
    return pd.DataFrame(y + np.array([10, 20, 30]), index, ["a", "b", "c"])


RNG = np.random.default_rng(0)
WHOLE = simulate(RNG, 210)
INPUTS = pd.DataFrame(RNG.standard_normal((210, 2)), WHOLE.index, ["x", "z"])
Y, X, Z = WHOLE[:200], INPUTS[["x"]], INPUTS[["z"]].cumsum()


def close(ours, theirs, name=""):
    assert np.shape(ours) == np.shape(theirs), name
    assert_allclose(ours, theirs, rtol=1e-8, atol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    "terms",
    [{"deterministic": case} for case in CASES]
    + [
        {"deterministic": "ci", "k_ar_diff": 0},
        {"deterministic": "coli", "seasons": 4, "first_season": 3, "k_ar_diff": 3},
        {"deterministic": "cilo", "exog": X, "exog_coint": Z, "seasons": 3},
        {"deterministic": "co", "coint_rank": 2, "k_ar_diff": 2},
        {"exog_coint": Z},
    ],
    ids=lambda terms: "-".join(str(v) for v in terms.values() if np.ndim(v) == 0),
)
def test_least_squares_is_vecm(terms):
    inputs = {n: terms[n].to_numpy() for n in ("exog", "exog_coint") if n in terms}
    terms = terms | {name: values[:200] for name, values in inputs.items()}
    future = {f"{name}_fc": values[200:] for name, values in inputs.items()}
    ours, theirs = RobustVECM(Y, **terms).fit("ols"), VECM(Y, **terms).fit()
    names = [p + b for p in ("", "stderr_", "tvalues_", "pvalues_") for b in BLOCKS]
    names += ["const", "seasonal", "lin_trend", "exog_coefs", "const_coint", "sigma_u"]
    names += ["lin_trend_coint", "var_rep", "llf", "resid", "fittedvalues", "y_all"]
    names += ["cov_params_default", "cov_params_wo_det", "cov_var_repr", "stderr_coint"]
    for name in [*names, "stderr_params", "nobs", "k_ar", "neqs", "coint_rank"]:
        close(getattr(ours, name), getattr(theirs, name), name)
    for block in BLOCKS:
        found, expected = (getattr(r, f"conf_int_{block}")(0.1) for r in (ours, theirs))
        close(found["upper"], expected["upper"])
    close(ours.predict(6, 0.1, **future), theirs.predict(6, 0.1, **future))
    close(ours.irf(5).orth_irfs, theirs.irf(5).orth_irfs)
    for test in ("test_normality", "test_whiteness"):
        close(getattr(ours, test)().pvalue, getattr(theirs, test)().pvalue)
    # VECM's free VAR takes exog_coint without its lag, and counts its trend from 0.
    if "exog_coint" not in terms and terms["deterministic"] not in ("lo", "li"):
        for test in ("test_granger_causality", "test_inst_causality"):
            close(getattr(ours, test)("b").pvalue, getattr(theirs, test)("b").pvalue)


def test_errors_of_several_relations_stand_beside_their_coefficients():
    ours = RobustVECM(Y, coint_rank=2, deterministic="cili").fit("ols")
    theirs = VECM(Y, coint_rank=2, deterministic="cili").fit()
    # VECM reads them by column, from a list that is by row.
    close(ours.stderr_coint[2:].ravel(), theirs.stderr_coint[2:].ravel("F"))
    scaled = RobustVECM(Y * [1, 1, 100], coint_rank=2, deterministic="cili").fit("ols")
    close(scaled.tvalues_det_coef_coint, ours.tvalues_det_coef_coint)


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("canada_trend_K3", {"k_ar_diff": 2, "deterministic": "coli"}),
        ("canada_none_K2", {"deterministic": "co"}),
        ("denmark", {"deterministic": "ci", "seasons": 4}),
    ],
)
def test_matches_urca(read_data, oracle, name, terms):
    expected = oracle[f"johansen_{name}"]
    data = read_data(f"{name.split('_')[0]}.csv")[expected["levels_A"]["A1"].index]
    res = RobustVECM(data, **terms).fit("ols")
    relations = np.vstack([res.beta, res.det_coef_coint])
    # Against arithmetic of 40 digits, urca is itself off by 1e-8 on Canada.
    assert_allclose(relations, expected["beta_normalised"], rtol=1e-7, atol=1e-7)
    assert_allclose(res.alpha[:, 0], expected["vecm_coef"].iloc[0], rtol=1e-7)
    assert_allclose(res.var_rep, list(expected["levels_A"].values()), atol=1e-8)
    assert_allclose(res.sigma_u, expected["sigma_u_mle"], rtol=1e-7)
    assert_allclose(res.predict(8, 0.05), list(expected["vec2var_forecast"].values()))


def test_the_extreme_ranks_are_vars():
    model, terms = RobustVARX(Y), {"k_ar_diff": 2, "deterministic": "co"}
    none, full = (RobustVECM(Y, coint_rank=r, **terms).fit("ols") for r in (0, 3))
    close(none.forecast(8), model.fit(2, "ols", diff=1).forecast(8))
    close(full.params, model.fit(3, "ols").params)
    assert none.beta.shape == none.stderr_alpha.shape == (3, 0)
    assert "ec1" not in str(none.summary())
    assert "ec3" in str(full.summary())


def johansen_log_det(levels, changes, given):
    """Of the residual covariance at rank 1, by the textbook's eigenproblem."""
    r1, r0 = (x - given @ np.linalg.lstsq(given, x)[0] for x in (levels, changes))
    products = r1.T @ r0 @ np.linalg.solve(r0.T @ r0, r0.T @ r1)
    return np.log(1 - linalg.eigh(products, r1.T @ r1)[0][-1])


def test_restrictions_have_johansen_s_likelihood_ratio():
    res, y = RobustVECM(Y, deterministic="ci").fit("ols"), Y.to_numpy()
    levels = np.column_stack([y[1:-1], np.ones(198)])
    changes, lagged = np.diff(y, axis=0)[1:], np.diff(y, axis=0)[:-1]
    free = johansen_log_det(levels, changes, lagged)
    span = np.array([[1, -1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]).T
    tied = res.test_beta({"a": 1, "b": 1})
    close(
        tied.test_statistic,
        198 * (johansen_log_det(levels @ span, changes, lagged) - free),
    )
    close(res.test_beta([1, 1, 0]).pvalue, tied.pvalue)
    given = np.column_stack([lagged, changes[:, 2]])
    inert = res.test_weak_exogeneity("c")
    close(
        inert.test_statistic,
        198 * (johansen_log_det(levels, changes[:, :2], given) - free),
    )
    assert (tied.df, res.test_beta([{"c": 1}, {"const": 1}]).df) == (1, 2)
    assert res.test_weak_exogeneity("a").pvalue < 1e-6 < 0.05 < inert.pvalue
    with pytest.raises(ValueError, match="room for 2 such restrictions; got 3"):
        res.test_weak_exogeneity(["a", "b", "c"])


def test_the_covariance_is_the_sampling_error():
    rng, found = np.random.default_rng(1), []
    res = RobustVECM(Y, deterministic="ci").fit("ols")
    for _ in range(300):
        y = res.simulate_var(200, rng=rng, initial_values=Y[:2])
        found.append(RobustVECM(y, deterministic="ci").fit("ols").params[1:])
    assert_allclose(np.std(found, axis=0), res.bse[1:], rtol=0.3)
    spread = res.irf_resim(True, 300, 6, 0).std(axis=0)
    assert_allclose(spread, res.irf(6).stderr(True), rtol=0.3, atol=1e-12)


@pytest.fixture(scope="module")
def spoiled():
    data = Y.copy()
    data.iloc[[30, 90, 150], 0] += [15, -12, 60]
    data.iloc[[60, 198], 1] += 14
    data.iloc[120, 2] = np.nan
    return data


def test_typos_do_not_move_the_default(spoiled):
    ideal = RobustVECM(Y, deterministic="ci").fit("ols")
    res = RobustVECM(spoiled, deterministic="ci").fit()
    for block in ("alpha", "beta", "gamma"):
        gap, bse = getattr(res, block) - getattr(ideal, block), f"stderr_{block}"
        assert (np.abs(gap) <= getattr(ideal, bse)).all()
        assert_allclose(getattr(res, bse), getattr(ideal, bse), rtol=0.25)
    assert list(res.outliers().query("kind == 'additive'").index) == list(
        Y.index[[30, 60, 90, 150, 198]]
    )
    assert np.abs(res.forecast(8) - ideal.forecast(8)).max().max() < 1
    assert np.linalg.matrix_rank(res.to_vecm()["Pi"], 1e-10) == 1
    assert (
        res.test_beta({"a": 1, "b": 1}).pvalue > 0.05 > res.test_beta({"c": 1}).pvalue
    )


def test_the_shared_interface(spoiled):
    terms = {"deterministic": "coli", "seasons": 4}
    res = RobustVECM(spoiled, X[:200], Z[:200], **terms).fit()
    future = X.join(Z)[200:204]
    forecast = res.get_forecast(4, future)
    close(res.predict(4, None, X[200:], Z[200:203]), forecast.predicted_mean)
    paths = res.bootstrap_forecast(4, future, reps=200, rng=0)
    assert_allclose(paths.se_mean, forecast.se_mean, rtol=0.25)
    assert (
        forecast.given({"a": 10}).se_mean["b"].iloc[-1] < forecast.se_mean["b"].iloc[-1]
    )
    history = res.historical_decomposition(structural.Recursive(["c", "b", "a"]))
    effects = history.shocks.T.groupby("series").sum().T
    assert_allclose(effects + history.baseline + history.errors, spoiled[2:])
    for figure in (res.plot_data(), res.plot_forecast(4, exog_future=future)):
        plt.close(figure)

    turned = res.reorder(["b", "a", "c"])
    close(turned.beta[[1, 0, 2]], res.beta / res.beta[1])
    close(turned.get_forecast(4, future).se_mean[["a", "b", "c"]], forecast.se_mean)
    close(turned.test_weak_exogeneity("c").pvalue, res.test_weak_exogeneity("c").pvalue)
    close(res.apply(spoiled[3:], X.join(Z)[3:200]).resid[-50:], res.resid[-50:])
    refitted = res.append(WHOLE[200:], X.join(Z)[200:], refit=True)
    direct = RobustVECM(pd.concat([spoiled, WHOLE[200:]]), X, Z, **terms).fit()
    assert_array_equal(refitted.beta, direct.beta)

    summary = str(res.summary())
    res.remove_data()
    loaded = pickle.loads(pickle.dumps(res))
    assert str(loaded.summary()) == summary
    close(loaded.get_forecast(4, future).se_mean, forecast.se_mean)


def test_backtest_refits_the_vecm():
    terms = {"deterministic": "ci", "seasons": 4}
    found = backtest(
        RobustVECM(Y, **terms), 197, window=150, method="ols", benchmark="mm"
    )
    errors = [
        Y.values[t] - VECM(Y[t - 150 : t], **terms).fit().predict(1)[0]
        for t in range(197, 200)
    ]
    close(found.scores["rmse"], np.sqrt(np.mean(np.square(errors), axis=0)))
    assert pickle.loads(pickle.dumps(found)).relative.notna().any().any()


@pytest.mark.parametrize("named", [(), ("exog",), ("exog", "exog_coint")])
def test_future_values_go_by_their_dates_and_names(named):
    given = {"exog": INPUTS, "exog_coint": Z}
    arrays = {n: x.to_numpy()[:200] for n, x in given.items()}
    res = RobustVECM(Y, **arrays | {n: given[n] for n in named}).fit("ols")
    expected = VECM(Y, **arrays).fit().predict(4, None, INPUTS[200:], Z[200:])
    close(res.predict(4, None, INPUTS, Z), expected)
    close(res.predict(4, None, INPUTS.to_timestamp(), Z.to_numpy()[200:]), expected)
    close(res.predict(4, None, INPUTS[195:].reset_index(names="date"), Z), expected)
    if named:
        close(res.predict(4, None, INPUTS[["z", "x"]], Z["z"][:203]), expected)
    plt.close(res.plot_forecast(4, exog_fc=INPUTS, exog_coint_fc=Z))
    for wrong, message in [
        (INPUTS[201:], "exog_fc has no row for 2020Q1"),
        (INPUTS.to_numpy()[:3], "exog_fc needs 4 rows"),
        (INPUTS.reset_index(drop=True), "may hold the sample too"),
    ]:
        with pytest.raises(ValueError, match=message):
            res.predict(4, None, wrong, Z)


def test_what_rank_0_fixes_has_no_t_value():
    res = RobustVECM(Y, k_ar_diff=0, coint_rank=0, deterministic="coli").fit("ols")
    assert list(res.tvalues.dropna(how="all").index) == ["const"]
    assert not res.bse.drop("const").any(axis=None)
    assert RobustVECM(Y, coint_rank=0).fit("ols").pvalues.notna().all(axis=None)


@pytest.mark.parametrize(("with_presample", "first"), [(False, 2), (True, 0)])
def test_plot_data_follows_with_presample(with_presample, first):
    figure = RobustVECM(Y).fit("ols").plot_data(with_presample)
    close(figure.axes[0].lines[0].get_ydata(), Y["a"][first:])
    plt.close(figure)


def test_habits_from_elsewhere_get_a_remedy():
    model = RobustVECM(Y)
    for arguments in ({"maxlags": 2}, {"benchmark": {"coint_rank": 0}}):
        with pytest.raises(TypeError, match="backtest another model"):
            backtest(model, 198, **arguments)
    with pytest.raises(ValueError, match="'ols', 'ml'; got 'minnesota'"):
        backtest(model, 198, benchmark="minnesota")
    res, span = model.fit("ols"), np.array([[1, 0], [-1, 0], [0, 1]])
    with pytest.raises(TypeError, match="Map names to weights"):
        res.test_beta("a + b = 0")
    with pytest.raises(ValueError, match=r"null_space\(H.T\).T"):
        res.test_beta(span)
    close(
        res.test_beta(linalg.null_space(span.T).T).pvalue,
        res.test_beta({"a": 1, "b": 1}).pvalue,
    )


def test_a_formula_gives_exog():
    ours = RobustVECM.from_formula("a + b + c ~ x", Y.join(X), deterministic="co").fit()
    close(ours.det_coef, RobustVECM(Y, X[:200], deterministic="co").fit().det_coef)
    close(ours.predict(3, exog_fc=X), ours.forecast(3, exog_future=X[200:203]))
    close(ours.predict(3, exog_fc=X.to_numpy()[200:]), ours.predict(3, exog_fc=X))


def test_what_wanders_has_no_mean():
    res = RobustVECM(Y, deterministic="ci").fit()
    assert not res.is_stable()
    assert "not stable" not in str(res.summary())
    with pytest.raises(ValueError, match="Cointegrated series wander"):
        res.mean()
    with pytest.raises(ValueError, match="no finite long-run"):
        res.irf(identification=structural.LongRun())


@pytest.mark.parametrize(
    ("data", "terms", "message"),
    [
        (Y, {"coint_rank": 4}, "from 0 to 3"),
        (Y, {"coint_rank": -1}, "from 0 to 3"),
        (Y, {"deterministic": "cico"}, "deterministic"),
        (Y, {"k_ar_diff": 100}, "Too few rows"),
        (Y, {"exog_coint": np.ones(7)}, "In exog_coint"),
        (Y["a"], {}, "at least two series"),
        (Y.assign(c=1.0), {}, "'c' is constant"),
        (Y.assign(c=Y["a"] + Y["b"]), {}, "linear combination"),
        (Y.assign(c=np.inf), {}, "'c' of endog is infinite"),
    ],
)
def test_bad_input_is_named(data, terms, message):
    with pytest.raises(ValueError, match=message):
        RobustVECM(data, **terms).fit()
