"""The responses of the series to exog."""

from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_flag, check_probability
from robust_tsa._diagnostics.responses import long_run_multipliers, multipliers
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._figures.grid import ErrorBand, Grid, normal_limits
from robust_tsa._inputs.arguments import check_periods
from robust_tsa._inputs.read.tables import quoted
from robust_tsa._inputs.specification import term_name
from robust_tsa._limits import check_memory
from robust_tsa._saving.registry import record
from robust_tsa._typing import Figure, FloatArray
from robust_tsa._varx.fit.record import Fit
from robust_tsa._warnings import warn


@record("multipliers")
class DynamicMultipliers:
    """The response of each series to a one-period unit change in each input.

    Arrays are indexed [horizon, response, input], from horizon 0. Standard errors
    come from the sandwich by the delta method.

    Attributes
    ----------
    effects : ndarray
        The multipliers.
    cum_effects : ndarray
        Their running sums: the response to a change that lasts.
    names, exog_names : list of str
        The series and the inputs.
    periods : int
        The last horizon.
    """

    def __init__(self, fit: Fit, periods: int) -> None:
        dataset, specification = fit.dataset, fit.specification
        terms, q = specification.exog_terms, fit.design.fixed.shape[1]
        if not terms:
            raise ValueError(
                "The model has no exog, so it has no dynamic multipliers. Use irf for "
                "the responses to shocks."
            )
        columns = sorted({column for column, _ in terms})
        width = max(len(columns) * max(q, fit.design.k), len(fit.estimate.level_params))
        self.periods = check_periods(periods, "periods", width)
        held = self.periods * len(columns) * (q + 4 * fit.design.k)
        check_memory(held, "The multipliers", "Ask for fewer periods.")
        self.names = list(dataset.series_names)
        self.exog_names = [dataset.exog_names[column] for column in columns]
        if unknown := [term for term in specification.zero_terms if term[0] in columns]:
            warn(
                f"The multipliers leave out "
                f"{quoted([term_name(dataset, term) for term in unknown])}. A term "
                "that was zero on every row of the fit has an unknown effect."
            )
        self._levels = np.zeros((len(columns), q))
        pulses = np.zeros((self.periods + 1, *self._levels.shape))
        for regressor, (column, lag) in enumerate(terms, specification.first_exog):
            self._levels[columns.index(column), regressor] = 1
            pulses[lag : lag + 1, columns.index(column), regressor] = 1
        self._estimate = fit.estimate
        self._paths = multipliers(fit.estimate, pulses)
        self.effects, self.cum_effects = self._paths.effects, self._paths.cumulative

    def __repr__(self) -> str:
        return (
            f"<DynamicMultipliers: {quoted(self.exog_names)} on {quoted(self.names)}, "
            f"horizons 0 to {self.periods}>"
        )

    @property
    def lr_effects(self) -> FloatArray:
        """The limit of ``cum_effects``; NaN, with a warning, for an unstable fit."""
        return self._long_run()[0]

    def stderr(self) -> FloatArray:
        """The standard errors of ``effects``."""
        return self._paths.stderr.copy()

    def cum_effect_stderr(self) -> FloatArray:
        """The standard errors of ``cum_effects``."""
        return self._paths.cumulative_stderr.copy()

    def lr_effect_stderr(self) -> FloatArray:
        """The standard errors of ``lr_effects``."""
        return self._long_run()[1]

    def conf_int(self, alpha: float = 0.05, cumulative: bool = False) -> ErrorBand:
        """Pointwise confidence limits.

        Parameters
        ----------
        alpha : float
            0.05 gives 95% intervals.
        cumulative : bool
            Give the limits of ``cum_effects``.

        Returns
        -------
        lower, upper : ndarray
            Each shaped like ``effects``.
        """
        alpha = check_probability(alpha, "alpha")
        return normal_limits(*self._with_errors(cumulative), alpha)

    def summary_frame(
        self, alpha: float = 0.05, cumulative: bool = False
    ) -> pd.DataFrame:
        """Tabulate the multipliers; the arguments are those of :meth:`conf_int`.

        Returns
        -------
        DataFrame
            ``effect``, ``stderr``, ``lower`` and ``upper``, on the rows
            (input, response, horizon).
        """
        arrays = (*self._with_errors(cumulative), *self.conf_int(alpha, cumulative))
        labels: list[Any] = [self.exog_names, self.names, range(self.periods + 1)]
        # Levels in the data's order keep the rows sorted, so that .loc is quiet.
        shape = arrays[0].T.shape
        index = pd.MultiIndex(
            labels,
            np.indices(shape).reshape(3, -1).tolist(),
            names=["input", "response", "horizon"],
        )
        values = np.column_stack([array.T.ravel() for array in arrays])
        return pd.DataFrame(values, index, ["effect", "stderr", "lower", "upper"])

    def plot(
        self,
        cumulative: bool = False,
        *,
        impulse: Any = None,
        response: Any = None,
        signif: float = 0.05,
        plot_stderr: bool = True,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Draw the multipliers with their bands.

        Parameters
        ----------
        cumulative : bool
            Draw ``cum_effects``, and a stable fit's long-run effects.
        impulse, response : str or int, optional
            Draw this input, or this series, alone.
        signif : float
            0.05 gives 95% bands.
        plot_stderr : bool
            False leaves the bands out.
        figsize : pair of float, optional
            In inches.

        Returns
        -------
        matplotlib.figure.Figure
        """
        grid = Grid.of(self.names, self.exog_names, response, impulse)
        values, errors = self._with_errors(cumulative)
        limits = normal_limits(values, errors, signif) if plot_stderr else None
        settles = cumulative and self._estimate.is_stationary
        long_run = self.lr_effects if settles else None
        title = "Cumulative multipliers" if cumulative else "Dynamic multipliers"
        title += "\nof a change of one unit"
        return grid.draw(values, limits, long_run, title, figsize, signif=signif)

    def plot_cum_effects(self, **options: Any) -> Figure:
        """:meth:`plot` with ``cumulative=True``."""
        return self.plot(True, **options)

    def _with_errors(self, cumulative: bool) -> tuple[FloatArray, FloatArray]:
        if check_flag(cumulative, "cumulative"):
            return self.cum_effects, self._paths.cumulative_stderr
        return self.effects, self._paths.stderr

    def _long_run(self) -> tuple[FloatArray, FloatArray]:
        if has_long_run(self._estimate):
            return long_run_multipliers(self._estimate, self._levels)
        undefined = np.full(self.effects.shape[1:], np.nan)
        return undefined, undefined


def has_long_run(estimate: Estimate) -> bool:
    """Whether cumulative effects settle; warns if they do not."""
    if estimate.is_stationary:
        return True
    warn(instability(estimate, "long-run effects, which are given as NaN"))
    return False


def instability(estimate: Estimate, missing: str) -> str:
    if estimate.form.unit_roots(len(estimate.sigma_u)):
        return (
            f"Cointegrated series wander, so the fit has no {missing}. The lasting "
            "effect on the levels is the response at a long horizon."
        )
    if estimate.form.filters is not None:
        return (
            f"The levels of a differenced series wander, so the fit has no {missing}. "
            "For those of the differences, fit to data that you have differenced."
        )
    return (
        f"The fit is not stable (its largest eigenvalue is "
        f"{estimate.largest_root:.4f}), so it has no {missing}. Difference the series "
        "that trend or wander."
    )
