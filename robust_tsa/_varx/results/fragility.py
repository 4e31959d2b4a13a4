"""The part of the results that asks how much the forecast relies on the model."""

from dataclasses import replace
from typing import Any

import numpy as np

from robust_tsa._arguments import check_integer, check_probability
from robust_tsa._diagnostics.drift import drift_test
from robust_tsa._typing import FloatArray
from robust_tsa._varx.fit.origins import choose_origin
from robust_tsa._varx.results.diagnostics import Hypotheses
from robust_tsa._varx.results.hypothesis_tests import _Escaped
from robust_tsa._varx.results.summary import model_name
from robust_tsa._warnings import warn
from robust_tsa.risk._autoregression import assess, matched
from robust_tsa.risk._distortions import Distortion, MissingValues, finite_array
from robust_tsa.risk._labels import by_date
from robust_tsa.risk._process import MAX_RISK_STEPS, Process, mean_square, padded
from robust_tsa.risk._result import ForecastRisk


class Drift(_Escaped):
    def __init__(self, value: float, df: int, law: Any, signif: float) -> None:
        title = "Score test for drift"
        h0 = "H_0: the coefficients are constant"
        super().__init__(
            value, law.isf(signif), law.sf(value), df, signif, "score", title, h0
        )


class Fragility(Hypotheses):
    def forecast_risk(
        self, steps: int, distortion: Distortion, *, series: Any = None
    ) -> ForecastRisk:
        """Find how much a distortion raises the forecast's mean squared error.

        The estimates stand for the truth, and the trend and exog are taken as
        known. Outliers are priced for ``forecast(origin="observed")``, which does
        not filter them out. Gaps in the last rows are priced only by
        ``MissingValues``; with another distortion they draw a warning.

        Parameters
        ----------
        steps : int
            The longest horizon.
        distortion : object
            Any distortion of :mod:`robust_tsa.risk` but ``CorrelatedErrors``.
        series : str, int or a list of them, optional
            The series whose mean squared errors are summed; by default, all. Name
            one if their units differ.

        Returns
        -------
        robust_tsa.risk.ForecastRisk

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> from robust_tsa.risk import InnovationOutliers
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
        >>> risk = res.forecast_risk(4, InnovationOutliers(0.05, var_ratio=9))
        >>> print(risk.instability.max().round(2))
        0.4
        """
        steps = check_integer(steps, "steps", 1, MAX_RISK_STEPS)
        scored = list(range(self.neqs))
        if series is not None:
            scored = self._series_positions(series, "series")
        fit, end = self._fit, self.n_totobs
        coefs = padded(fit.estimate.coefs, self.k_ar)
        process = Process(coefs, coefs, fit.estimate.sigma_u, steps, scored, end)
        index, names, axis = None, None, fit.dataset.index
        if fit.dataset.columns is not None:
            index, names = fit.dataset.labels(end, end + steps), tuple(self.names)
        listed = ", ".join(self.names[j] for j in scored)
        notes = [f"Series: {listed}. The estimates are taken as the truth."]
        mask = None
        if isinstance(distortion, MissingValues):
            mask = matched(distortion, process, names, axis).get(
                "mask", distortion.mask
            )
        gaps = self._unpriced_gaps(process, mask)
        risk = assess(
            process,
            distortion,
            model_name(fit),
            index,
            notes + gaps,
            names=names,
            axis=axis,
        )
        for message in gaps:
            warn(message, UserWarning)
        return risk

    def _unpriced_gaps(self, process: Process, mask: Any) -> list[str]:
        """A note if the forecast starts from missing values that ``mask`` lacks."""
        cov = choose_origin(self._fit, "observed").cov
        if cov is None:
            return []
        # Both are newest first.
        missing = cov.diagonal().reshape(self.k_ar, self.neqs) > 0
        if mask is not None and mask.shape[1:] in [(), (self.neqs,)]:
            latest = mask[::-1][: self.k_ar]
            missing[: len(latest)] &= ~(latest if mask.ndim == 2 else latest[:, None])
        if not missing.any():
            return []
        baseline = process.shock_cov.diagonal()[process.series].sum()
        added = mean_square(process.transition[process.series], cov)
        return [
            "The last rows have missing values, which these risks treat as observed: "
            f"the gaps alone raise the one-step baseline from {baseline:.4g} to "
            f"{baseline + added:.4g}. Price them with MissingValues(data.isna()), or "
            "end the sample at its last complete row and ask for more steps."
        ]

    def test_drift(self, shape: Any = None, signif: float = 0.05) -> Drift:
        """Test that the coefficients are constant, against a drift of known shape.

        This is a score test on the fit's weighted residuals, so outliers sway it
        no more than they sway the fit. The p-value comes from up to 500 simulated
        samples of the fitted process, because the chi-square law rejects persistent
        series far too often. The seed is fixed, and ``df`` only counts the
        restrictions.

        Parameters
        ----------
        shape : array_like, date or int, optional
            The path of the drift, with one value per row of the data; a Series is
            matched by date. A date or a position is a break that starts there, and
            the default is a straight line. Choose it without looking at the data,
            or the p-value is too small.
        signif : float
            The level of the test.

        Returns
        -------
        statsmodels.tsa.vector_ar.hypothesis_test_results.HypothesisTestResults

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from robust_tsa import RobustVARX
        >>> data = sm.datasets.macrodata.load_pandas().data[:160]
        >>> res = RobustVARX(data[["infl", "unemp"]]).fit(2)
        >>> res.test_drift(data["year"] >= 1980).df
        10
        """
        signif = check_probability(signif, "signif")
        path, fit = self._drift_path(shape), self._fit
        design, estimate = fit.design, fit.estimate
        if estimate.psi is not None:
            # The echo of an additive outlier inflates the statistic. Rows that are
            # outlying themselves stay, as a run of them may be the break.
            echoes = fit.filtered.spoiled(self.k_ar) & ~fit.filtered.outlying
            design = replace(design, usable=design.usable & ~echoes)
            if estimate.method in ("lts", "wle"):
                # Their lags are raw, and a patch of outliers would swamp the rest.
                estimate = replace(estimate, instrument=fit.filtered.filtered)
        return Drift(*drift_test(design, estimate, path), signif)

    def _drift_path(self, shape: Any) -> FloatArray:
        if shape is None:
            return np.arange(self.n_totobs, dtype=float)
        dataset, rows = self._fit.dataset, np.arange(self.n_totobs)
        if isinstance(shape, str) or not np.iterable(shape):
            return (rows >= dataset.position(shape, "shape")).astype(float)
        shape = by_date(shape, dataset.index, [range(self.n_totobs)], "shape")
        path = finite_array(shape, "shape", 1)
        if len(path) != self.n_totobs:
            raise ValueError(
                f"shape must have one value for each of the {self.n_totobs} dates of "
                f"the sample, gaps included; got {len(path)}."
            )
        return path
