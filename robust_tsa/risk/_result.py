"""The one result of every risk analysis."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize
from statsmodels.iolib.summary import Summary

from robust_tsa._arguments import check_positive
from robust_tsa._figures import style
from robust_tsa._saving.registry import record
from robust_tsa._tables import Table, make_summary
from robust_tsa._typing import Figure, FloatArray
from robust_tsa.risk._distortions import Distortion
from robust_tsa.risk._formulas import rebuild
from robust_tsa.risk._process import Curve, Quadratic

_HUGE_LEVEL = 1e100


@record("risk.ForecastRisk")
class ForecastRisk:
    """The mean squared error of a forecast under a distortion, by horizon.

    The measures are those of Kharin (2013, section 4.4). With several series, a
    risk is the sum of their mean squared errors. Pandas data give Series, and
    arrays give arrays. The functions of :mod:`robust_tsa.risk` and the method
    ``forecast_risk`` of a fit return this class; do not construct it. It can be
    pickled, and later releases will load it. A file holds the distortion's arrays,
    but not the model's data.

    Attributes
    ----------
    distortion : object
        The distortion that was asked about.

    Examples
    --------
    >>> from robust_tsa.risk import AdditiveOutliers, forecast_risk
    >>> risk = forecast_risk([0.5], 1.0, 2, AdditiveOutliers(0.1, var_ratio=10))
    >>> risk.instability
    array([0.25, 0.05])
    >>> risk.admissible_level(0.1)
    array([0.04, 0.2 ])
    """

    __module__ = "robust_tsa.risk"

    def __init__(
        self,
        distortion: Distortion,
        baseline: FloatArray,
        guaranteed: Curve,
        *,
        risk: FloatArray | None = None,
        max_level: float = math.inf,
        index: pd.Index | None = None,
        model: str = "",
        notes: Sequence[str] = (),
        request: dict[str, Any] | None = None,
    ) -> None:
        # guaranteed(level) is the largest risk at any level up to that one, by
        # horizon, so it never falls. risk is given where it can be lower. Unless
        # it is a Quadratic, request holds the plain values that it is rebuilt from.
        self.distortion = distortion
        self._curve, self._max_level = guaranteed, max_level
        self._recipe: dict[str, Any] = {"autoregression": request}
        if isinstance(guaranteed, Quadratic):
            self._recipe = {"quadratic": vars(guaranteed)}
        self._index, self._model, self._notes = index, model, tuple(notes)
        self._baseline = np.array(baseline, dtype=float)
        self._guaranteed = guaranteed(distortion._level or 0.0)
        self._risk = self._guaranteed if risk is None else risk
        if not np.isfinite([self._baseline, self._guaranteed, self._risk]).all():
            raise ValueError(
                "The risk overflows. Ask for fewer steps or a smaller distortion."
            )

    @property
    def risk(self) -> Any:
        """The risk under the distortion; for a bound, that of the worst case."""
        return self._labelled(self._risk, "risk")

    @property
    def baseline(self) -> Any:
        """The least possible risk: true coefficients and no distortion."""
        return self._labelled(self._baseline, "baseline")

    @property
    def guaranteed_risk(self) -> Any:
        """The largest risk at any level of the distortion up to the given one."""
        return self._labelled(self._guaranteed, "guaranteed_risk")

    @property
    def instability(self) -> Any:
        """``guaranteed_risk / baseline - 1``: 0.1 is a rise of 10%."""
        return self._labelled(self._guaranteed / self._baseline - 1, "instability")

    def admissible_level(self, delta: float = 0.1) -> Any:
        """Find the largest level of the distortion that the forecast can bear.

        Parameters
        ----------
        delta : float
            The instability that is tolerated: 0.1 lets the risk rise by 10%.

        Returns
        -------
        Series or ndarray
            The distortion's ``rate`` or ``size``, by horizon. It is 0 where the
            undistorted forecast already exceeds ``delta``, and the end of the
            level's range, perhaps infinite, where no level does.
        """
        delta = check_positive(delta, "delta")
        if self.distortion._level is None:
            raise ValueError(
                f"{type(self.distortion).__name__} has no level to vary. Compare "
                "instability with delta instead."
            )
        limits = (1 + delta) * self._baseline
        levels = [self._crossing(step, limit) for step, limit in enumerate(limits)]
        return self._labelled(np.array(levels), "admissible_level")

    def summary(self, delta: float = 0.1) -> Summary:
        """Tabulate the measures, one row per horizon.

        Parameters
        ----------
        delta : float
            The instability at which the admissible level is shown.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        delta = check_positive(delta, "delta")
        columns = {
            "baseline": self._baseline,
            "risk": self._risk,
            "guaranteed": self._guaranteed,
            "instability": self.instability,
        }
        notes = ["Risks are mean squared errors.", *self._notes]
        if self.distortion._level is not None:
            columns["admissible"] = self.admissible_level(delta)
            notes.append(
                f"Admissible: the largest {self.distortion._level_name} that keeps "
                f"the risk within {100 * delta:g}% of the baseline."
            )
            if (self._curve(0.0) > (1 + delta) * self._baseline).any():
                cause = "estimation error" if self._model == "OLS" else "coefs_used"
                notes.append(f"It is 0 where {cause} alone adds more than that.")
        rows = [
            [f"{value:#.4g}" for value in row]
            for row in zip(*columns.values(), strict=True)
        ]
        stubs = list(self._horizons.to_flat_index().astype(str))
        left = [("Model:", self._model), ("Steps:", str(len(rows)))]
        right = [("Distortion:", type(self.distortion).__name__)]
        for name, text in self.distortion._settings().items():
            right.append((f"{name.replace('var_', 'variance ').capitalize()}:", text))
        table = Table(rows, list(columns), stubs)
        return make_summary("Forecast Risk", left, right, [table], notes)

    def plot(self) -> Figure:
        """Draw the risks and the instability against the horizon.

        Returns
        -------
        matplotlib.figure.Figure
        """
        figure, (risks, rises) = style.panels(
            [f"Risk under {self.distortion}", "Instability"], "Steps ahead"
        )
        steps = style.time_axis(rises, pd.RangeIndex(1, len(self._risk) + 1))
        worst = style.VERMILION
        risks.plot(steps, self._baseline, "o--", c=style.GREY, ms=4, label="Baseline")
        if not np.allclose(self._risk, self._guaranteed, atol=0):
            risks.plot(steps, self._risk, "^:", c=style.BLUE, ms=4, label="Risk")
        risks.plot(
            steps, self._guaranteed, "s-", c=worst, ms=4, label="Guaranteed risk"
        )
        rises.plot(steps, 100 * np.asarray(self.instability), "s-", c=worst, ms=4)
        rises.set_ylim(bottom=min(0, rises.dataLim.y0))
        risks.set_ylabel("Mean squared error", fontsize="small")
        rises.set_ylabel(style.plain("% above the baseline"), fontsize="small")
        style.legend(figure)
        return figure

    def __repr__(self) -> str:
        return f"<ForecastRisk: {len(self._risk)} steps under {self.distortion}>"

    @cached_property
    def _curve(self) -> Curve:
        """Only a loaded result has to build it."""

        if "quadratic" in self._recipe:
            return Quadratic(**self._recipe["quadratic"])
        return rebuild(self._recipe["autoregression"], self.distortion)

    @property
    def _horizons(self) -> pd.Index:
        if self._index is None:
            return pd.RangeIndex(1, len(self._risk) + 1)
        return self._index

    def _labelled(self, values: FloatArray, name: str) -> Any:
        if self._index is None:
            return values.copy()
        return pd.Series(values, self._index, name=name, copy=True)

    def _crossing(self, step: int, limit: float) -> float:
        def excess(level: float) -> float:
            with np.errstate(over="ignore", invalid="ignore"):
                ratio = self._curve(level)[step] / limit
            # Capped, so that an infinite risk still brackets the root.
            return float(np.fmin(ratio, 1e6)) - 1

        if excess(0.0) > 0:
            return 0.0
        lower, upper = 0.0, min(self.distortion._level or 1.0, self._max_level)
        while excess(upper) <= 0:
            if upper >= min(self._max_level, _HUGE_LEVEL):
                return self._max_level
            lower, upper = upper, min(8 * upper, self._max_level)
        root = optimize.brentq(
            excess, lower, upper, xtol=1e-300, rtol=1e-12, maxiter=2000
        )
        return float(root)
