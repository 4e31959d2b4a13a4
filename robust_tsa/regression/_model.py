"""What the regression models share: the way from their data to a problem."""

from robust_tsa._inputs.estimable import build_design
from robust_tsa._inputs.model import DatasetModel
from robust_tsa._inputs.specification import Specification
from robust_tsa._inputs.specify import specify
from robust_tsa.regression._problem import Problem


class Regression(DatasetModel):
    def _pose(self, trend: str | None) -> tuple[Specification, Problem]:
        specification = specify(self._dataset, 0, trend, 0)
        design = build_design(self._dataset, specification)
        if not design.n_regressors:
            raise ValueError("The model has no regressors. Give exog or a trend.")
        problem = Problem.of(design)
        problem.check_rank(design.regressor_names)
        return specification, problem
