"""What the regression models share: their data."""

from typing import Any, Self

import patsy

from robust_tsa._inputs.dataset import Dataset, read_dataset
from robust_tsa._inputs.formula.reading import read_formula
from robust_tsa._inputs.specification import Specification, build_design, specify
from robust_tsa.regression._problem import Problem


class Regression:
    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "drop",
    ) -> None:
        if isinstance(endog, Dataset):
            self._dataset = endog
        else:
            self._dataset = read_dataset(endog, exog, dates, freq, missing)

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
        """Make a model from a patsy formula, such as ``"a + b ~ x + C(g)"``.

        The arguments are those of :meth:`robust_tsa.RobustVARX.from_formula`.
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

    def _to_record(self) -> dict[str, Any]:
        return {"dataset": self._dataset}

    @classmethod
    def _from_record(cls, parts: dict[str, Any]) -> Self:
        return cls(parts["dataset"])

    def _pose(self, trend: str | None) -> tuple[Specification, Problem]:
        specification = specify(self._dataset, 0, trend, 0)
        design = build_design(self._dataset, specification)
        if not design.n_regressors:
            raise ValueError("The model has no regressors. Give exog or a trend.")
        problem = Problem.of(design)
        problem.check_rank(design.regressor_names)
        return specification, problem
