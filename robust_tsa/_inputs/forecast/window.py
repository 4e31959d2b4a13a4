"""Stretches of a dataset, for fits at rolling origins."""

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.formula.reading import evaluate_formula
from robust_tsa._inputs.formula.variables import term_references
from robust_tsa._inputs.time.axis import TimeAxis
from robust_tsa._typing import FloatArray


def head(dataset: Dataset, start: int, stop: int) -> Dataset:
    """The dataset of rows ``start`` to ``stop - 1`` alone.

    A formula learns its transforms again from these rows, so a lagging one such as
    ``x.shift(1)`` is missing in the first of them.
    """
    if not 0 <= start < stop <= len(dataset.endog):
        raise ValueError(
            f"Rows {start} to {stop - 1} are not among the {len(dataset.endog)} rows."
        )
    if (formula := dataset.formula) is not None:
        variables = formula.variables.iloc[start:stop]
        return evaluate_formula(formula.learning_from(variables), "drop")
    endog, exog = dataset.endog[start:stop], dataset.exog[start:stop]
    complete = dataset.complete or not (np.isnan(endog).any() or np.isnan(exog).any())
    index = cast("TimeAxis", dataset.index[start:stop])
    return replace(dataset, endog=endog, exog=exog, index=index, complete=complete)


def sequel(
    dataset: Dataset, window: Dataset, stop: int, steps: int
) -> tuple[Any, FloatArray]:
    """The ``steps`` rows after ``window = head(dataset, start, stop)``.

    They are the raw exog, or None, and endog on the scale of the window's. There
    are fewer where the dataset ends sooner.
    """
    end = min(stop + steps, len(dataset.endog))
    if dataset.formula is None or window.formula is None:
        names = list(dataset.exog_names)
        future = pd.DataFrame(dataset.exog[stop:end], dataset.index[stop:end], names)
        actual = dataset.endog[stop:end]
    else:
        future = dataset.formula.history.iloc[stop:end]
        actual = window.formula.series_continued(
            dataset.formula.variables.iloc[stop - len(window.endog) : end],
            window.endog,
            "The left side of the formula cannot be continued past the window",
        )
    return future if window.exog_names else None, actual


def look_ahead(dataset: Dataset, stop: int, steps: int) -> tuple[str, int] | None:
    """A series whose values from row ``stop`` on enter exog, and the first horizon."""
    if dataset.formula is None:
        return None
    history = dataset.formula.history.iloc[: stop + steps]
    for term in dataset.formula.description.lhs_termlist:
        names = {n for n, _ in term_references([term]) if n in dataset.formula.names}
        if len(names) != 1 or (name := names.pop()) not in history:
            continue
        known = head(dataset, 0, stop)
        assert known.formula is not None
        hidden = history.copy()
        hidden[name] = history[name].where(np.arange(len(history)) < stop)
        told, untold = (
            known.formula.continued(known.formula.design, frame, known.exog, "exog")
            for frame in (history, hidden)
        )
        differs = ~np.isclose(told, untold, rtol=1e-9, atol=0, equal_nan=True)
        if differs.any():
            return name, int(differs.any(axis=1).argmax()) + 1
    return None
