"""What the chain models share: their data, their checks and their saved form."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa._arguments import check_choice, check_integer
from robust_tsa._inputs.time import timeline
from robust_tsa._limits import MAX_LAGS
from robust_tsa._typing import FloatArray
from robust_tsa._warnings import warn
from robust_tsa.discrete._laws import Law
from robust_tsa.discrete._likelihood import Likelihood, Maximum
from robust_tsa.discrete._results import ChainResults
from robust_tsa.discrete._states import StateSeries, read_states
from robust_tsa.discrete._windows import complete_histories, frequencies

_FEW_STATES = 20


class Chain(ABC):
    _title: ClassVar[str]
    _missing_options: ClassVar[tuple[str, ...]] = ("drop", "raise")
    _settings: ClassVar[tuple[str, ...]] = ("order", "missing")
    """The attributes that are saved. Their names are in users' files."""

    def __init__(
        self,
        endog: Any,
        order: int = 1,
        *,
        dates: Any = None,
        freq: Any = None,
        missing: str = "drop",
    ) -> None:
        self.order = check_integer(order, "order", 1, MAX_LAGS)
        self.missing = check_choice(missing, "missing", self._missing_options)
        self._series = read_states(endog, dates=dates, freq=freq)
        self._check_data()

    @property
    def states(self) -> pd.Index:
        """The states: sorted, or in the order of the categories."""
        return self._series.states

    @abstractmethod
    def _likelihood(self, lags: tuple[int, ...]) -> Likelihood: ...

    @abstractmethod
    def _law(self, params: FloatArray, lags: tuple[int, ...]) -> Law: ...

    @abstractmethod
    def _names(self, lags: tuple[int, ...]) -> list[str]: ...

    @abstractmethod
    def _count_free(self, n_used: int) -> int:
        """The free parameters, when ``n_used`` states occur."""

    @property
    def _shares(self) -> FloatArray:
        return frequencies(self._series.codes, len(self.states))

    @property
    def _all_lags(self) -> tuple[int, ...]:
        return tuple(range(1, self.order + 1))

    def _results(self, best: Maximum, nobs: int, lags: tuple[int, ...]) -> ChainResults:
        if not best.converged:
            warn(
                f"EM did not converge in {best.n_iter} iterations. Raise maxiter, or "
                "use fewer lags.",
                ConvergenceWarning,
            )
        return ChainResults(self, **best._asdict(), nobs=nobs, lags=lags)

    def _check_data(self) -> None:
        codes = self._series.codes
        observed = codes >= 0
        used = np.flatnonzero(self._shares)
        if self.missing == "raise" and not observed.all():
            where = timeline.describe(self._series.axis, int(observed.argmin()))
            raise ValueError(
                f"endog has no value at {where}, and missing='raise'. Fill it in, or "
                f"use missing={self._missing_options[0]!r}."
            )
        if len(used) == 1:
            raise ValueError(
                f"endog has a single state, {self.states.tolist()[used[0]]!r}. A "
                "chain needs at least two."
            )
        if len(used) > max(_FEW_STATES, observed.sum() / 2):
            raise ValueError(
                f"endog looks continuous: its {observed.sum():,} values take "
                f"{len(used):,} states. Group them into a few classes first, as with "
                "pd.cut or pd.qcut."
            )
        if not len(complete_histories(codes, self.order + 1)):
            raise ValueError(
                f"order={self.order} needs {self.order + 1} observed values in a row, "
                "which endog never has. Lower the order, or check freq."
            )

    def _to_record(self) -> dict[str, Any]:
        series = self._series
        return {
            "series": vars(series) | {"codes": series.codes.astype(np.int16)},
            "settings": {name: getattr(self, name) for name in self._settings},
        }

    @classmethod
    def _from_record(cls, parts: dict[str, Any]) -> Self:
        model, series = cls.__new__(cls), parts["series"]
        codes = series["codes"].astype(np.intp)
        model._series = StateSeries(**series | {"codes": codes})
        vars(model).update(parts["settings"])
        return model
