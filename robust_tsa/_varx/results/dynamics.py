"""The part of the results that gives the responses to shocks and to exog."""

from typing import Any

import numpy as np

from robust_tsa._diagnostics.responses import (
    scatter_cov,
)
from robust_tsa._figures.grid import ErrorBand
from robust_tsa._inputs.arguments import either_seed
from robust_tsa._limits import check_size
from robust_tsa._typing import FloatArray, Seed
from robust_tsa._varx.responses.decomposition import VarianceDecomposition
from robust_tsa._varx.responses.impulse import ImpulseResponses
from robust_tsa._varx.responses.multipliers import DynamicMultipliers
from robust_tsa._varx.results.simulating import Simulating


class Dynamics(Simulating):
    def irf(
        self, periods: int = 10, var_decomp: Any = None, var_order: Any = None
    ) -> ImpulseResponses:
        """The responses of the series to their shocks.

        Parameters
        ----------
        periods : int
            The last horizon.
        var_decomp : array_like, optional
            The (k, k) impact of the orthogonal shocks, in place of the Cholesky
            factor of ``sigma_u``. Bands treat it as known, and warn of that.
        var_order : list of str or int, optional
            The order of the series in the Cholesky factor. The arrays keep the
            model's order.

        Returns
        -------
        statsmodels.tsa.vector_ar.irf.IRAnalysis
            Arrays are indexed [horizon, response, impulse].

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from robust_tsa import RobustVARX
        >>> data = macrodata.load_pandas().data[:160]
        >>> RobustVARX(data[["infl", "unemp"]]).fit(2).irf(8).stderr(orth=True).shape
        (9, 2, 2)
        """
        return ImpulseResponses(self, periods, var_decomp, var_order)

    def fevd(
        self, periods: int = 10, var_decomp: Any = None, var_order: Any = None
    ) -> VarianceDecomposition:
        """Each orthogonal shock's share of the forecast error variance.

        The arguments are those of :meth:`irf`.

        Returns
        -------
        statsmodels.tsa.vector_ar.var_model.FEVD
            ``decomp`` is indexed [variable, horizon, shock].
        """
        return VarianceDecomposition(self.irf(periods, var_decomp, var_order))

    def dynamic_multipliers(self, periods: int = 10) -> DynamicMultipliers:
        """The responses of the series to a one-period unit change in each input.

        An input is a column of exog, with all its lags; in a formula model, a
        column that the formula makes. The other columns are held fixed.

        Parameters
        ----------
        periods : int
            The last horizon.

        Returns
        -------
        DynamicMultipliers
            Arrays are indexed [horizon, response, input].

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from robust_tsa import RobustVARX
        >>> data = macrodata.load_pandas().data[:160]
        >>> model = RobustVARX(data[["infl", "unemp"]], data[["tbilrate"]])
        >>> model.fit(2, exog_lags=1).dynamic_multipliers(8).effects.shape
        (9, 2, 1)
        """
        return DynamicMultipliers(self._fit, periods)

    def irf_resim(
        self,
        orth: bool = False,
        repl: int = 1000,
        steps: int = 10,
        rng: Seed = None,
        burn: int = 100,
        cum: bool = False,
        *,
        seed: Seed = None,
        residuals: str = "gaussian",
        bias_correction: bool = False,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> FloatArray:
        """The responses of robust refits to samples simulated from this fit.

        Parameters
        ----------
        orth, cum : bool
            Give the responses to orthogonal shocks, and their running sums.
        repl, steps : int
            The number of samples, and the last horizon.
        rng, seed : int or Generator, optional
            Two names for the source of randomness.
        burn : int
            Has no effect: samples start from the data's first rows, and follow
            its trend and exog.
        residuals : {"gaussian", "weighted", "shrunk", "all"}
            The shocks: Gaussian, or residuals as in :meth:`bootstrap_forecast`.
        bias_correction : bool
            Correct the small-sample bias of the coefficients.
        n_jobs : int
            The number of workers; the result does not depend on it.
        progress : bool, optional
            Show a progress bar; by default, for long work only.

        Returns
        -------
        ndarray
            Indexed [replication, horizon, response, impulse].
        """
        return self.irf(self._last(steps, "steps"))._draw(
            orth,
            cum,
            repl,
            either_seed(rng, seed),
            burn,
            residuals=residuals,
            bias_correction=bias_correction,
            n_jobs=n_jobs,
            progress=progress,
        )

    def irf_errband_mc(
        self,
        orth: bool = False,
        repl: int = 1000,
        steps: int = 10,
        signif: float = 0.05,
        rng: Seed = None,
        burn: int = 100,
        cum: bool = False,
        *,
        seed: Seed = None,
        residuals: str = "gaussian",
        bias_correction: bool = False,
        n_jobs: int = 1,
        progress: bool | None = None,
    ) -> ErrorBand:
        """Percentile bands of :meth:`irf_resim`; ``signif=0.05`` gives 95%.

        Returns
        -------
        lower, upper : ndarray
            Indexed [horizon, response, impulse].
        """
        return self.irf(self._last(steps, "steps"))._percentile_band(
            orth,
            cum,
            repl,
            signif,
            either_seed(rng, seed),
            burn,
            residuals=residuals,
            bias_correction=bias_correction,
            n_jobs=n_jobs,
            progress=progress,
        )

    @property
    def _cov_alpha(self) -> FloatArray:
        size = self.k_ar * self.neqs**2
        check_size(size**2, "The lags' covariance", "Use fewer lags or series.")
        return self.sandwich._covariance(np.eye(self.df_model)[self.k_exog :])

    @property
    def _cov_sigma(self) -> FloatArray:
        check_size(self.neqs**4 // 4, "The covariance of sigma_u", "Use fewer series.")
        return scatter_cov(self._fit.estimate)
