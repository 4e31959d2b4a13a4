"""Forecasts from rolling or expanding origins, scored against what followed."""

from typing import Any

import numpy as np

from robust_tsa._arguments import (
    check_choice,
    check_integer,
    check_probability,
    make_generator,
)
from robust_tsa._forecasting.origin import ORIGINS
from robust_tsa._inputs.forecast.window import head, sequel
from robust_tsa._limits import MAX_STEPS, check_size
from robust_tsa._parallel import run_tasks
from robust_tsa._prediction.backtest import BacktestResults, Outcome, Plan
from robust_tsa._varx.model import RobustVARX
from robust_tsa._warnings import collected, warn

_TASK_ORIGINS, _TASK_VALUES = 16, 50_000


def backtest(
    model: RobustVARX,
    start: Any,
    steps: int = 1,
    *,
    window: int | None = None,
    alpha: float = 0.05,
    origin: str = "auto",
    n_jobs: int | None = 1,
    progress: bool | None = None,
    **fit_kwargs: Any,
) -> BacktestResults:
    """Refit and forecast at each origin, knowing only the rows up to it.

    The fit, the order choice, the filter and a formula's transforms all see the
    window alone. Future exog takes its actual values.

    Parameters
    ----------
    model : RobustVARX
        The model, with the whole sample.
    start : int or date
        The first period to forecast.
    steps : int
        The longest horizon.
    window : int, optional
        The number of rows of a rolling window. By default the window expands.
    alpha : float
        0.05 scores 95% intervals.
    origin : {"auto", "observed", "filtered"}
        See :meth:`RobustVARXResults.forecast`.
    n_jobs : int
        The number of workers; -1 for all cores.
    progress : bool, optional
        Show a bar; by default, for long work in a terminal or notebook.
    **fit_kwargs
        Passed to :meth:`RobustVARX.fit`.

    Returns
    -------
    BacktestResults

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from robust_tsa import RobustVARX, backtest
    >>> data = sm.datasets.macrodata.load_pandas().data
    >>> model = RobustVARX(data[["infl", "unemp"]])
    >>> backtest(model, start=180, steps=2, maxlags=2).scores["count"].tolist()
    [23, 22, 23, 22]
    """
    if not isinstance(model, RobustVARX):
        raise TypeError(
            f"model must be a RobustVARX; got {type(model).__name__}. For a fit, "
            "pass res.model."
        )
    dataset = model._dataset
    first, length = dataset.position(start, "start"), len(dataset.endog)
    if not 0 < first < length:
        raise ValueError(
            f"start={start!r} must lie after {dataset.describe(0)} and no later than "
            f"{dataset.describe(length - 1)}."
        )
    if window is not None and check_integer(window, "window", 2) > first:
        raise ValueError(
            f"window={window} is longer than the {first} rows before start. "
            "Shorten it, or start later."
        )
    steps = min(check_integer(steps, "steps", 1, MAX_STEPS), length - first)
    values = 4 * (length - first) * steps * model.neqs
    check_size(values, "The backtest", "Use fewer steps, or start later.")
    if isinstance(fit_kwargs.get("rng"), np.random.Generator | np.random.RandomState):
        fit_kwargs["rng"] = int(make_generator(fit_kwargs["rng"]).integers(2**63))
    alpha = check_probability(alpha, "alpha")
    check_choice(origin, "origin", ORIGINS)
    plan = Plan(dataset, steps, window, alpha, origin, fit_kwargs)
    stops = range(first, length)

    # A mistake in the arguments should raise at once, not fail at every origin.
    outcomes = [_forecast_from(plan, first)]
    size = int(np.clip(_TASK_VALUES // dataset.endog.size, 1, _TASK_ORIGINS))
    batches = [stops[i : i + size] for i in range(1, len(stops), size)]
    tasks, sizes = [(plan, batch) for batch in batches], list(map(len, batches))
    for part in run_tasks(
        _run_batch, tasks, sizes, "Backtest", n_jobs, progress, "processes"
    ):
        outcomes += part
    results = BacktestResults(plan, stops, outcomes)
    for caveat in results._caveats():
        warn(caveat)
    return results


def _run_batch(plan: Plan, stops: range) -> list[Outcome]:
    outcomes = []
    for stop in stops:
        try:
            outcomes.append(_forecast_from(plan, stop))
        except ValueError as error:
            length, k = plan.dataset.endog.shape
            blank = np.full((4, min(plan.steps, length - stop), k), np.nan)
            outcomes.append(Outcome(blank, messages=str(error)))
    return outcomes


def _forecast_from(plan: Plan, stop: int) -> Outcome:
    with collected() as messages:
        known = head(plan.dataset, stop - plan.window if plan.window else 0, stop)
        exog_future, actual = sequel(plan.dataset, known, stop, plan.steps)
        res = RobustVARX(known).fit(**plan.fit_kwargs)
        steps = len(actual)
        # A gap in exog costs only the horizons that reach it.
        if exog_future is not None and (gap := exog_future.isna().any(axis=1).argmax()):
            steps, exog_future = int(gap), exog_future.iloc[:gap]
            messages.append(f"Exog is missing at horizon {steps + 1}.")
        law = res.get_forecast(steps, exog_future, origin=plan.origin)._law
    values = np.full((4, *actual.shape), np.nan)
    values[:3, :steps], values[3] = (law.mean, *law.limits(plan.alpha)), actual
    return Outcome(values, res.method, res.converged, " ".join(messages))
