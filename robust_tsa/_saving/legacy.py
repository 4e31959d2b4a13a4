"""The private import paths that files of format 1 name, and where they lead now."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

_MOVED = {
    "_estimators.pairwise_covariance": {
        "PairwiseSandwich": "_estimators.covariance.pairwise"
    },
    "_estimators.sandwich": {
        "Bread": "_estimators.covariance.base",
        "KroneckerSandwich": "_estimators.covariance.kronecker",
        "OuterProductSandwich": "_estimators.covariance.outer_product",
    },
    "_inputs.formula": {"Formula": "_inputs.formula.reading"},
    "_inputs.removed": {"Removed": "_saving.placeholder"},
    "_varx.decomposition": {"VarianceDecomposition": "_varx.responses.decomposition"},
    "_varx.figures.grid": {"ErrorBand": "_figures.grid"},
    "_varx.forecasting": {"ForecastInterval": "_prediction.forecast"},
    "_varx.fragility": {"Drift": "_varx.results.hypothesis_tests"},
    "_varx.history": {"History": "_varx.fit.history"},
    "_varx.labels": {"Labels": "_inputs.labels"},
    "_varx.multipliers": {"DynamicMultipliers": "_varx.responses.multipliers"},
    "_varx.order": {"OrderSelection": "_varx.fit.order"},
    "_varx.prediction": {"Forecast": "_prediction.forecast"},
    "_varx.regions": dict.fromkeys(("Cube", "Ellipsoid"), "_prediction.regions"),
    "_varx.resampling": {"BootstrapForecast": "_prediction.forecast"},
    "_varx.responses": {"ImpulseResponses": "_varx.responses.impulse"},
    "_varx.saving.removal": {"SummedSandwich": "_estimators.covariance.summed"},
    "_varx.verdicts": dict.fromkeys(
        ("Causality", "Normality", "Whiteness"), "_varx.results.hypothesis_tests"
    ),
}


def keep_old_paths() -> None:
    for old, homes in _MOVED.items():
        path = f"robust_tsa.{old}"
        module = sys.modules.setdefault(path, ModuleType(path))
        vars(module)["__getattr__"] = partial(_find, homes)


def _find(homes: dict[str, str], name: str) -> Any:
    if name not in homes:
        raise AttributeError(name)
    return getattr(import_module(f"robust_tsa.{homes[name]}"), name)
