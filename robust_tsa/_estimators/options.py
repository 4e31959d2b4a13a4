"""The settings of a fit, already validated."""

from dataclasses import dataclass, replace
from typing import Any, Self

from robust_tsa._estimators.prior import Prior
from robust_tsa._saving.registry import record
from robust_tsa._typing import Seed


@record("options")
@dataclass(frozen=True)
class Options:
    method: str = "auto"
    psi: str | None = None
    """None stands for the method's own default."""
    tuning: float | None = None
    efficiency: float | None = None
    start: str = "robust"
    eta: str = "mallows"
    scale: float | str | None = None
    """None to estimate it jointly, ``"mad"``, or a known standard deviation."""
    raf: str = "chisquare"
    filter_lags: bool = True
    rng: Seed = 0
    cov_type: str = "sandwich"
    volatility: str | None = None
    """None stands for the method's own default."""
    maxiter: int = 500
    tol: float = 1e-8
    prior: Prior | None = None
    cov_kwds: dict[str, Any] | None = None
    """The settings of ``"HAC"``."""

    @property
    def row_scores(self) -> bool:
        """Whether the covariance is asked to come from each row's own score."""
        return self.cov_type != "sandwich"

    def _migrated(self, number: int) -> Self:
        """Format 1 knew only one volatility, which its refits keep."""
        return replace(self, volatility="constant")
