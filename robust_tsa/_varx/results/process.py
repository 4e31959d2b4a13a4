"""The part of the results that describes the fitted process."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._diagnostics.responses import (
    autocovariances,
    centre_cov,
    long_run_matrix,
    ordered_cholesky,
)
from robust_tsa._forecasting.moments import ma_weights
from robust_tsa._inputs.arguments import (
    check_periods,
    locate,
    read_factor,
)
from robust_tsa._inputs.read.tables import label_text, quoted
from robust_tsa._typing import FloatArray
from robust_tsa._varx.responses.multipliers import has_long_run, instability
from robust_tsa._varx.results.inference import Inference


class Process(Inference):
    def mean(self, exog: Any = None) -> FloatArray:
        """The level around which a stable fit without a time trend moves.

        Parameters
        ----------
        exog : array_like, Series or mapping, optional
            One lasting value for each column of exog; in a formula model, for each
            column that the formula makes. A column that is not named stays at its
            sample mean, which in a robust fit omits extreme values.

        Returns
        -------
        ndarray
            One value for each series.
        """
        if self.k_trend > 1:
            raise ValueError(
                f"With trend={self.trend!r} the mean changes over time. Use forecast, "
                "or fit with trend='c'."
            )
        self._require_stability("mean")
        levels = self._exog_levels(exog)
        columns = [column for column, _ in self._fit.specification.exog_terms]
        fixed = np.append(np.ones(self.k_trend), levels[columns])
        return self.long_run_effects() @ (fixed @ self._fit.estimate.fixed_params)

    def intercept_longrun(self, exog: Any = None) -> FloatArray:
        """Another name for :meth:`mean`."""
        return self.mean(exog)

    def cov_ybar(self) -> FloatArray:
        """``nobs`` times the covariance of the estimated level, given trend and exog.

        For least squares, and for a model without a constant, this is ``VAR``'s
        covariance of the sample mean. A robust fit's comes from its sandwich.
        """
        self._require_stability("mean")
        estimate, total = self._fit.estimate, self.long_run_effects()
        level = self.nobs * centre_cov(estimate) if self.k_trend else estimate.sigma_u
        return np.asarray(total @ level @ total.T)

    def long_run_effects(self) -> FloatArray:
        """The sum of all responses; NaN, with a warning, for an unstable fit."""
        if has_long_run(self._fit.estimate):
            return long_run_matrix(self._fit.estimate.coefs)
        return np.full((self.neqs, self.neqs), np.nan)

    def ma_rep(self, maxn: int = 10) -> FloatArray:
        """The moving-average matrices (maxn + 1, k, k)."""
        return ma_weights(self._fit.estimate.coefs, self._last(maxn, "maxn") + 1)

    def orth_ma_rep(self, maxn: int = 10, P: Any = None) -> FloatArray:
        """:meth:`ma_rep` times ``P``, by default the Cholesky factor of sigma_u."""
        factor = self._chol_sigma_u if P is None else read_factor(P, self.neqs)
        return self.ma_rep(maxn) @ factor

    def acf(self, nlags: int | None = None) -> FloatArray:
        """The autocovariances (nlags + 1, k, k) of a stable fit, given trend and exog.

        ``acorr`` scales them to correlations. ``nlags`` is p by default.
        """
        nlags = self._last(self.k_ar if nlags is None else nlags, "nlags")
        self._require_stability("autocovariances")
        estimate = self._fit.estimate
        return autocovariances(estimate.coefs, estimate.sigma_u, nlags)

    def to_vecm(self) -> dict[str, FloatArray]:
        """``Gamma`` (k, k (p - 1)) and ``Pi`` of the error-correction form."""
        coefs, k = self._fit.estimate.coefs, self.neqs
        tails = coefs[:0:-1].cumsum(axis=0)[::-1]
        gamma = -tails.swapaxes(0, 1).reshape(k, k * len(tails))
        return {"Gamma": gamma, "Pi": coefs.sum(axis=0) - np.eye(k)}

    @property
    def _chol_sigma_u(self) -> FloatArray:
        return ordered_cholesky(self._fit.estimate.sigma_u, np.arange(self.neqs))

    def _last(self, horizon: int, name: str) -> int:
        return check_periods(horizon, name, self.neqs**2)

    def _require_stability(self, missing: str) -> None:
        if self._fit.estimate.largest_root >= 1:
            raise ValueError(instability(self._fit.estimate, missing))

    def _exog_levels(self, exog: Any) -> FloatArray:
        dataset = self._fit.dataset
        names = dataset.exog_names
        if exog is not None and not names:
            raise ValueError("exog was given, but the model has no exog. Leave it out.")
        if isinstance(exog, pd.DataFrame) and len(exog) == 1:
            exog = exog.iloc[0]
        levels: Any = exog
        if exog is None or isinstance(exog, Mapping | pd.Series):
            sample = dataset.exog
            if names and self._fit.estimate.psi is not None:
                sample = np.where(self._fit.suspect_exog, np.nan, sample)
            levels = np.nanmean(sample, axis=0)
            for key, value in () if exog is None else exog.items():
                name = label_text(key) if dataset.exog_named else key
                levels[locate(name, names, "A name in exog")] = value
        levels = np.array(levels, dtype=np.float64, ndmin=1)
        if levels.shape != (len(names),) or not np.isfinite(levels).all():
            raise ValueError(
                f"exog needs one finite value for each of {quoted(names)}."
            )
        return np.asarray(levels)
