"""The results: those of the VAR in levels, with ``VECM``'s names and calls."""

from collections.abc import Mapping
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
from statsmodels.iolib.summary import Summary

from robust_tsa._arguments import check_flag, check_integer
from robust_tsa._figures.series import series_figure
from robust_tsa._tables import Table, coefficient_table
from robust_tsa._typing import Figure, FloatArray
from robust_tsa._varx.fit.appending import option_arguments
from robust_tsa._varx.fit.record import Fit
from robust_tsa._varx.fit.summary import around_tables
from robust_tsa._varx.results.hypothesis_tests import Causality
from robust_tsa._varx.results.results import RobustVARXResults
from robust_tsa._vecm.future import read_future
from robust_tsa._vecm.hypotheses import Hypotheses

if TYPE_CHECKING:
    from robust_tsa._vecm.model import RobustVECM


class RobustVECMResults(Hypotheses, RobustVARXResults):
    """A fitted :class:`RobustVECM`, with the names and shapes of ``VECM``'s results.

    ``alpha``, ``beta``, ``gamma`` and their like are arrays. ``params``, ``bse`` and
    all that :class:`RobustVARXResults` offers describe the VAR in levels: forecasts,
    responses, outliers, plots, ``append`` and saving. Where these take exog, they take
    the columns of ``exog`` and then those of ``exog_coint``. A column ``x`` that is in
    both is ``x`` and ``x.coint``, and unnamed ones are ``exog_coint1`` and so on.

    Attributes
    ----------
    coint_rank, deterministic, seasons, first_season
        As in the model.

    Examples
    --------
    >>> from statsmodels.datasets import macrodata
    >>> from robust_tsa import RobustVECM
    >>> data = macrodata.load_pandas().data[["tbilrate", "infl"]][1:196]
    >>> res = RobustVECM(data, k_ar_diff=3, deterministic="ci").fit()
    >>> res.forecast(steps=8).shape
    (8, 2)
    """

    __module__ = "robust_tsa"

    def __init__(self, model: "RobustVECM", fit: Fit) -> None:
        super().__init__(model, fit)
        self.coint_rank, self.deterministic = model.coint_rank, model.deterministic
        self.seasons, self.first_season = model.seasons, model.first_season

    @property
    def y_all(self) -> FloatArray:
        """The series, one in each row."""
        return self.endog.T

    @property
    def exog(self) -> FloatArray | None:
        """The inputs outside the relations."""
        return None if super().exog is None else self.model.exog

    @property
    def exog_coint(self) -> FloatArray | None:
        """The inputs inside them."""
        return None if super().exog is None else self.model.exog_coint

    def predict(  # type: ignore[override]
        self,
        steps: int = 5,
        alpha: float | None = None,
        exog_fc: Any = None,
        exog_coint_fc: Any = None,
    ) -> Any:
        """Forecast, as ``VECM`` does: in arrays, and with the estimates as known.

        :meth:`forecast` and :meth:`get_forecast` give dates, and intervals that allow
        for the error in the estimates.

        Parameters
        ----------
        steps : int
            How many periods.
        alpha : float, optional
            0.05 adds the limits of 95% intervals.
        exog_fc, exog_coint_fc : array_like, optional
            Future values: matched by date if they have dates, or else from the period
            after the sample. Those of ``exog_coint`` enter with a lag, so
            ``steps - 1`` are enough.

        Returns
        -------
        ndarray, or three of them
            The forecasts (steps, k), and with ``alpha`` their lower and upper limits.
        """
        future = self._future(steps, exog_fc, exog_coint_fc)
        if alpha is None:
            return np.asarray(self.forecast(None, steps, future))
        found = self.forecast_interval(
            None, steps, alpha, future, param_uncertainty=False
        )
        return tuple(map(np.asarray, found))

    def plot_forecast(  # type: ignore[override]
        self,
        steps: Any = None,
        alpha: float = 0.05,
        plot_conf_int: bool = True,
        n_last_obs: int | None = None,
        *,
        exog_fc: Any = None,
        exog_coint_fc: Any = None,
        **options: Any,
    ) -> Figure:
        """Draw a fan chart, after the ``n_last_obs`` latest rows.

        ``exog_fc`` and ``exog_coint_fc`` are as in :meth:`predict`. Further keywords
        are those of :meth:`RobustVARXResults.plot_forecast`.
        """
        if exog_fc is not None or exog_coint_fc is not None:
            if "exog_future" in options:
                raise ValueError("Give exog_future or exog_fc and its like, not both.")
            options["exog_future"] = self._future(steps, exog_fc, exog_coint_fc)
        options = {"plot_stderr": plot_conf_int, "history": n_last_obs} | options
        return super().plot_forecast(steps, alpha, **options)

    def plot_data(self, with_presample: bool = False) -> Figure:
        """Draw the series; ``with_presample`` adds the rows that only serve as lags."""
        first = 0 if check_flag(with_presample, "with_presample") else self.k_ar
        index = self._fit.dataset.index
        return series_figure(index[first:], self.endog[first:], self.names)

    def test_causality(  # type: ignore[override]
        self, caused: Any, causing: Any = None, signif: float = 0.05
    ) -> Causality:
        """Another name for :meth:`test_granger_causality`."""
        return self.test_granger_causality(caused, causing, signif)

    def restrict(self, threshold: float = 2.0) -> NoReturn:
        """Not available: the rank restricts the coefficients jointly."""
        raise NotImplementedError(
            "The rank ties the equations together. Use test_beta and "
            "test_weak_exogeneity, or restrict a RobustVARX."
        )

    def test_drift(self, shape: Any = None, signif: float = 0.05) -> NoReturn:
        """Not available: its null law is that of a VAR of full rank."""
        raise NotImplementedError(
            "The test of drift assumes a free VAR. Run it on a RobustVARX."
        )

    def summary(self, alpha: float = 0.05) -> Summary:
        """Tabulate the relations, and then each equation.

        Parameters
        ----------
        alpha : float
            0.05 gives 95% confidence intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
        """
        found, regressors = self._coefficients, np.array(self.exog_names, dtype=object)
        relations = [f"ec{j + 1}" for j in range(self.coint_rank)]
        inside = regressors[found.inside]
        lagged = [
            f"L{j}.D.{name}" for j, name in product(range(1, self.k_ar), self.names)
        ]

        def table(title: str, names: list[str], blocks: list[str], j: Any) -> Table:
            def column(prefix: str) -> Any:
                parts = (getattr(self, prefix + block) for block in blocks)
                return np.concatenate(
                    [(x(alpha) if callable(x) else x)[j] for x in parts]
                )

            values, bse, ratios, pvalues, limits = map(
                column, ("", "stderr_", "tvalues_", "pvalues_", "conf_int_")
            )
            ratios[bse == 0] = pvalues[bse == 0] = np.nan
            limits = np.column_stack([limits["lower"], limits["upper"]])
            return coefficient_table(
                title, names, values, bse, ratios, pvalues, limits, alpha
            )

        terms = [*self.names, *inside], ["beta", "det_coef_coint"]
        tables = [
            table(f"Cointegration relation {name}", *terms, (..., j))
            for j, name in enumerate(relations)
        ]
        terms = (
            [*relations, *regressors[found.outside], *lagged],
            ["alpha", "det_coef", "gamma"],
        )
        tables += [
            table(f"Results for equation D.{name}", *terms, j)
            for j, name in enumerate(self.names if terms[0] else ())
        ]
        heading = self._fit.method.heading.replace("VARX", "VECM")
        return around_tables(self._fit, heading, tables)

    def __repr__(self) -> str:
        return super().__repr__().replace("RobustVARX", "RobustVECM", 1)

    @cached_property
    def _bse(self) -> FloatArray:
        """Rank 0 fixes the long-run effects, and so any row that is one by itself."""
        rows = self._coefficients.long_run.rows
        fixed = rows[(rows.sum(axis=1) == 1) & (self.coint_rank == 0)].any(axis=0)
        return np.where(fixed[:, None], 0, super()._bse)

    @property
    def _tvalues(self) -> FloatArray:
        return np.where(self._bse > 0, super()._tvalues, np.nan)

    def _future(self, steps: Any, outer: Any, inner: Any) -> Any:
        steps, inside = check_integer(steps, "steps", 1), self.model._terms.k_exog_coint
        return read_future(self._fit.dataset, inside, steps, outer, inner)

    def _refit(self, model: Any, changes: Mapping[str, Any]) -> Any:
        arguments = option_arguments(self._fit, dict(changes))
        return model.fit(**arguments)
