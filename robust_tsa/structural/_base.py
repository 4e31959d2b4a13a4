"""What responses, decompositions and bands ask of an identification scheme."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Protocol

import numpy as np
import pandas as pd

from robust_tsa._diagnostics.errors import scatter_cov
from robust_tsa._estimators.cleaning.review import Review
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._inputs.arguments import as_list
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.read.tables import label_text
from robust_tsa._inputs.specification import Specification
from robust_tsa._limits import check_size
from robust_tsa._typing import FloatArray

_NUDGE = 1e-5


class Fitted(Protocol):
    """What a scheme may read of a fit. ``review`` raises once the data are removed."""

    @property
    def dataset(self) -> Dataset: ...
    @property
    def specification(self) -> Specification: ...
    @property
    def estimate(self) -> Estimate: ...
    @property
    def nobs(self) -> int: ...
    @property
    def review(self) -> Review: ...
    @property
    def fourth_moments(self) -> FloatArray | None: ...


@dataclass(frozen=True)
class ReducedForm:
    """The VAR of a fit, or of one replication of a bootstrap."""

    coefs: FloatArray
    """(p, k, k): of the levels."""
    lag_sum: FloatArray
    """(k, k): the sum of the lag matrices, after any differencing."""
    cov: FloatArray
    """That of the shocks, large real ones included."""
    proxied: FloatArray | None = None
    """(k,): their covariance with ``Identified._proxy``, in a replication."""

    @classmethod
    def of(cls, estimate: Estimate) -> "ReducedForm":
        lag_sum = estimate.own_coefs.sum(axis=0)
        return cls(estimate.coefs, lag_sum, estimate.errors.shock_cov)


class Identification(ABC):
    """A scheme as the user states it, before it meets a model."""

    @abstractmethod
    def _apply(self, fit: Fitted) -> "Identified": ...


class Identified(ABC):
    """The shocks that a scheme finds in a fit.

    Attributes
    ----------
    names : list of str
        The shocks.
    impact : DataFrame
        Each series' response, at once, to one standard deviation of each shock.
    """

    _title: ClassVar[str]
    """What a plot calls its responses."""
    _is_smooth: ClassVar[bool] = True
    """The impact is a differentiable function of ``cov`` and ``lag_sum``."""
    _is_orthogonal: ClassVar[bool] = True
    _proxy: FloatArray | None = None
    """(T,): a series that a bootstrap must draw along with the shocks."""

    def __init__(self, fit: Fitted, names: list[str], impact: FloatArray) -> None:
        self._series, self.names = list(fit.dataset.series_names), names
        self._impact = impact

    @property
    def impact(self) -> pd.DataFrame:
        return self._labelled(self._impact)

    def __repr__(self) -> str:
        return f"Impact of the shocks ({self._title}):\n{self.impact}"

    @abstractmethod
    def _impacts(self, form: ReducedForm) -> FloatArray:
        """(n, k, shocks): one matrix, a sample of a set, or none if it fails."""

    def _variances(self, fit: Fitted, weights: FloatArray) -> FloatArray:
        """Of ``weights @ impact``, for weights (h, k, k): the part due to ``cov``."""
        k = len(self._series)
        check_size(k**4 // 4, "The covariance of sigma_u", "Use fewer series.")
        cov = scatter_cov(fit.estimate, fit.fourth_moments, *np.triu_indices(k))
        slopes = self._cov_slopes(ReducedForm.of(fit.estimate)).T
        by_shock = slopes @ cov @ slopes.swapaxes(1, 2) / fit.nobs
        return np.asarray(np.einsum("hia,jab,hib->hij", weights, by_shock, weights))

    def _cov_slopes(self, form: ReducedForm) -> FloatArray:
        """(k (k + 1) / 2, k, shocks): the impact's derivatives in vech(cov)."""
        return np.array(list(self._nudged(form)))

    def _lag_slopes(self, form: ReducedForm) -> FloatArray | None:
        """[shock, series, i, j]: those in ``lag_sum[i, j]``; None if it has none."""
        return None

    def _warn_of_bands(self) -> None:  # noqa: B027
        """Of any error that standard errors and bands leave out."""

    def _nudged(self, form: ReducedForm) -> Iterator[FloatArray]:
        k, scales = len(form.cov), np.sqrt(form.cov.diagonal())
        room = np.linalg.eigvalsh(form.cov / scales / scales[:, None])[0]
        for i, j in zip(*np.triu_indices(k), strict=True):
            step = np.zeros((k, k))
            step[i, j] = step[j, i] = _NUDGE * room * scales[i] * scales[j]
            up, down = (
                self._impacts(replace(form, cov=form.cov + each))[0]
                for each in (step, -step)
            )
            yield (up - down) / (2 * step[i, j])

    def _labelled(self, values: Any) -> pd.DataFrame:
        return pd.DataFrame(values, self._series, self.names, copy=True)


def shock_names(names: Any, default: Sequence[str]) -> list[str]:
    if names is None:
        return list(default)
    found = [label_text(name) for name in as_list(names, "names")]
    if not len(found) == len(set(found)) == len(default):
        raise ValueError(f"names needs {len(default)} different names; got {names!r}.")
    return found
