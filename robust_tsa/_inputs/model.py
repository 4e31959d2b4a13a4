"""What every model of series and exog shares: its data, and the ways to give them."""

from typing import Any, Self

import patsy

from robust_tsa._inputs.dataset import Dataset, read_dataset
from robust_tsa._inputs.formula.reading import read_formula


class DatasetModel:
    _is_autoregression = False
    """Its results are those of a VAR, which ``backtest`` needs."""

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "drop",
    ) -> None:
        if not isinstance(endog, Dataset):
            endog = read_dataset(endog, exog, dates, freq, missing)
        self._dataset: Dataset = endog
        self._prepare()

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        subset: Any = None,
        *,
        freq: Any = None,
        missing: str = "drop",
        eval_env: int | patsy.EvalEnvironment = 0,
    ) -> Self:
        """Make a model from a patsy formula.

        Parameters
        ----------
        formula : str
            The series on the left and exog on the right: ``"a + b ~ x + C(g)"``.
            ``~ 1`` means no exog, and ``- 1`` no constant. Transforms and
            categories keep their state, so forecasts take raw future values.
        data : DataFrame
            The variables, one row per date, in a frame of any library.
        subset : array_like, optional
            A mask or the labels of the rows to use.
        freq, missing
            As for :class:`~robust_tsa.RobustVARX`.
        eval_env : int or patsy.EvalEnvironment
            Where to look up names that are not in ``data``: by default, the
            caller's scope.

        Examples
        --------
        >>> import numpy as np
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data
        >>> model = RobustVARX.from_formula("infl + unemp ~ np.log(m1)", data)
        >>> model.exog_names
        ['np.log(m1)']
        """
        environment = patsy.EvalEnvironment.capture(eval_env, reference=1)
        return cls(read_formula(formula, data, environment, subset, freq, missing))

    @property
    def endog_names(self) -> list[str]:
        """The names of the series."""
        return list(self._dataset.series_names)

    @property
    def exog_names(self) -> list[str] | None:
        """The names of the columns of exog."""
        return list(self._dataset.exog_names) or None

    def _prepare(self) -> None:
        """Derive from the dataset what the model keeps."""

    def _over(self, dataset: Dataset, later: int = 0) -> Self:
        """The same model of other data, which start so many rows later."""
        return type(self)(dataset)

    def _to_record(self) -> dict[str, Any]:
        return {"dataset": self._dataset}

    @classmethod
    def _from_record(cls, parts: dict[str, Any]) -> Self:
        return cls(parts["dataset"])
