"""One object of every kind that the public API returns, and what to read from it.

What derives from a fit derives from ``"ra"`` or ``"ols"``, so that a change to
another estimator touches only the kinds ``*_<method>*``.
"""

import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

from robust_tsa import (
    FallbackWarning,
    OutlierWarning,
    RobustVARX,
    __version__,
    backtest,
    discrete,
    regression,
    risk,
    simulation,
    stattools,
)
from tests.compatibility import readings, samples
from tests.compatibility.readings import FEW_DRAWS, PORTABLE_BOOTSTRAP, ahead
from tests.compatibility.samples import SERIES, STEPS


class Kind(NamedTuple):
    make: Callable
    readings: dict[str, Callable]
    # False where the readings alone are public, whatever else has no underscore.
    has_public_members: bool = True

    def build(self):
        with warnings.catch_warnings():
            # The samples hold outliers on purpose.
            warnings.simplefilter("ignore", UserWarning)
            return self.make()


def _kinds(prefix, shared_readings, has_public_members=True, **makers):
    return {
        prefix + name: Kind(make, shared_readings, has_public_members)
        for name, make in makers.items()
    }


def _model(sample=samples.past, series=SERIES, model_class=RobustVARX):
    return model_class(sample()[series], sample()[["x"]])


def _array_model(model_class=RobustVARX):
    data = samples.past()
    return model_class(data[SERIES].to_numpy(), data[["x"]].to_numpy())


def _formula_model(model_class=RobustVARX):
    formula = "a + b ~ center(np.log(x)) + season"
    return model_class.from_formula(formula, samples.past())


def _model_without_exog(sample=samples.past):
    return RobustVARX(sample()[SERIES])


def _fit(method="ra", lags=1, sample=samples.past, series=SERIES, **options):
    return _model(sample, series).fit(lags, method, **options)


# The release took no further pass, and had no argument for it.
_PUBLISHED = {} if __version__ == "0.1.0" else {"maxiter": 1}


def _pairwise():
    return _model_without_exog(samples.with_gaps).fit(1, "pairwise", **_PUBLISHED)


def _without_data(results):
    results.remove_data()
    return results


def _appended():
    return _fit().append(samples.future()[SERIES], samples.future()[["x"]])


def _forecast():
    return ahead("get_forecast")(_fit())


def _bootstrap():
    return ahead("bootstrap_forecast", reps=39, rng=0, **PORTABLE_BOOTSTRAP)(_fit())


def _bootstrap_one_series(**options):
    results = _fit(sample=samples.with_last_outlier, series="a")
    return ahead("bootstrap_forecast", reps=39, rng=0, **options)(results)


def _huber(**options):
    return _model(model_class=regression.HuberForecast).fit("ct", **options)


def _local_median(**options):
    model = _model(model_class=regression.LocalMedianRegression)
    return model.fit(n_subsets=40, rng=0, **options)


def _classifier():
    return discrete.MarkovChainClassifier(*samples.labelled_sequences())


def _beta_binomial(container=np.asarray):
    counts = container(samples.defect_counts())
    return discrete.MisclassifiedBetaBinomial(counts, 10, (0.01, 0.02))


def _ols_risk(distortion):
    fit = smf.ols("a ~ x", samples.past()).fit()
    return risk.ols_forecast_risk(fit, samples.future(), distortion)


def _ar_risk(make_distortion):
    return risk.forecast_risk([0.5, 0.2], 1.5, STEPS, make_distortion())


def _contaminate(kind, **options):
    data = samples.past()[SERIES][:12]
    return simulation.contaminate(data, kind, rng=0, **options)


def _by_method(function, *arguments, **options):
    return {
        method: function(samples.long_series(), *arguments, method=method, **options)
        for method in ("filter", "qn", "sign", "arctan", "t", "ratio", "optimal")
    }


_VARX = {
    **_kinds(
        "model_",
        readings.VARX_MODEL,
        pandas=_model,
        array=_array_model,
        formula=_formula_model,
        gaps=partial(_model, samples.with_gaps),
        without_data=lambda: _without_data(_fit()).model,
    ),
    **_kinds(
        "fit_",
        readings.VARX_FIT,
        auto=partial(_fit, "auto"),
        auto_fallback=partial(_fit, "auto", sample=samples.with_many_outliers),
        ra=partial(_fit, lags=2, exog_lags=1),
        ra_bisquare=partial(_fit, psi="bisquare"),
        ra_hampel=partial(_fit, series="a", eta="hampel"),
        ra_fixed_scale=partial(_fit, series="a", scale=1.0),
        ra_mad_scale=partial(_fit, series="a", scale="mad"),
        ra_hc0=partial(_fit, cov_type="HC0", trend="ct"),
        ra_array=lambda: _array_model().fit(1, "ra"),
        ra_formula=lambda: _formula_model().fit(1, "ra"),
        ra_timestamps=lambda: _model_without_exog(samples.with_timestamps).fit(1, "ra"),
        ra_gaps=partial(_fit, sample=samples.with_gaps),
        ra_last_outlier=partial(_fit, sample=samples.with_last_outlier),
        ra_appended=_appended,
        ra_reordered=lambda: _fit().reorder(["b", "a"]),
        ra_without_data=lambda: _without_data(_fit(sample=samples.with_last_outlier)),
        ra_hc0_without_data=lambda: _without_data(_fit(cov_type="HC0")),
        ra_formula_without_data=lambda: _without_data(_formula_model().fit(1, "ra")),
        mm=partial(_fit, "mm"),
        mm_without_data=lambda: _without_data(_fit("mm")),
        lts=partial(_fit, "lts"),
        lts_without_data=lambda: _without_data(_fit("lts")),
        wle=partial(_fit, "wle"),
        wle_without_data=lambda: _without_data(_fit("wle")),
        ols=partial(_fit, "ols"),
        ols_no_lags=partial(_fit, "ols", 0),
        ols_without_data=lambda: _without_data(_fit("ols")),
        pairwise=_pairwise,
        pairwise_without_data=lambda: _without_data(_pairwise()),
    ),
}
_FROM_FITS = {
    **_kinds(
        "forecast_",
        readings.FORECAST,
        analytic=_forecast,
        array=lambda: ahead("get_forecast")(_array_model().fit(1, "ols")),
        gaps=lambda: ahead("get_forecast")(_fit(sample=samples.with_gaps)),
        without_data=lambda: ahead("get_forecast")(_without_data(_fit())),
        prediction=lambda: _fit().get_prediction(50, 59, dynamic=6),
        combined=lambda: _forecast().combine({"a": 1, "b": -1}),
        bootstrap=_bootstrap,
        bootstrap_hedged=partial(
            _bootstrap_one_series, origin="hedged", residuals="all"
        ),
        bootstrap_weighted=_bootstrap_one_series,
        bootstrap_combined=lambda: _bootstrap().combine([1, 1]),
        huber=lambda: ahead("get_forecast")(_huber()),
        local_median=lambda: ahead("get_forecast")(_local_median()),
    ),
    **_kinds(
        "region_",
        readings.REGION,
        cube=lambda: _forecast().region(),
        ellipsoid=lambda: _forecast().region(kind="ellipsoid"),
        bootstrap_cube=lambda: _bootstrap().region(0.2),
        bootstrap_ellipsoid=lambda: _bootstrap().region(0.2, "ellipsoid"),
    ),
    **_kinds(
        "",
        readings.VALUE,
        interval=lambda: ahead("forecast_interval")(_fit()),
        interval_array=lambda: ahead("forecast_interval")(_array_model().fit(1, "ra")),
        band_responses=lambda: _fit().irf_errband_mc(steps=STEPS, **FEW_DRAWS),
        band_multipliers=lambda: _fit().dynamic_multipliers(STEPS).conf_int(),
    ),
    **_kinds(
        "responses",
        readings.IMPULSE_RESPONSES,
        _ra=lambda: _fit().irf(STEPS),
        _without_data=lambda: _without_data(_fit(cov_type="HC0")).irf(STEPS),
        _ordered=lambda: _fit("ols", 2).irf(STEPS, var_order=["b", "a"]),
    ),
    "variance_decomposition": Kind(
        lambda: _fit().fevd(STEPS), readings.VARIANCE_DECOMPOSITION
    ),
    "multipliers": Kind(
        lambda: _fit(exog_lags=1).dynamic_multipliers(STEPS), readings.MULTIPLIERS
    ),
    **_kinds(
        "backtest_",
        readings.BACKTEST,
        ra=lambda: backtest(_model(), 55, 2, maxlags=1, method="ra"),
        rolling=lambda: backtest(_array_model(), 55, window=40, method="ols"),
        formula=lambda: backtest(_formula_model(), 57, method="ols"),
    ),
    "order_selection": Kind(
        lambda: _model().select_order(2, max_exog_lags=1, method="ra"),
        readings.ORDER_SELECTION,
    ),
    **_kinds(
        "test_",
        readings.TEST,
        causality=lambda: _fit().test_causality("a", "b"),
        inst_causality=lambda: _fit().test_inst_causality("a"),
        normality=lambda: _fit().test_normality(),
        whiteness=lambda: _fit().test_whiteness(5),
        drift=lambda: _fit().test_drift(),
    ),
    **_kinds(
        "test_",
        readings.CONTRAST,
        t=lambda: _fit().t_test("a:L1.b = 0"),
        f=lambda: _fit().f_test("a:L1.b = 0, b:L1.a = 0"),
        wald=lambda: _fit().wald_test("a:L1.b = 0, b:L1.a = 0"),
    ),
    **_kinds(
        "sandwich_",
        readings.SANDWICH,
        has_public_members=False,
        ra=lambda: _fit().sandwich,
        hc0=lambda: _fit(cov_type="HC0").sandwich,
        hc0_without_data=lambda: _without_data(_fit(cov_type="HC0")).sandwich,
        pairwise=lambda: _pairwise().sandwich,
    ),
    "summary": Kind(lambda: _fit("ols").summary(), readings.SUMMARY),
    "table": Kind(
        lambda: _fit().test_normality().summary(),
        readings.TABLE,
        has_public_members=False,
    ),
    **_kinds(
        "warning_",
        readings.WARNING,
        outlier=partial(OutlierWarning, "message"),
        fallback=partial(FallbackWarning, "message"),
    ),
}
_AR_DISTORTIONS = {
    "additive": partial(risk.AdditiveOutliers, 0.1, 10, mean=0.5),
    "innovation": partial(risk.InnovationOutliers, 0.1, 10),
    "mean": partial(risk.MeanDistortion, 0.2, norm=2),
    "variance": partial(risk.VarianceDistortion, 0.1, shape=[1, 2, 3]),
    "coefficient_error": partial(risk.CoefficientError, 0.1),
    "coefficient_drift": partial(risk.CoefficientDrift, 0.1, direction=[1, -1]),
    "missing": partial(risk.MissingValues, [False, True]),
    "bilinear": partial(risk.BilinearDistortion, 0.2),
}
_RISKS = {
    **_kinds(
        "distortion_",
        readings.DISTORTION,
        **_AR_DISTORTIONS,
        correlated=partial(risk.CorrelatedErrors, 0.4, acf=[1, 0.5]),
        labelled=lambda: risk.MeanDistortion(0.2, shape=samples.future()[SERIES]),
    ),
    **_kinds(
        "risk_",
        readings.RISK,
        **{name: partial(_ar_risk, make) for name, make in _AR_DISTORTIONS.items()},
        fitted=lambda: _fit().forecast_risk(
            STEPS, risk.AdditiveOutliers(0.05, 25), series="a"
        ),
        ols_additive=lambda: _ols_risk(risk.AdditiveOutliers(0.05, 25)),
        ols_mean=lambda: _ols_risk(risk.MeanDistortion(0.1, relative=True)),
        ols_correlated=lambda: _ols_risk(risk.CorrelatedErrors(0.2)),
    ),
}
_PLAIN_VALUES = _kinds(
    "",
    readings.VALUE,
    structural_to_reduced=lambda: risk.structural_to_reduced(
        [[0, 1], [0.5, 0]], [[0, 1]], [[1, 0], [0, 0]]
    ),
    simulate_varx=lambda: simulation.simulate_varx(
        [[[0.4, 0.3], [0.3, 0.4]]], [[1, 0.5], [0.5, 1]], 8, intercept=[1, 2], rng=0
    ),
    contaminated_additive=partial(_contaminate, "additive", rate=0.3, signs="random"),
    contaminated_replacement=partial(_contaminate, "replacement", rate=0.3),
    contaminated_innovation=partial(
        _contaminate, "innovation", positions=[3], coefs=[0.5 * np.eye(2)]
    ),
    contaminated_patch=partial(_contaminate, "patch", positions=[3], length=2),
    contaminated_level_shift=partial(_contaminate, "level_shift", positions=[3]),
    contaminated_array=lambda: simulation.contaminate([1.0, 2, 3], "gaps", positions=1),
    robust_acf=partial(_by_method, stattools.robust_acf, 3, qstat=True, alpha=0.05),
    robust_pacf=partial(_by_method, stattools.robust_pacf, 3, alpha=0.05),
    robust_yule_walker=partial(_by_method, stattools.robust_yule_walker, 2, inv=True),
    estimate_contamination=lambda: stattools.estimate_contamination(
        samples.long_series()
    ),
    ao_forecast=lambda: stattools.ao_forecast(
        samples.past()["a"], [0.5], 1.0, STEPS, contamination=0.1, outlier_variance=25
    ),
    spatial_median=lambda: stattools.spatial_median(samples.past()[SERIES]),
    hettmansperger_randles_median=lambda: stattools.hettmansperger_randles_median(
        samples.past()[SERIES]
    ),
)
_REGRESSIONS = {
    **_kinds(
        "",
        readings.REGRESSION_MODEL,
        huber_model=partial(_formula_model, regression.HuberForecast),
        local_median_model=partial(_array_model, regression.LocalMedianRegression),
    ),
    **_kinds(
        "huber_fit",
        readings.HUBER_FIT,
        _pandas=partial(_huber, contamination=0.1),
        _array=lambda: _array_model(regression.HuberForecast).fit(),
        _formula=lambda: _formula_model(regression.HuberForecast).fit(),
    ),
    **_kinds(
        "local_median_fit",
        readings.LOCAL_MEDIAN_FIT,
        _componentwise=_local_median,
        _spatial=partial(_local_median, median="spatial"),
    ),
}
_CHAINS = {
    "markov": lambda: discrete.MarkovChain(samples.dated_states()),
    "markov_list": lambda: discrete.MarkovChain(samples.states(), 2),
    "markov_gaps": lambda: discrete.MarkovChain(samples.dated_states((7, 30, 31))),
    "partial": lambda: discrete.PartialMarkovChain(samples.dated_states(), 3, 2),
    "autoregression": lambda: discrete.DiscreteAR(samples.dated_states(), 2),
    "mixture": lambda: discrete.MixtureTransition(samples.dated_states(), 2),
}
_DISCRETE = {
    **_kinds("chain_model_", readings.CHAIN_MODEL, **_CHAINS),
    **_kinds(
        "chain_fit_",
        readings.CHAIN_FIT,
        **{name: lambda make=make: make().fit() for name, make in _CHAINS.items()},
    ),
    "classifier_model": Kind(_classifier, readings.CLASSIFIER_MODEL),
    "classifier_fit": Kind(lambda: _classifier().fit(), readings.CLASSIFIER_FIT),
    "beta_binomial_model": Kind(_beta_binomial, readings.BETA_BINOMIAL_MODEL),
    **_kinds(
        "beta_binomial_fit_",
        readings.BETA_BINOMIAL_FIT,
        mle=lambda: _beta_binomial(pd.Series).fit(),
        moments=lambda: _beta_binomial().fit("moments"),
    ),
}

KINDS = _VARX | _FROM_FITS | _RISKS | _PLAIN_VALUES | _REGRESSIONS | _DISCRETE
