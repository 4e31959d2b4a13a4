"""Kharin's local-median forecast."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from statsmodels.iolib.summary import Summary

from robust_tsa._arguments import check_choice, check_integer, make_generator
from robust_tsa._limits import check_size
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray, Seed
from robust_tsa.regression._local_fits import (
    MEDIANS,
    forecast_variance,
    held_out_forecast,
    local_params,
    median_forecast,
    scale_calibration,
)
from robust_tsa.regression._model import Regression
from robust_tsa.regression._results import RegressionResults
from robust_tsa.regression._subsets import choose_subsets, tolerated_outliers


@record("regression.local median fit")
@dataclass(frozen=True, eq=False)
class LocalFits:
    subsets: IntArray
    """(L, size): positions among the complete rows."""
    params: FloatArray
    """(L, m, k)."""
    median: str


@record("regression.local median results")
class LocalMedianResults(RegressionResults[LocalFits]):
    """A fitted :class:`LocalMedianRegression`.

    A median of forecasts is not linear in the regressors, so there is no ``params``.
    """

    @property
    def subset_size(self) -> int:
        """The number of rows in each subset."""
        return int(self._estimate.subsets.shape[1])

    @property
    def n_subsets(self) -> int:
        """The number of subsets used, none of them singular."""
        return len(self._estimate.subsets)

    @property
    def breakdown_point(self) -> float:
        """The share of rows that can be wildly wrong while the forecast is not.

        It is exact when every subset is used, and otherwise a guaranteed lower
        bound. It is NaN for the affine median, which has no such guarantee.
        """
        if self._estimate.median == "affine" and self._design.k > 1:
            return math.nan
        return tolerated_outliers(self._estimate.subsets, self.nobs) / self.nobs

    def summary(self) -> Summary:
        """Tabulate the subsets, the breakdown point and the errors' scale."""
        share = self.breakdown_point
        is_all = self.n_subsets == math.comb(self.nobs, self.subset_size)
        breakdown = f"{share:.1%}" if is_all else f"at least {share:.1%}"
        facts = [
            ("Subset size:", str(self.subset_size)),
            ("Subsets:", f"{self.n_subsets}{' (all)' if is_all else ''}"),
            ("Median:", self._estimate.median),
            ("Breakdown point:", "unknown" if math.isnan(share) else breakdown),
        ]
        notes = ["A median of forecasts has no coefficients."]
        if share == 0:
            notes.append("One outlier may be enough to spoil the forecast.")
        return self._summary("Local-Median Regression Results", facts, [], notes)

    def _predict(self, fixed: FloatArray) -> FloatArray:
        return median_forecast(self._estimate.params, fixed, self._estimate.median)

    def _variance(self, fixed: FloatArray) -> FloatArray:
        return forecast_variance(self._problem, self._estimate.subsets, fixed)

    @cached_property
    def _noise(self) -> tuple[FloatArray, float]:
        # The calibration is that of one series, so each is taken by itself.
        problem, fits = self._problem, self._estimate
        rows = np.arange(self.nobs)
        fitted = held_out_forecast(fits.params, problem.fixed, fits.subsets, rows)
        factor, df = scale_calibration(problem, fits.subsets)
        return factor * (problem.endog - fitted), df


@record("regression.local median model")
class LocalMedianRegression(Regression):
    """Forecast by the median of least-squares forecasts from small subsets of rows.

    The method (Kharin, 2013, section 6.7) needs no scale, starting value or outlier
    rate, and has a known breakdown point, for outliers in the regressors too.

    Parameters
    ----------
    endog, exog, dates, freq, missing
        As for :class:`~robust_tsa.RobustVARX`.

    Examples
    --------
    >>> from robust_tsa.regression import LocalMedianRegression
    >>> sales = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 80.0, 9.0, 10.0]
    >>> res = LocalMedianRegression(sales).fit(trend="ct")
    >>> res.forecast(2).round(6).tolist()
    [[11.0], [12.0]]
    >>> res.breakdown_point
    0.2
    """

    __module__ = "robust_tsa.regression"

    def fit(
        self,
        trend: str | None = None,
        *,
        subset_size: int | None = None,
        n_subsets: int | str | None = None,
        median: str = "componentwise",
        rng: Seed = None,
    ) -> LocalMedianResults:
        """Fit least squares to each subset. The model itself is left unchanged.

        Parameters
        ----------
        trend : {"c", "n", "ct", "ctt"}
            A constant, nothing, or a constant and a linear or quadratic trend.
            The default is ``"c"``, or ``"n"`` for a formula with ``- 1``.
        subset_size : int, optional
            The rows in each subset. The default, the number of regressors, bears
            the most outliers; all the rows give least squares.
        n_subsets : int or "all"
            The most subsets to use: 2,500 by default. If there are more, they are
            sampled, and ``breakdown_point`` is a guaranteed lower bound. ``"all"``
            enumerates up to a million. Those on which the regressors are collinear
            are left out. Several series share their subsets.
        median : {"componentwise", "spatial", "affine"}
            For several series: the median of each, their spatial median, or the
            affine-equivariant median of Hettmansperger and Randles, which has no
            guaranteed breakdown point.
        rng : int or numpy.random.Generator
            Samples the subsets. The default is a fixed seed.

        Returns
        -------
        LocalMedianResults
        """
        check_choice(median, "median", MEDIANS)
        generator = make_generator(0 if rng is None else rng)
        specification, problem = self._pose(trend)
        (n, m), k = problem.fixed.shape, problem.endog.shape[1]
        size = m if subset_size is None else check_integer(subset_size, "subset_size")
        if not m <= size <= n:
            raise ValueError(
                f"subset_size must lie between the number of regressors, {m}, and "
                f"that of complete rows, {n}; got {size}."
            )
        subsets = choose_subsets(problem.regressors, size, n_subsets, generator)
        check_size(len(subsets) * m * k, "The local fits", "Lower n_subsets.")
        params = local_params(problem.regressors, problem.endog, subsets)
        fits = LocalFits(subsets, problem.in_user_units(params), median)
        return LocalMedianResults(self, specification, fits)
