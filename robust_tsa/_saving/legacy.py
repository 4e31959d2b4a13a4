"""The private import paths that files of format 1 name, and the records they mean.

The table is complete, and never changes: a class may move or be renamed, as long as
it keeps its record name.
"""

import sys
from functools import partial
from pathlib import Path
from types import ModuleType

from robust_tsa._saving.registry import class_named

OLD_PATHS = {
    "_diagnostics.responses": {"Multipliers": "multiplier paths"},
    "_estimators.design": {"Design": "design"},
    "_estimators.estimate": {"Estimate": "estimate"},
    "_estimators.pairwise_covariance": {"PairwiseSandwich": "pairwise"},
    "_estimators.psi": {"Psi": "psi"},
    "_estimators.sandwich": {
        "Bread": "bread",
        "KroneckerSandwich": "kronecker",
        "OuterProductSandwich": "outer product",
    },
    "_forecasting.bootstrap": {"SampledLaw": "sampled law"},
    "_forecasting.laws": {"EllipticalLaw": "elliptical law"},
    "_inputs.dataset": {"Dataset": "dataset"},
    "_inputs.formula": {"Formula": "formula"},
    "_inputs.removed": {"Removed": "removed"},
    "_tables": {
        "Table": "text table",
        "_HeaderTable": "text table",
        "_Summary": "summary",
    },
    "_varx.backtest": {"BacktestResults": "backtest", "_Plan": "backtest plan"},
    "_varx.decomposition": {"VarianceDecomposition": "variance decomposition"},
    "_varx.figures.grid": {"ErrorBand": "error band"},
    "_varx.forecasting": {"ForecastInterval": "forecast interval"},
    "_varx.fragility": {"Drift": "drift test"},
    "_varx.history": {"History": "history"},
    "_varx.labels": {"Labels": "labels"},
    "_varx.multipliers": {"DynamicMultipliers": "multipliers"},
    "_varx.order": {"OrderSelection": "order selection"},
    "_varx.prediction": {"Forecast": "forecast"},
    "_varx.regions": {"Cube": "cube", "Ellipsoid": "ellipsoid"},
    "_varx.resampling": {"BootstrapForecast": "bootstrap forecast"},
    "_varx.responses": {"ImpulseResponses": "impulse responses"},
    "_varx.saving.removal": {"SummedSandwich": "summed"},
    "_varx.verdicts": {
        "Causality": "causality test",
        "Normality": "normality test",
        "Whiteness": "whiteness test",
    },
    "regression._history": {"RegressionHistory": "regression.history"},
    "regression._law": {"ResidualLaw": "regression.law"},
    "simulation._contamination": {"Contaminated": "simulation.contaminated"},
}


def keep_old_paths() -> None:
    """Call this once the package's own imports are done."""
    for old, records in OLD_PATHS.items():
        # The import system looks for a module's package before the module.
        _loaded_or_stub(old.rpartition(".")[0])
        if module := _loaded_or_stub(old):
            vars(module)["__getattr__"] = partial(_find, records)


def _loaded_or_stub(old: str) -> ModuleType | None:
    """None for a module that still exists, and is imported only on demand."""
    name, path = f"robust_tsa.{old}", Path(__file__).parents[1] / old.replace(".", "/")
    sources = (path.with_suffix(".py"), path / "__init__.py")
    if name in sys.modules or any(source.exists() for source in sources):
        return sys.modules.get(name)
    return sys.modules.setdefault(name, ModuleType(name))


def _find(records: dict[str, str], name: str) -> type:
    if name not in records:
        raise AttributeError(name)
    return class_named(records[name])
