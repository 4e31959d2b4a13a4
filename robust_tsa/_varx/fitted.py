"""Everything that a results object knows, as arrays."""

from dataclasses import dataclass

from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.options import Options
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.specification import Specification


@dataclass(frozen=True, eq=False)
class Fit:
    dataset: Dataset
    specification: Specification
    design: Design
    options: Options
    estimate: Estimate
    nobs: int
    """The number of rows behind the estimate."""

    @property
    def df_resid(self) -> int:
        return self.nobs - self.design.n_regressors
