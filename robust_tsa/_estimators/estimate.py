"""The record that every estimator returns."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from robust_tsa._estimators.covariance.base import Bread, Covariance
from robust_tsa._estimators.errors.base import ErrorModel, Pending
from robust_tsa._estimators.errors.constant import ConstantErrors
from robust_tsa._estimators.later import Deferrable, part_of
from robust_tsa._estimators.prior import Prior
from robust_tsa._estimators.psi import Psi
from robust_tsa._kernels.stability import roots_within
from robust_tsa._process.companion import lag_matrices, largest_root
from robust_tsa._process.form import PLAIN, Form
from robust_tsa._saving.registry import fields_of, record
from robust_tsa._typing import FloatArray, IntArray

_OVER_TIME = {"over time": True}
"""Marks an array of T rows, with a column for each series if it has any."""


@record("estimate")
@dataclass(frozen=True)
class Estimate:
    """A fitted VARX in the data's units.

    Arrays over time have all T rows of the design; weights and residuals are
    zero on the unusable ones.
    """

    method: str
    lags: int
    """The order of the VAR in levels."""
    params: FloatArray
    """(m, k): of the differenced series, on the lags that are taken."""
    sigma_u: FloatArray
    """The estimator's own scatter, which rows are judged by. Shocks are in errors."""
    sandwich: Covariance
    resid: FloatArray = field(metadata=_OVER_TIME)
    """(T, k): the residuals that the weights were computed from."""
    weights: FloatArray = field(metadata=_OVER_TIME)
    distances: FloatArray = field(metadata=_OVER_TIME)
    instrument: FloatArray = field(metadata=_OVER_TIME)
    """(T, k): differenced. The weighted residuals are orthogonal to its lags."""
    sensitivity: FloatArray = field(metadata=_OVER_TIME)
    """(T, k): the series whose lags tell how a residual responds to params."""
    psi: Psi | None = None
    scatter_variance: tuple[float, float] = (1.0, 0.0)
    """See ``Psi.scatter_variance``; the default is that of a sample covariance."""
    converged: bool = True
    n_iter: int = 0
    nobs: int | None = None
    """The number of rows behind the estimate, if not the design's usable rows."""
    fallback: str | None = None
    """A warning that what was asked for was not used."""
    doubt: str | None = None
    """Why the fit may describe only a part of the sample."""
    handover: str | None = None
    """What the default used beside or instead of RA, and why."""
    error_model: ErrorModel | Pending | None = None
    """None for Gaussian errors of covariance ``sigma_u``."""
    measured: float = 0.0
    """The share of ``sandwich`` that the default took from the rows' own scores."""
    variances: FloatArray | None = field(default=None, metadata=_OVER_TIME)
    """(T,): the multiple of ``sigma_u`` by which each row was judged, if not 1."""
    prior: Prior | None = None
    """With the values that were chosen. ``sandwich`` is then a posterior covariance."""
    decided: float | None = None
    """Under a prior: how many of an equation's coefficients the data decide."""
    form: Form = PLAIN

    def _migrated(self, number: int) -> Self:
        """Format 1 held only the first half of the warning."""
        if self.fallback is None:
            return self
        used = "MM was used in its place. Pass method='mm' to ask for it directly."
        if self.psi is None:
            used = (
                "least squares was used, which does not resist outliers. Use fewer "
                "lags or more data, or model that series apart."
            )
        elif self.psi.name == "huber":
            used = (
                f"Huber's psi was used with the wide constant {self.psi.tuning:.1f}, "
                "which resists only gross outliers. Pass method='ra' with a tuning of "
                "your own to choose."
            )
        return replace(self, fallback=f"{self.fallback}, so {used}")

    @property
    def errors(self) -> ErrorModel:
        """In typical times. ``Review.errors`` has them as the sample ends."""
        if isinstance(self.error_model, Pending):
            return self.error_model.model
        return self.error_model or ConstantErrors(self.sigma_u)

    @property
    def bread(self) -> Bread:
        """That of ``sandwich``, which costs less than the whole."""
        bread: Bread = part_of(self, "sandwich", "bread")
        return bread

    def changed(self, **changes: Any) -> Self:
        """As ``replace``, but what is left for ``later`` stays so."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **changes)
        for name in vars(copy).keys() - _FIELDS:
            del vars(copy)[name]
        return copy

    def settled(self) -> Self:
        """With nothing pending, and so with no hidden hold on the sample."""
        return replace(self, error_model=self.error_model and self.errors)

    def _to_record(self) -> dict[str, Any]:
        return {"fields": fields_of(self.settled())}

    def over_time(self) -> dict[str, FloatArray]:
        """The arrays that removing, extending or reordering the data affects."""
        marked = (each.name for each in fields(self) if each.metadata == _OVER_TIME)
        return {
            name: getattr(self, name)
            for name in marked
            if getattr(self, name) is not None
        }

    def reordered(self, order: IntArray) -> Self:
        q, k = len(self.fixed_params), len(order)
        lagged = (
            k * np.arange(len(self.form.taken(self.lags)))[:, None] + order
        ).ravel()
        rows = np.concatenate([np.arange(q), q + lagged])
        by_series: dict[str, Any] = {
            name: values.take(order, axis=1)
            for name, values in self.over_time().items()
            if values.ndim == 2
        }
        return replace(
            self,
            params=self.params[np.ix_(rows, order)],
            sigma_u=self.sigma_u[np.ix_(order, order)],
            sandwich=self.sandwich.reordered(rows, order),
            error_model=self.error_model and self.errors.reordered(order),
            prior=self.prior and self.prior.reordered(order),
            form=self.form.reordered(rows, order),
            **by_series,
        )

    @property
    def spent(self) -> float:
        """The degrees of freedom that an equation's coefficients use up."""
        if self.decided is not None:
            return self.decided
        return self.form.spent(*self.params.shape)

    @cached_property
    def level_params(self) -> FloatArray:
        """Params of the VAR in levels, with a row for every lag."""
        return self.form.in_levels(self.params, self.lags)

    @property
    def coefs(self) -> FloatArray:
        """The lag matrices of the VAR in levels."""
        return lag_matrices(self.level_params, self.lags)

    @property
    def own_coefs(self) -> FloatArray:
        """Those of the differenced series, whose roots are all estimated."""
        lags = self.lags - self.form.depth
        return lag_matrices(self.form.with_all_lags(self.params), lags)

    def regressors(self, rows: FloatArray) -> FloatArray:
        """Those that match params, from regressors of the VAR in levels."""
        return self.form.regressors(rows, self.lags, len(self.sigma_u))

    @cached_property
    def largest_root(self) -> float:
        """Apart from the unit roots that differences or a rank impose."""
        return largest_root(self.own_coefs, self.form.unit_roots(len(self.sigma_u)))

    @property
    def is_stationary(self) -> bool:
        wanders = self.form.depth or self.form.unit_roots(len(self.sigma_u))
        return not wanders and self.largest_root < 1

    def has_roots_within(self, bound: float) -> bool:
        """For a bound above 1: ``largest_root < bound``, at a fraction of the cost."""
        scales, coefs = np.sqrt(self.sigma_u.diagonal()), self.own_coefs
        balanced = np.multiply(
            coefs.swapaxes(1, 2), scales[:, None] / scales, order="C"
        )
        stack = balanced.reshape(1, len(coefs) * len(scales), len(scales))
        return bool(roots_within(stack, len(coefs), bound)[0])

    @property
    def fixed_params(self) -> FloatArray:
        """The rows of params for trend terms, dummies and exog."""
        lagged = len(self.form.taken(self.lags)) * len(self.sigma_u)
        return self.params[: len(self.params) - lagged]

    @property
    def scores(self) -> FloatArray:
        """The weighted residuals r~."""
        return self.weights[:, None] * self.resid


_FIELDS = frozenset(each.name for each in fields(Estimate))
for _name in ("sandwich", "measured"):
    setattr(Estimate, _name, Deferrable(_name))
