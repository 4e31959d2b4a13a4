"""The choice of lag orders."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.var_model import LagOrderResults

from robust_tsa._diagnostics.criteria import (
    CRITERIA,
    cleaned_by_stretches,
    criteria_by_lag,
)
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.fit import METHODS
from robust_tsa._estimators.options import Options
from robust_tsa._inputs import specification
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.terms import read_lag
from robust_tsa._saving.registry import record
from robust_tsa._tables import Table
from robust_tsa._varx.fit.record import fit_dataset
from robust_tsa._warnings import collected

_FIRST_PILOT = 2
_PILOTS = 3


@record("order selection")
class OrderSelection(LagOrderResults):
    """Information criteria by lag order, and the orders that minimise them.

    Attributes
    ----------
    aic, bic, hqic, fpe : int
        The lag order that each criterion selects, as in ``selected_orders``.
    selected_exog_lags : dict
        The longest lag of exog that goes with it.
    table : DataFrame
        The criteria for each pair of ``lags`` and ``exog_lags``.
    ics : dict
        Each criterion by lag order, at the best lag of exog.
    nobs : int
        The number of rows on which all orders were compared.
    """

    def __init__(self, table: pd.DataFrame, nobs: int) -> None:
        best = {name: table.index[int(table[name].argmin())] for name in CRITERIA}
        profile = table.groupby("lags").min()
        super().__init__(
            {name: profile[name].tolist() for name in CRITERIA},
            {name: int(orders[0]) for name, orders in best.items()},
        )
        self.selected_exog_lags = {
            name: int(orders[1]) for name, orders in best.items()
        }
        self.table, self.nobs = table, nobs

    def summary(self) -> Table:
        """Tabulate the criteria, with a star at each minimum."""
        names = sorted(CRITERIA)
        values = self.table[names].to_numpy()
        stars = np.where(
            np.arange(len(values))[:, None] == values.argmin(axis=0), "*", " "
        )
        rows = [
            [f"{value:#.4g}{star}" for value, star in zip(*row, strict=True)]
            for row in zip(values, stars, strict=True)
        ]
        joint = self.table.index.get_level_values("exog_lags").nunique() > 1
        stubs = [f"{p}, exog {s}" if joint else str(p) for p, s in self.table.index]
        return Table(rows, [name.upper() for name in names], stubs, self.title)

    def __str__(self) -> str:
        return str(self.summary())


def select_order(
    dataset: Dataset,
    maxlags: object,
    trend: object,
    exog_lags: object,
    max_exog_lags: object,
    options: Options,
    **terms: Any,
) -> OrderSelection:
    if np.iterable(maxlags) and not isinstance(maxlags, str):
        raise TypeError(
            "To choose the order, maxlags must be the highest one, not a list of lags. "
            "To choose among single lags, use restrict() on a fit."
        )
    longest = read_lag(dataset, max_exog_lags, "max_exog_lags")
    if longest and not dataset.exog_names:
        raise ValueError(f"max_exog_lags={longest} needs exog, and the model has none.")
    if longest and exog_lags != 0:
        raise ValueError(
            "max_exog_lags searches for exog_lags, so give only one of them."
        )
    # Notes on left-out columns are for the fit that the user ends up with.
    with collected():
        bases = [
            specification.specify(dataset, 0, trend, s or exog_lags, **terms)
            for s in range(longest + 1)
        ]
        lags = _default_maxlags(dataset, bases[-1]) if maxlags is None else maxlags
        largest = specification.specify(
            dataset, lags, trend, longest or exog_lags, **terms
        )
    if maxlags is not None and largest.lags > 1 and dataset.complete:
        _check_room(specification.assemble_design(dataset, largest))
    common = specification.build_design(dataset, largest)

    def cleaned(lags: int, exog_lags: int) -> Design:
        pilot = fit_dataset(dataset, replace(bases[exog_lags], lags=lags), options)
        return cleaned_by_stretches(common, pilot.review)

    if not METHODS[options.method].robust:
        return _compare(dataset, bases, common)
    # A pilot fit finds the outliers, and is refitted at the order that results.
    orders = min(_FIRST_PILOT, largest.lags), longest
    tried: list[tuple[int, int]] = []
    while orders not in tried and len(tried) < _PILOTS:
        tried.append(orders)
        selection = _compare(dataset, bases, cleaned(*orders))
        orders = selection.hqic, selection.selected_exog_lags["hqic"]
    return selection


def _default_maxlags(dataset: Dataset, base: specification.Specification) -> int:
    """Schwert's rule, as in ``VAR``, but leaving half of the rows to spare."""
    length, k = dataset.endog.shape
    for lags in range(
        min(round(12 * (length / 100) ** 0.25), length - 1 - base.order), 1, -1
    ):
        design = specification.assemble_design(dataset, replace(base, lags=lags))
        if design.nobs >= 2 * design.n_regressors + k:
            return lags
    return 1


def _check_room(largest: Design) -> None:
    if largest.nobs < (needed := largest.n_regressors + largest.k):
        raise ValueError(
            f"Too few rows, so maxlags is too large: {largest.lags} lags leave "
            f"{largest.nobs} usable rows, and need {needed}. Lower it."
        )


def _compare(
    dataset: Dataset, bases: list[specification.Specification], common: Design
) -> OrderSelection:
    if common.nobs < common.n_regressors + common.k:
        raise ValueError(
            f"Too few rows: {common.nobs} are left without the outliers, for "
            f"{common.n_regressors} regressors. Lower maxlags."
        )
    rows = {}
    for s, base in enumerate(bases):
        design = specification.assemble_design(
            dataset, replace(base, lags=common.working.lags)
        )
        design = replace(
            design, endog=common.endog, usable=common.usable & design.usable
        )
        for lags, values in enumerate(criteria_by_lag(design)):
            if lags or design.fixed.shape[1] or not common.working.lags:
                rows[lags, s] = values
    table = pd.DataFrame.from_dict(rows, orient="index").sort_index()
    return OrderSelection(table.rename_axis(["lags", "exog_lags"]), common.nobs)
