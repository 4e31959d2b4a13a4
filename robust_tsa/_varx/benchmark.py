"""The ``benchmark`` argument of a backtest."""

import inspect
from collections.abc import Mapping
from dataclasses import fields, replace

from robust_tsa._arguments import check_choice
from robust_tsa._estimators.fit import METHODS
from robust_tsa._estimators.options import Options
from robust_tsa._prediction.plan import RANDOM_WALK, Plan
from robust_tsa._varx.model import RobustVARX

_ARGUMENTS = list(inspect.signature(RobustVARX.fit).parameters)[1:]
SPECIFICATION = set(_ARGUMENTS) - {"verbose", *(each.name for each in fields(Options))}
"""The arguments of ``fit`` that say what is estimated, and not how."""


def benchmark_plan(plan: Plan, benchmark: object) -> Plan:
    """The same windows and specification as ``plan``, for another forecaster."""
    if isinstance(benchmark, str):
        choices = plan.model._methods if plan.model else [*METHODS, "minnesota"]
        check_choice(benchmark, "benchmark", [RANDOM_WALK, *choices])
        if benchmark == RANDOM_WALK:
            return replace(plan, fit_kwargs={}, random_walk=True)
        benchmark = {"prior" if benchmark == "minnesota" else "method": benchmark}
    if not isinstance(benchmark, Mapping):
        raise TypeError(
            f"benchmark must be {RANDOM_WALK!r}, a method's name, or arguments of fit "
            f"such as {{'method': 'ols'}}; got {type(benchmark).__name__}."
        )
    check_arguments(plan, benchmark, "benchmark")
    inherited = {k: v for k, v in plan.fit_kwargs.items() if k in SPECIFICATION}
    if benchmark.get("prior") is not None and inherited.pop("ic", None):
        # A prior takes the longest lags that the criterion would have considered.
        inherited["exog_lags"] = inherited.pop("max_exog_lags", 0) or inherited.get(
            "exog_lags", 0
        )
    return replace(plan, fit_kwargs=inherited | dict(benchmark))


def check_arguments(plan: Plan, given: Mapping[str, object], subject: str) -> None:
    kind = type(plan.model) if plan.model else RobustVARX
    known = list(inspect.signature(kind.fit).parameters)[1:]
    if unknown := [name for name in given if name not in known]:
        raise TypeError(
            f"{subject} has {unknown[0]!r}, which is not an argument of fit. Choose "
            f"from {', '.join(known)}."
            + " For other lags or another rank, backtest another model."
            * bool(plan.model)
        )


def benchmark_failure(plan: Plan, stop: int, error: Exception) -> Exception:
    """An error of the benchmark, which would otherwise read as the model's."""
    remedy = "Start later, or lengthen the window."
    if not plan.random_walk and plan.model is None:
        remedy = (
            "The benchmark inherits the model's lags and trend unless it has its own, "
            "as in benchmark={'method': 'ols', 'maxlags': 1}. Change its arguments, or "
            f"use benchmark={RANDOM_WALK!r}."
        )
    kind = TypeError if isinstance(error, TypeError) else ValueError
    return kind(
        f"The benchmark, {plan.describe()}, failed on the rows up to "
        f"{plan.dataset.describe(stop - 1)}: {error} {remedy}"
    )
