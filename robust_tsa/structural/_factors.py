"""Schemes that are one factor of a covariance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._diagnostics import responses
from robust_tsa._diagnostics.errors import whitened_scatter_covs
from robust_tsa._inputs.arguments import read_factor, read_order
from robust_tsa._process.companion import largest_root
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._warnings import warn
from robust_tsa.structural._base import (
    Fitted,
    Identification,
    Identified,
    ReducedForm,
    shock_names,
)


@record("structural.recursive")
@dataclass(frozen=True)
class Recursive(Identification):
    """A shock moves at once only its own series and those after it (Sims, 1980).

    Parameters
    ----------
    order : list of str or int, optional
        The series, from the slowest to react to the fastest. The default is the
        model's order, which the arrays keep in any case.

    Examples
    --------
    >>> from statsmodels.datasets import macrodata
    >>> from robust_tsa import RobustVARX, structural
    >>> res = RobustVARX(macrodata.load_pandas().data[["tbilrate", "unemp"]]).fit(2)
    >>> irf = res.irf(identification=structural.Recursive(["unemp", "tbilrate"]))
    >>> float(irf.identification.impact.loc["unemp", "tbilrate"])
    0.0
    """

    __module__ = "robust_tsa.structural"
    order: Sequence[str | int] | None = None

    def _apply(self, fit: Fitted) -> "Cholesky":
        return Cholesky(fit, _read_order(self.order, fit))


@record("structural.cholesky")
class Cholesky(Identified):
    _title = "orthogonalized"

    def __init__(self, fit: Fitted, order: IntArray) -> None:
        self._order = order
        impact = responses.ordered_cholesky(fit.estimate.errors.shock_cov, order)
        super().__init__(fit, list(fit.dataset.series_names), impact)

    def _impacts(self, form: ReducedForm) -> FloatArray:
        return responses.ordered_cholesky(form.cov[None], self._order)

    def _variances(self, fit: Fitted, weights: FloatArray) -> FloatArray:
        """Without the covariance of sigma_u, which has k**4 / 4 entries."""
        covs = whitened_scatter_covs(fit.estimate, fit.fourth_moments, self._impact)
        found = responses.cholesky_variances(weights, self._impact, self._order, covs)
        found /= fit.nobs
        return found

    def _cov_slopes(self, form: ReducedForm) -> FloatArray:
        return responses.cholesky_derivative(self._impact, self._order)


@record("structural.given")
class Given(Identified):
    """The user's ``var_decomp``."""

    _title, _is_orthogonal = "orthogonalized", False

    def __init__(self, fit: Fitted, impact: FloatArray) -> None:
        super().__init__(fit, list(fit.dataset.series_names), impact)

    def _impacts(self, form: ReducedForm) -> FloatArray:
        return self._impact[None]

    def _variances(self, fit: Fitted, weights: FloatArray) -> FloatArray:
        return np.zeros_like(weights)

    def _warn_of_bands(self) -> None:
        warn(
            "The bands treat var_decomp as known, and leave out the error in sigma_u. "
            "Pass var_order or identification instead."
        )


def from_arguments(fit: Fitted, factor: Any, order: Any) -> Identified:
    """The scheme that ``VAR``'s ``var_decomp`` and ``var_order`` ask for."""
    names = fit.dataset.series_names
    cholesky = Cholesky(fit, _read_order(order, fit, "var_order"))
    if factor is None:
        return cholesky
    factor = read_factor(factor, len(names))
    scales = np.linalg.norm(cholesky._impact, axis=1, keepdims=True)
    if not np.allclose(factor / scales, cholesky._impact / scales):
        return Given(fit, factor)
    cholesky._impact = factor
    return cholesky


@record("structural.long run")
@dataclass(frozen=True)
class LongRun(Identification):
    """A shock has no lasting effect on the series before it (Blanchard and Quah, 1989).

    The lasting effect is the sum of all responses. For a series that is a change, or
    that ``diff`` differences, this is the effect on its level. The fit must be stable,
    and the scheme is weak where it is very persistent.

    Parameters
    ----------
    order : list of str or int, optional
        The order of the series. The default is the model's, which the arrays keep.
    names : list of str, optional
        The shocks, in the model's order. The default is the names of the series.

    Examples
    --------
    >>> import numpy as np
    >>> from statsmodels.datasets import macrodata
    >>> from robust_tsa import RobustVARX, structural
    >>> data = macrodata.load_pandas().data
    >>> series = data[["realgdp", "unemp"]].assign(realgdp=100 * np.log(data.realgdp))
    >>> res = RobustVARX(series).fit(4, diff={"realgdp": 1})
    >>> irf = res.irf(identification=structural.LongRun(names=["supply", "demand"]))
    >>> float(irf.identification.long_run.loc["realgdp", "demand"])
    0.0
    """

    __module__ = "robust_tsa.structural"
    order: Sequence[str | int] | None = None
    names: Sequence[str] | None = None

    def _apply(self, fit: Fitted) -> "LongRunShocks":
        if (root := largest_root(fit.estimate.own_coefs)) > 1 - 1e-8:
            raise ValueError(
                f"The fit is not stable (its largest eigenvalue is {root:.4f}), so its "
                "shocks have no finite long-run effects. Fit a RobustVARX with diff= "
                "for the series that wander."
            )
        names = shock_names(self.names, fit.dataset.series_names)
        return LongRunShocks(fit, _read_order(self.order, fit), names)


@record("structural.long-run shocks")
class LongRunShocks(Identified):
    """The shocks that :class:`~robust_tsa.structural.LongRun` finds."""

    _title = "long-run restrictions"

    def __init__(self, fit: Fitted, order: IntArray, names: list[str]) -> None:
        self._order = order
        impact, self._long_run = self._factors(ReducedForm.of(fit.estimate))
        super().__init__(fit, names, impact)

    @property
    def long_run(self) -> pd.DataFrame:
        """The lasting effect of each shock on each series."""
        return self._labelled(self._long_run)

    def _impacts(self, form: ReducedForm) -> FloatArray:
        return self._factors(form)[0][None]

    def _factors(self, form: ReducedForm) -> tuple[FloatArray, FloatArray]:
        # A rotation, as the long-run covariance would square a poor conditioning.
        root, rank = np.linalg.cholesky(form.cov), np.argsort(self._order)
        scales = np.sqrt(form.cov.diagonal())[:, None]
        rest = np.eye(len(root)) - form.lag_sum / scales * scales.T
        lasting = scales * np.linalg.solve(rest, root / scales)
        rotation, factor = np.linalg.qr(lasting[self._order].T)
        signs = np.where(factor.diagonal() < 0, -1, 1)
        return (root @ rotation * signs)[:, rank], (factor.T * signs)[rank][:, rank] + 0

    def _lag_slopes(self, form: ReducedForm) -> FloatArray:
        """The impact turns by just enough to keep the long-run zeros."""
        rank = np.argsort(self._order)
        moves = np.einsum("ai,jb->abij", np.linalg.inv(self._impact), self._long_run)
        moves *= (rank[:, None] < rank)[..., None, None]
        turns = moves.swapaxes(0, 1) - moves
        return np.asarray(np.einsum("sa,abij->bsij", self._impact, turns))


@record("structural.generalized")
@dataclass(frozen=True)
class Generalized(Identification):
    """Each shock is a typical error of one series, with the others that go with it.

    These responses (Pesaran and Shin, 1998) need no order. The shocks overlap, so
    their shares of variance add up to more than 1, and they have no history.

    Examples
    --------
    >>> from statsmodels.datasets import macrodata
    >>> from robust_tsa import RobustVARX, structural
    >>> res = RobustVARX(macrodata.load_pandas().data[["tbilrate", "unemp"]]).fit(2)
    >>> res.irf(8, identification=structural.Generalized()).orth_irfs.shape
    (9, 2, 2)
    """

    __module__ = "robust_tsa.structural"

    def _apply(self, fit: Fitted) -> "GeneralizedShocks":
        return GeneralizedShocks(fit)


@record("structural.generalized shocks")
class GeneralizedShocks(Identified):
    _title, _is_orthogonal = "generalized", False

    def __init__(self, fit: Fitted) -> None:
        impact = self._impacts(ReducedForm.of(fit.estimate))[0]
        super().__init__(fit, list(fit.dataset.series_names), impact)

    def _impacts(self, form: ReducedForm) -> FloatArray:
        return np.asarray(form.cov[None] / np.sqrt(form.cov.diagonal()))


def _read_order(order: Any, fit: Fitted, argument: str = "order") -> IntArray:
    names = fit.dataset.series_names
    return read_order(range(len(names)) if order is None else order, names, argument)
