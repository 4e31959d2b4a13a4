"""What the rest of the package may ask of an estimator."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from robust_tsa._estimators.cleaning.guarded import guard_by
from robust_tsa._estimators.cleaning.probability import Cleaning
from robust_tsa._estimators.covariance.base import Covariance
from robust_tsa._estimators.covariance.kronecker import KroneckerSandwich
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.methods.memory import ROW_SCORES, check_footprint
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import Psi
from robust_tsa._estimators.row_scores import from_rows
from robust_tsa._estimators.solving.standardised import CAPPED, Standardised
from robust_tsa._estimators.solving.weighted import squared_distances
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.solver import Solver
from robust_tsa._typing import FloatArray

COMMON = frozenset({"cov_type", "cov_kwds", "volatility"})
ITERATIVE = COMMON | {"maxiter", "tol"}
TUNABLE = ITERATIVE | {"psi", "tuning", "efficiency"}


@dataclass(frozen=True)
class Simulated:
    """A sample without additive outliers, so it needs no screen, search or filter."""

    regression: Regression
    series: FloatArray
    usable: FloatArray
    scatter: FloatArray
    """The truth, at which its fit starts."""
    variances: FloatArray | None
    """(T,): the multiples of that scatter, if the estimate weighed its rows by them."""


@dataclass(frozen=True)
class Refitter:
    solver: Solver
    finisher: Solver | None = None
    """Gives the scatter, if the solver holds its size fixed."""
    factor: float = 1.0
    """Turns that scatter into ``sigma_u``."""
    maxiter: int = 200


class Method(ABC):
    """A subclass gives a name, a title, ``fit`` and ``refitter``; the rest may stay."""

    name: ClassVar[str]
    title: ClassVar[str]
    options: ClassVar[frozenset[str]] = ITERATIVE
    """The arguments of ``fit`` that apply to it."""
    robust: ClassVar[bool] = True
    """If not, it has no standard by which to call a row an outlier."""
    by_rows: ClassVar[bool] = True
    """It is fitted to the complete rows, and so needs enough of them."""
    raw_lags: ClassVar[bool] = False
    """Its instrument keeps the outliers, though it is robust."""
    default_psi: ClassVar[str] = "huber"
    heading: ClassVar[str] = "Robust VARX Results"
    covariance_titles: ClassVar[dict[str, str]] = {}
    """The summary's names for values of ``cov_type``, where they differ."""

    @abstractmethod
    def fit(self, data: Standardised, options: Options) -> Estimate: ...

    @abstractmethod
    def refitter(self, sample: Simulated, psi: Psi | None) -> Refitter:
        """The compiled solver of a bootstrap's samples."""

    def is_adaptive(self, options: Options) -> bool:
        return options.volatility == "adaptive"

    def stand_in(self, k: int) -> "tuple[Method, Psi] | None":
        """What refits a sample on which this method finds no sound solution."""
        return None

    def tuning(self, estimate: Estimate) -> float | None:
        return estimate.psi.tuning if estimate.psi else None

    def describe(self, estimate: Estimate) -> list[tuple[str, str]]:
        """The summary's lines on the weights."""
        tuning = self.tuning(estimate)
        return [
            ("Psi:", estimate.psi.name if estimate.psi else "none"),
            ("Tuning constant:", "none" if tuning is None else f"{tuning:.3f}"),
        ]

    def resampling_weights(self, estimate: Estimate) -> FloatArray | None:
        """Its own weights, if they are near 1 for every ordinary row."""
        return None

    def extend(
        self, design: Design, estimate: Estimate, options: Options, shared: int
    ) -> Estimate:
        """The estimate over other rows. The first ``shared`` keep their values."""
        lagged, weights, variances = design.endog, design.usable.astype(float), None
        if "filter_lags" in self.options and options.filter_lags:
            data, moving = Standardised(design), estimate.variances is not None
            params = data.standardise_params(estimate.params)
            guarded = guard_by(data, params, moving, Cleaning(data, params))
            lagged = data.levels.restore_series(guarded.cleaning.series)
            weights = guarded.prior
            variances = guarded.variances if moving else None
        errors = design.endog - replace(design, endog=lagged).predict(estimate.params)
        bound = CAPPED * np.sqrt(estimate.sigma_u.diagonal())
        resid = np.where(design.usable[:, None], errors.clip(-bound, bound), 0)
        squares = squared_distances(resid.T, estimate.sigma_u)
        distances = np.sqrt(squares if variances is None else squares / variances)
        if estimate.psi is not None:
            weights *= estimate.psi.weights(distances)
        lagged = design.form.differenced(lagged)
        extended = replace(
            estimate,
            resid=resid,
            weights=weights,
            distances=distances,
            variances=variances,
            instrument=lagged.copy(),
            sensitivity=lagged.copy(),
        )
        return keeping(estimate, extended, shared)


def keeping(old: Estimate, new: Estimate, shared: int) -> Estimate:
    """``new``, with its first rows overwritten by those of ``old``."""
    for name, values in new.over_time().items() if shared else ():
        values[:shared] = getattr(old, name)
    return new


def with_cov_type(design: Design, estimate: Estimate, options: Options) -> Estimate:
    if not (options.row_scores and isinstance(estimate.sandwich, KroneckerSandwich)):
        return estimate
    settings = options.cov_kwds or {}
    sandwich = row_covariance(design, estimate, options.cov_type, **settings)
    return replace(estimate, sandwich=sandwich)


def row_covariance(
    design: Design, estimate: Estimate, kind: str, **settings: Any
) -> Covariance:
    """The sandwich from each row's own score."""
    check_footprint(design, ROW_SCORES)
    return from_rows(design, estimate, kind, **settings)
