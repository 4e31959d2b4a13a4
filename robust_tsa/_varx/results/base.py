"""The base of the results, which holds the fit and labels its arrays."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.base.tsa_model import TimeSeriesModelResults
from statsmodels.tsa.vector_ar.var_model import VARProcess

from robust_tsa._inputs.labels import Labels
from robust_tsa._process.companion import companion
from robust_tsa._saving.placeholder import required
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._varx.fit.minnesota import Minnesota, labelled
from robust_tsa._varx.fit.record import Fit


class Base(VARProcess, TimeSeriesModelResults):
    def __init__(self, model: Any, fit: Fit) -> None:
        estimate, design = fit.estimate, fit.design
        self._fit = fit
        fixed_params = estimate.fixed_params
        VARProcess.__init__(
            self,
            estimate.coefs.copy(),
            fixed_params.T.copy(),
            estimate.sigma_u,
            list(design.series_names),
            {
                "k_trend": design.k_trend,
                "k_exog_user": len(fixed_params) - design.k_trend,
            },
        )
        # remove_data runs this constructor again.
        use_t = getattr(self, "use_t", False)
        TimeSeriesModelResults.__init__(self, model, estimate.params, None)
        self.use_t = use_t
        # Labels are attached on first use, by the properties of these names.
        del self.params, self.sigma_u
        self.trend = fit.specification.trend
        self.exog_names = list(design.regressor_names)
        self.n_totobs = len(fit.dataset.index)
        self.nobs = fit.nobs
        self.df_model: Any = design.n_regressors
        self.df_resid: Any = fit.df_resid
        if design.form.kept is not None:
            self.df_model = self._by_equation(fit.kept.sum(axis=0))
            self.df_resid = self._by_equation(fit.df_by_equation)
        self.method = estimate.method
        self.psi = estimate.psi.name if estimate.psi else None
        self.tuning = fit.method.tuning(estimate)
        self.converged = estimate.converged
        self.n_iter = estimate.n_iter
        self.cov_type = fit.cov_type
        model.nobs, model.k_trend = self.nobs, self.k_trend

    @property
    def prior(self) -> Minnesota | None:
        """The prior with what the data chose, to read or to reuse; None without."""
        chosen = self._fit.estimate.prior
        return None if chosen is None else labelled(chosen, self._fit.dataset)

    @cached_property
    def params(self) -> Any:
        """The coefficients, one column per equation."""
        return self._by_regressor(self._fit.estimate.params)

    @cached_property
    def sigma_u(self) -> Any:
        """The covariance of a typical shock, errors in the data aside."""
        return self._by_series(self._fit.estimate.errors.shock_cov)

    @property
    def endog(self) -> FloatArray:
        """The series, as an array."""
        return required(self._fit.dataset.endog)

    @property
    def exog(self) -> FloatArray | None:
        """The inputs, as an array."""
        dataset = self._fit.dataset
        return required(dataset.exog) if dataset.exog_names else None

    @property
    def dates(self) -> pd.Index | None:
        """The dates of the sample, if it has any."""
        index = self._fit.dataset.index
        return None if isinstance(index, pd.RangeIndex) else index

    @property
    def endog_lagged(self) -> FloatArray:
        """The design matrix, one row per observation used."""
        return self._fit.design.regressors()

    @cached_property
    def resid(self) -> Any:
        """The one-step errors; NaN on rows that need a missing value."""
        return self._sample.frame(self._on_sample(self.endog - self._fitted))

    @cached_property
    def fittedvalues(self) -> Any:
        """The one-step predictions; NaN on rows that need a missing value."""
        return self._sample.frame(self._on_sample(self._fitted))

    @cached_property
    def weights(self) -> Any:
        """The weight of each row, from 0 to 1."""
        weights = self._on_sample(self._fit.estimate.weights)
        return self._sample.series(weights, "weight")

    @cached_property
    def distances(self) -> Any:
        """The Mahalanobis distances that the weights were computed from."""
        distances = self._on_sample(self._fit.estimate.distances)
        return self._sample.series(distances, "distance")

    @cached_property
    def roots(self) -> Any:
        """The roots of the lag polynomial, largest first. Stable ones exceed 1.

        The unit roots that ``diff`` and ``seasonal_diff`` impose are left out.
        """
        values = np.linalg.eigvals(companion(self._fit.estimate.own_coefs))
        with np.errstate(divide="ignore", invalid="ignore"):
            # Real if all are, which newer NumPy no longer sees to.
            roots = 1 / (values if values.imag.any() else values.real)
        return roots[np.argsort(np.abs(roots))[::-1]]

    def is_stable(self, verbose: bool = False) -> bool:
        """Whether all eigenvalues of the companion matrix lie in the unit circle."""
        if verbose:
            print("Eigenvalues of VAR(1) rep", *1 / np.abs(self.roots), sep="\n")
        estimate = self._fit.estimate
        return estimate.largest_root <= 1 and not estimate.form.unit_roots(self.neqs)

    @cached_property
    def _fitted(self) -> FloatArray:
        return self._fit.design.predict(self._fit.estimate.params)

    @cached_property
    def _sample(self) -> Labels:
        first = self._fit.specification.longest_lag
        return Labels.of(self._fit.dataset, first, self.n_totobs)

    def _on_sample(self, values: FloatArray) -> FloatArray:
        """Drop the initial rows of an array over all dates, and blank the unusable."""
        first = self._fit.specification.longest_lag
        values = values[first:].copy()
        values[~self._fit.design.usable[first:]] = np.nan
        return values

    def _by_regressor(self, values: FloatArray) -> Any:
        columns = self._fit.dataset.columns
        if columns is None:
            return values.copy()
        index = _index_of(self._fit.design.regressor_names).view()
        return pd.DataFrame(values.copy(), index, columns, copy=False)

    def _by_equation(self, counts: IntArray) -> Any:
        """One number, unless restrictions make the equations differ."""
        if len(set(counts.tolist())) == 1:
            return int(counts[0])
        columns = self._fit.dataset.columns
        return counts if columns is None else pd.Series(counts, columns)

    def _by_series(self, values: FloatArray) -> Any:
        columns = self._fit.dataset.columns
        if columns is None:
            return values.copy()
        return pd.DataFrame(values, columns, columns, copy=True)


@lru_cache(maxsize=8)
def _index_of(names: tuple[str, ...]) -> pd.Index:
    """pandas takes a twentieth of a fit's time to build one."""
    return pd.Index(list(names))
