"""The part of the results that gives ``VECM``'s coefficients and their errors."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from robust_tsa._arguments import check_probability
from robust_tsa._typing import FloatArray
from robust_tsa._varx.results.base import Base
from robust_tsa._vecm.coefficients import Coefficients

_BLOCKS = {
    "alpha": "The loadings (k, r): how each series' change responds to each relation",
    "beta": "The relations (k, r), with the identity in their first r rows",
    "det_coef_coint": "The constant, trend and exog_coint inside the relations, by row",
    "gamma": "The coefficients (k, k k_ar_diff) of the lagged changes",
    "det_coef": "The constant, seasons, trend and exog outside them, by column",
}


def _views(name: str) -> tuple[Any, Any, Any, Any, Callable[..., NDArray[Any]]]:
    """A block, its standard errors, t-values, p-values and confidence limits."""

    def values(self: "Estimates") -> FloatArray:
        return self._block(name, False)

    def errors(self: "Estimates") -> FloatArray:
        return self._block(name, True)

    def ratios(self: "Estimates") -> FloatArray:
        free = (bse := errors(self)) > 0
        return np.divide(values(self), bse, out=np.zeros_like(bse), where=free)

    def pvalues(self: "Estimates") -> FloatArray:
        return np.where(errors(self) > 0, 2 * special.ndtr(-np.abs(ratios(self))), 0)

    def limits(self: "Estimates", alpha: float = 0.05) -> NDArray[Any]:
        margin = -special.ndtri(check_probability(alpha, "alpha") / 2) * errors(self)
        found = np.zeros(margin.shape, [("lower", float), ("upper", float)])
        found["lower"], found["upper"] = values(self) - margin, values(self) + margin
        return found

    limits.__doc__ = f"The ``lower`` and ``upper`` confidence limits of ``{name}``."
    return (
        property(values, doc=f"{_BLOCKS[name]}."),
        property(errors, doc=f"The standard errors of ``{name}``."),
        property(ratios, doc=f"The t-values of ``{name}``; 0 where it is fixed."),
        property(pvalues, doc=f"The p-values of ``{name}``; 0 where it is fixed."),
        limits,
    )


class Estimates(Base):
    alpha, stderr_alpha, tvalues_alpha, pvalues_alpha, conf_int_alpha = _views("alpha")
    beta, stderr_beta, tvalues_beta, pvalues_beta, conf_int_beta = _views("beta")
    gamma, stderr_gamma, tvalues_gamma, pvalues_gamma, conf_int_gamma = _views("gamma")
    det_coef, stderr_det_coef, tvalues_det_coef, pvalues_det_coef, conf_int_det_coef = (
        _views("det_coef")
    )
    (
        det_coef_coint,
        stderr_det_coef_coint,
        tvalues_det_coef_coint,
        pvalues_det_coef_coint,
        conf_int_det_coef_coint,
    ) = _views("det_coef_coint")

    @property
    def const(self) -> FloatArray:
        """The columns of ``det_coef`` for the constant."""
        return self._outside()[0]

    @property
    def seasonal(self) -> FloatArray:
        """Those for the seasons."""
        return self._outside()[1]

    @property
    def lin_trend(self) -> FloatArray:
        """Those for the trend."""
        return self._outside()[2]

    @property
    def exog_coefs(self) -> FloatArray:
        """Those for exog."""
        return self._outside()[3]

    @property
    def const_coint(self) -> FloatArray:
        """The row of ``det_coef_coint`` for the constant, or zeros."""
        return np.asarray(self._inside()[0].sum(axis=0, keepdims=True))

    @property
    def lin_trend_coint(self) -> FloatArray:
        """That for the trend, or zeros."""
        return np.asarray(self._inside()[1].sum(axis=0, keepdims=True))

    @property
    def exog_coint_coefs(self) -> FloatArray | None:
        """Those for ``exog_coint``."""
        return rows if len(rows := self._inside()[2]) else None

    @property
    def var_rep(self) -> FloatArray:
        """The lag matrices of the VAR in levels, as ``coefs``."""
        return self._fit.estimate.coefs.copy()

    @property
    def stderr_coint(self) -> FloatArray:
        """``stderr_beta`` over ``stderr_det_coef_coint``."""
        return self._coefficients.relation_errors.copy()

    @property
    def stderr_params(self) -> FloatArray:
        """The roots of the diagonal of ``cov_params_default``."""
        return self._coefficients.errors.flatten()

    @property
    def cov_params_default(self) -> FloatArray:
        """Of Pi, ``gamma`` and ``det_coef``, stacked by column, for a known beta."""
        return self._coefficients.cov.copy()

    @property
    def cov_params_wo_det(self) -> FloatArray:
        """The same without the deterministic terms and exog."""
        k, width = self.neqs, self._coefficients.width
        kept = np.r_[: k * k, width * k : (width + k * (self.k_ar - 1)) * k]
        return np.asarray(self._coefficients.cov[np.ix_(kept, kept)])

    @property
    def cov_var_repr(self) -> FloatArray:
        """That of ``var_rep``, for a known beta."""
        rows = np.eye(len(self.exog_names))[self.k_exog :]
        return self._coefficients.sandwich.given_relations(rows)

    @cached_property
    def _coefficients(self) -> Coefficients:
        return Coefficients(self._fit.estimate, self._fit.dataset.series_names)

    def _block(self, name: str, errors: bool) -> FloatArray:
        found, k = self._coefficients, self.neqs
        if name in ("beta", "det_coef_coint"):
            inside = found.relation_errors if errors else found.relations
            return (inside[:k] if name == "beta" else inside[k:]).copy()
        end = found.width + k * (self.k_ar - 1)
        rows = {"alpha": slice(found.rank), "gamma": slice(found.width, end)}
        values = found.errors if errors else found.values
        return values[rows.get(name, slice(end, None))].T.copy()

    def _outside(self) -> list[FloatArray]:
        given, seasons = self.model.deterministic, max(self.model.seasons - 1, 0)
        counts = ["co" in given, seasons, "lo" in given]
        return np.hsplit(self.det_coef, np.cumsum(counts))

    def _inside(self) -> list[FloatArray]:
        counts = [term in self.model.deterministic for term in ("ci", "li")]
        return np.vsplit(self.det_coef_coint, np.cumsum(counts))
