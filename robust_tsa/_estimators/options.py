"""The settings of a fit, already validated."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    method: str = "auto"
    psi: str | None = None
    """None stands for the method's own default."""
    tuning: float | None = None
    efficiency: float | None = None
    start: str = "robust"
    cov_type: str = "sandwich"
    maxiter: int = 500
    tol: float = 1e-8
