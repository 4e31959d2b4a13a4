"""Everything that a results object knows, as arrays."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from robust_tsa._diagnostics.criteria import Likelihood
from robust_tsa._diagnostics.errors import fourth_moments
from robust_tsa._estimators.cleaning.leverage import dominant
from robust_tsa._estimators.cleaning.review import Outliers, Review
from robust_tsa._estimators.design import Design
from robust_tsa._estimators.errors.base import ErrorModel
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.fit import fit_design, method_of
from robust_tsa._estimators.methods.base import Method
from robust_tsa._estimators.methods.memory import check_fit
from robust_tsa._estimators.options import Options
from robust_tsa._forecasting.format1 import ReleasedReview
from robust_tsa._forecasting.origin import Origins
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.estimable import build_design
from robust_tsa._inputs.specification import Specification, assemble_design
from robust_tsa._saving.placeholder import required
from robust_tsa._saving.registry import record
from robust_tsa._typing import BoolArray, FloatArray, IntArray


@record("facts")
@dataclass(frozen=True)
class SampleFacts:
    """What the summary says of the rows."""

    first: int
    last: int
    nobs: int
    downweighted: int
    most_extreme: tuple[int, ...]
    """The first few of the downweighted rows."""
    notes: tuple[str, ...]
    likelihood: Likelihood | None = None


@record("remains")
@dataclass(frozen=True, eq=False)
class Remains:
    """What ``remove_data`` works out before the rows go."""

    origins: dict[str, Origins]
    """For each choice of ``origin``."""
    origin_warning: str | None
    facts: SampleFacts
    fourth_moments: FloatArray | None = None


@dataclass(frozen=True, eq=False)
class Fit:
    dataset: Dataset
    specification: Specification
    design: Design
    options: Options
    estimate: Estimate
    nobs: int
    """The number of rows behind the estimate."""
    estimated_on: str | None = None
    """The span of those rows, if ``append`` or ``apply`` has changed the sample."""
    remains: Remains | None = None
    """Set once the data are removed. Arrays over time then raise when they are read."""
    from_format1: bool = False
    """It was saved in format 1, and keeps the outliers and origins that it had."""

    def _migrated(self, number: int) -> Self:
        if self.remains is None:
            return replace(self, from_format1=True)
        readings: dict[str, Any] = self.remains.origins
        origins = {c: Origins((r,), self.estimate.errors) for c, r in readings.items()}
        return replace(self, remains=replace(self.remains, origins=origins))

    @property
    def df_resid(self) -> int:
        spare = self.nobs - round(self.estimate.spent)
        return spare if self.estimate.prior is None else max(spare, self.design.k)

    @property
    def kept(self) -> BoolArray:
        """(m, k): the coefficients that are estimated."""
        kept = self.design.form.kept
        return np.ones(self.estimate.params.shape, bool) if kept is None else kept

    @property
    def df_by_equation(self) -> IntArray:
        if self.estimate.prior or self.specification.relations:
            return np.full(self.design.k, self.df_resid)
        return np.asarray(self.nobs - self.kept.sum(axis=0))

    @property
    def method(self) -> Method:
        return method_of(self.estimate)

    @property
    def cov_type(self) -> str:
        return "posterior" if self.estimate.prior else self.options.cov_type

    def refuse_prior(self, subject: str, reason: str) -> None:
        if self.estimate.prior is not None:
            raise ValueError(f"{subject} has no meaning under a prior: {reason}")

    @cached_property
    def review(self) -> Review:
        kind = ReleasedReview if self.from_format1 else Review
        return kind(self.design, self.estimate, self.method.robust)

    @property
    def outliers(self) -> Outliers:
        return self.review.usual_outliers

    @property
    def errors(self) -> ErrorModel:
        """The error model as the sample leaves it."""
        if self.remains is not None:
            return self.remains.origins["observed"].errors
        return self.review.errors

    @property
    def fourth_moments(self) -> FloatArray | None:
        if self.remains is not None:
            return self.remains.fourth_moments
        return fourth_moments(self.review)

    @cached_property
    def likelihood(self) -> Likelihood:
        if self.remains is not None and self.remains.facts.likelihood is not None:
            return self.remains.facts.likelihood
        if not self.method.by_rows:
            return Likelihood(self.estimate.sigma_u, self.nobs)
        return Likelihood.of(self.review, self.nobs)

    @property
    def trusted_sample(self) -> FloatArray:
        """The rows after the first lags, cleaned if the method is robust."""
        series = required(self.dataset.endog)
        if self.method.robust:
            series = np.where(
                np.isnan(series) | self.review.undecided, np.nan, self.review.cleaned
            )
        return series[self.specification.longest_lag :]

    @cached_property
    def suspect_exog(self) -> BoolArray:
        """The cells of exog that dwarf their column, or that had no effect."""
        cells, specification = dominant(self.dataset.exog), self.specification
        for j, (column, _) in enumerate(
            specification.exog_terms, specification.first_exog
        ):
            cells[:, column] &= ~self.review.widened[j]
        for row, j in self.outliers.wrong_inputs.items():
            column, lag = specification.exog_terms[j - specification.first_exog]
            cells[row - lag, column] = True
        return cells


def fit_dataset(
    dataset: Dataset, specification: Specification, options: Options
) -> Fit:
    if method_of(options).by_rows:
        design = build_design(dataset, specification, options.prior is not None)
    else:
        design = assemble_design(dataset, specification)
    check_fit(design, options)
    if (maxlags := (options.cov_kwds or {}).get("maxlags", 0)) >= max(design.nobs, 1):
        raise ValueError(
            f"cov_kwds has maxlags={maxlags}, and the fit only {design.nobs} rows, so "
            "the standard errors would shrink towards zero. Use far fewer lags."
        )
    estimate = fit_design(design, options)
    nobs = estimate.nobs or design.nobs
    return Fit(dataset, specification, design, options, estimate, nobs)
