"""What to ask of each kind of object, by name. Public attributes are read as well.

A reading whose name starts with ``refit`` estimates again, so it follows today's
estimators even on a saved object.
"""

import contextlib
import io
import re
from operator import methodcaller as call

import numpy as np
from matplotlib import pyplot

from robust_tsa import risk
from tests.compatibility import samples
from tests.compatibility.samples import STEPS

ORIGINS = ("auto", "observed", "filtered")
# The release turns Gaussian draws for several series by eigenvectors whose signs hang
# on the last bit, so one seed gives other paths on another CPU. These draw none.
PORTABLE_BOOTSTRAP = {"residuals": "shrunk", "origin": "observed"}
PORTABLE_BANDS = {"residuals": "weighted"}
# The fewest replications that resolve this level.
FEW_DRAWS = {"repl": 9, "signif": 0.2, "rng": 0, **PORTABLE_BANDS}


def _without_arguments(*names):
    return {f"{name}()": call(name) for name in names}


def _read_all(readings, subject):
    return {name: reading(subject) for name, reading in readings.items()}


def _printed_summary(subject):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        subject.summary()
    return printed.getvalue()


def _like_sample(model, rows):
    """The arguments (endog, exog) that pass new rows to this model."""
    if getattr(model, "formula", None):
        return rows, None
    exog = rows[["x"]] if model.exog_names else None
    if model.endog_names[0] in rows:
        return rows[model.endog_names], exog
    return rows[samples.SERIES].to_numpy(), None if exog is None else exog.to_numpy()


def _future_exog(results):
    if not results.model.exog_names:
        return None
    if results.model.exog_names == ["x1"]:
        return samples.future()[["x"]].to_numpy()
    return {name: samples.future()[name].tolist() for name in ("x", "season")}


def ahead(method, /, **options):
    """Call a forecasting method, with the future exog that the fit needs."""
    return lambda results: getattr(results, method)(
        steps=STEPS, exog_future=_future_exog(results), **options
    )


def _append(results, **options):
    rows = samples.future()
    if results.dates is not None:
        rows = rows.set_axis(results.dates.shift(STEPS)[-STEPS:])
    return results.append(*_like_sample(results.model, rows), **options)


def _apply(results):
    return results.apply(*_like_sample(results.model, samples.past()[15:30]))


def _restriction(results):
    return np.eye(np.size(results.params))[-2:]


def _contrast(test):
    return test.statistic, test.pvalue


def _verdict(test):
    return test.test_statistic, test.crit_value, test.pvalue, test.df, test.conclusion


def _bootstrap_paths(results):
    options = PORTABLE_BOOTSTRAP if results.neqs > 1 else {}
    return ahead("bootstrap_forecast", reps=4, rng=0, **options)(results).paths


def _simulated_responses(results):
    options = PORTABLE_BANDS if results.neqs > 1 else {}
    return results.irf_resim(repl=2, steps=2, rng=0, **options)


def _level_of_exog(results):
    names = results.model.exog_names
    return [1.0] * len(names) if names else None


def _simulate(results):
    return results.simulate_var(STEPS, rng=0, exog=_future_exog(results))


def _count_panels(subject):
    """A plot alone reads some of what is saved, such as a forecast's history."""
    figure = subject.plot()
    pyplot.close(figure)
    return len(figure.axes)


def _summary_text(subject):
    """Without the count of iterations, which rounding can change.

    The release's VAR had no lines for the criteria, which are read as attributes.
    """
    text = re.sub(r"Log likelihood:.*AIC:.*\nFPE:.*\n.*\n", "", str(subject.summary()))
    return re.sub(r"Iterations: +\d+", "Iterations:", text)


SUMMARY_TEXT = {"summary()": _summary_text}
REPR = {"repr": repr}
SUMMARY = _without_arguments("as_text", "as_html", "as_latex", "as_csv")
TABLE = _without_arguments("as_text", "as_html", "as_latex_tabular", "as_csv")
VALUE = {"value": lambda subject: subject}
TEST = SUMMARY_TEXT | {"str": str}
CONTRAST = {"statistics": _contrast}
BACKTEST = SUMMARY_TEXT
ORDER_SELECTION = SUMMARY_TEXT | {"str": str}
VARIANCE_DECOMPOSITION = {"summary()": _printed_summary}
SANDWICH = {"A": lambda sandwich: sandwich.A, "B": lambda sandwich: sandwich.B}
WARNING = {"str": str}

REGION = {
    "contains(near)": call("contains", samples.future()[samples.SERIES].to_numpy()),
    "contains(far)": call("contains", np.full((STEPS, 2), 50.0)),
}
FORECAST = REPR | {
    "plot()": _count_panels,
    "conf_int()": call("conf_int"),
    "conf_int(0.2)": call("conf_int", 0.2),
    "summary_frame()": call("summary_frame"),
    "summary_frame(last)": call("summary_frame", -1, 0.2),
    "combine()": lambda forecast: forecast.combine(
        np.arange(1, 1 + np.shape(forecast.predicted_mean)[1])
    ).summary_frame(),
    "region(bonferroni)": lambda forecast: forecast.region(0.2).volume,
    "region(ellipsoid)": lambda forecast: forecast.region(0.2, "ellipsoid").volume,
}
IMPULSE_RESPONSES = {
    f"{method}(orth={orth})": call(method, orth=orth)
    for method in (
        "cov",
        "stderr",
        "cum_effect_cov",
        "cum_effect_stderr",
        "lr_effect_cov",
        "lr_effect_stderr",
    )
    for orth in (False, True)
} | {
    f"refit.{method}()": call(method, orth=True, **FEW_DRAWS)
    for method in (
        "errband_mc",
        "cum_errband_mc",
        "err_band_sz1",
        "err_band_sz2",
        "err_band_sz3",
    )
}
MULTIPLIERS = (
    REPR
    | _without_arguments(
        "stderr", "cum_effect_stderr", "lr_effect_stderr", "conf_int", "summary_frame"
    )
    | {"summary_frame(cumulative)": call("summary_frame", 0.2, cumulative=True)}
)
RISK = {
    **REPR,
    **SUMMARY_TEXT,
    "admissible_level()": call("admissible_level", 0.2),
    "distortion.repr": lambda result: repr(result.distortion),
}
DISTORTION = REPR

_DERIVED_FIT = {
    "params": lambda results: results.params,
    "bse": lambda results: results.bse,
    "last_resid": lambda results: results.resid[-STEPS:],
    "forecast_interval()": ahead("forecast_interval"),
}
VARX_FIT = {
    **REPR,
    **SUMMARY_TEXT,
    **_without_arguments(
        "cov_params",
        "conf_int",
        "is_stable",
        "outliers",
        "cov_ybar",
        "long_run_effects",
        "to_vecm",
        "resid_acov",
        "resid_acorr",
        "sample_acov",
        "sample_acorr",
        "predict",
    ),
    **{
        f"{method}({STEPS})": call(method, STEPS)
        for method in ("mse", "ma_rep", "orth_ma_rep", "acf", "acorr", "test_lags")
    },
    **{
        f"{method}({origin})": ahead(method, origin=origin)
        for method in ("forecast", "forecast_interval")
        for origin in ORIGINS
    },
    "forecast_interval(known_params)": ahead(
        "forecast_interval", alpha=0.2, param_uncertainty=False
    ),
    "forecast(y)": lambda results: results.forecast(
        np.ones((results.k_ar, results.neqs)), STEPS, _future_exog(results)
    ),
    "forecast_cov()": ahead("forecast_cov", method="auto"),
    "get_forecast()": lambda results: ahead("get_forecast")(results).summary_frame(),
    "get_prediction()": lambda results: results.get_prediction(
        50, 59, dynamic=6
    ).summary_frame(),
    "sandwich.A_and_B": lambda results: _read_all(SANDWICH, results.sandwich),
    "outliers(0.05)": call("outliers", 0.05),
    "mean()": lambda results: results.mean(_level_of_exog(results)),
    "intercept_longrun()": lambda results: results.intercept_longrun(
        _level_of_exog(results)
    ),
    "irf().orth_irfs": lambda results: results.irf(STEPS).orth_irfs,
    "irf().stderr()": lambda results: results.irf(STEPS).stderr(orth=True),
    "fevd()": lambda results: results.fevd(STEPS).decomp,
    "dynamic_multipliers()": lambda results: results.dynamic_multipliers(
        STEPS
    ).summary_frame(),
    "t_test()": lambda results: _contrast(results.t_test(_restriction(results))),
    "f_test()": lambda results: _contrast(results.f_test(_restriction(results))),
    "wald_test()": lambda results: _contrast(results.wald_test(_restriction(results))),
    "test_causality()": lambda results: _verdict(results.test_causality(0, 1)),
    "test_inst_causality()": lambda results: _verdict(results.test_inst_causality(0)),
    "test_normality()": lambda results: _verdict(results.test_normality()),
    "test_whiteness()": lambda results: _verdict(results.test_whiteness(5)),
    "test_drift()": lambda results: _verdict(results.test_drift()),
    "forecast_risk()": lambda results: (
        results.forecast_risk(STEPS, risk.AdditiveOutliers(0.05, 9)).risk
    ),
    "simulate_var()": _simulate,
    "append()": lambda results: _read_all(_DERIVED_FIT, _append(results)),
    "apply()": lambda results: _read_all(_DERIVED_FIT, _apply(results)),
    "reorder()": lambda results: _read_all(
        _DERIVED_FIT, results.reorder(results.names[::-1])
    ),
    "refit.append()": lambda results: _append(results, refit=True).params,
    "refit.bootstrap_forecast()": _bootstrap_paths,
    "refit.irf_resim()": _simulated_responses,
}
VARX_MODEL = {
    "refit.fit(ra)": lambda model: model.fit(1, "ra").params,
    "refit.fit(ols)": lambda model: ahead("forecast")(model.fit(2, "ols")),
    "refit.select_order()": lambda model: model.select_order(2, method="ols").table,
}

REGRESSION_MODEL = {"refit.fit()": lambda model: model.fit().fittedvalues}
LOCAL_MEDIAN_FIT = SUMMARY_TEXT | {
    "forecast()": ahead("forecast"),
    "forecast_interval()": ahead("forecast_interval", alpha=0.2),
    "get_forecast()": lambda results: ahead("get_forecast")(results).summary_frame(),
}
HUBER_FIT = LOCAL_MEDIAN_FIT | _without_arguments("conf_int")

CHAIN_MODEL = {"refit.fit()": lambda model: model.fit().llf}
CHAIN_FIT = {
    **SUMMARY_TEXT,
    **_without_arguments("cov_params", "conf_int"),
    **{
        f"{method}()": call(method, STEPS)
        for method in (
            "forecast",
            "forecast_proba",
            "forecast_set",
            "forecast_error_rate",
        )
    },
}
_NEW_SEQUENCES = [["up"] * 5 + [None, "down"], ["up", "down", "flat", "up"]]
CLASSIFIER_MODEL = {"refit.fit()": lambda model: model.fit().transition_matrices}
CLASSIFIER_FIT = {
    **REPR,
    **SUMMARY_TEXT,
    "predict()": call("predict", _NEW_SEQUENCES),
    "predict_proba()": call("predict_proba", _NEW_SEQUENCES),
    "error_rate()": call("error_rate", 10, reps=20, rng=0),
}
BETA_BINOMIAL_MODEL = {"refit.fit()": lambda model: model.fit().params}
BETA_BINOMIAL_FIT = {
    **SUMMARY_TEXT,
    **_without_arguments("cov_params", "conf_int", "predict"),
    "predict(counts)": call("predict", [0, 3]),
    "predict_proba()": call("predict_proba", 2, n_trials=3),
}
