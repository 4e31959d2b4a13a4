"""The part of the results that describes and simulates the fitted process."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_integer
from robust_tsa._diagnostics.errors import scatter_cov
from robust_tsa._diagnostics.responses import centre_cov
from robust_tsa._figures.grid import ErrorBand
from robust_tsa._figures.series import series_figure
from robust_tsa._inputs.arguments import check_periods, either_seed, locate, read_factor
from robust_tsa._inputs.forecast.future import future_length
from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa._inputs.read.tables import label_text, quoted
from robust_tsa._kernels.recursion import recurse_many
from robust_tsa._limits import MAX_REPLICATIONS, batches, check_memory, check_size
from robust_tsa._process.moving_average import long_run_matrix, ma_weights
from robust_tsa._process.stationary import autocovariances
from robust_tsa._typing import Figure, FloatArray, Seed
from robust_tsa._varx.fit import simulation
from robust_tsa._varx.responses import multipliers
from robust_tsa._varx.responses.decomposition import VarianceDecomposition
from robust_tsa._varx.responses.history import HistoricalDecomposition
from robust_tsa._varx.responses.impulse import (
    ImpulseResponses,
    StructuralResponses,
    simulation_options,
)
from robust_tsa._varx.results.base import Base
from robust_tsa._warnings import warn
from robust_tsa.structural._base import Identification, Identified
from robust_tsa.structural._factors import from_arguments


class Dynamics(Base):
    def irf(
        self,
        periods: int = 10,
        var_decomp: Any = None,
        var_order: Any = None,
        *,
        identification: Identification | None = None,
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
        identification : object, optional
            A scheme of :mod:`robust_tsa.structural`, in place of the two above.
            ``orth_irfs``, the bands and the plots then describe its shocks.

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
        scheme = self._identify(identification, var_decomp, var_order)
        kind = ImpulseResponses if identification is None else StructuralResponses
        return kind(self, periods, scheme, var_order)

    def fevd(
        self,
        periods: int = 10,
        var_decomp: Any = None,
        var_order: Any = None,
        *,
        identification: Identification | None = None,
    ) -> VarianceDecomposition:
        """Each orthogonal shock's share of the forecast error variance.

        The arguments are those of :meth:`irf`.

        Returns
        -------
        statsmodels.tsa.vector_ar.var_model.FEVD
            ``decomp`` is indexed [variable, horizon, shock].
        """
        irf = self.irf(periods, var_decomp, var_order, identification=identification)
        shares = VarianceDecomposition(irf)
        if var_decomp is not None and not np.allclose(shares.decomp[:, 0].sum(1), 1):
            warn(
                "The shares do not add up to 1, because var_decomp times its "
                "transpose is not sigma_u. Pass a factor of sigma_u."
            )
        return shares

    def historical_decomposition(
        self, identification: Identification | None = None
    ) -> HistoricalDecomposition:
        """Split the data into a baseline, the effects of each shock, and errors.

        Parameters
        ----------
        identification : object, optional
            A scheme of :mod:`robust_tsa.structural`. The default is the Cholesky
            factor in the model's order.

        Returns
        -------
        HistoricalDecomposition
            Its ``shocks``, ``baseline`` and ``errors`` add up to its ``total``.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from robust_tsa import RobustVARX
        >>> data = macrodata.load_pandas().data[["infl", "unemp"]]
        >>> history = RobustVARX(data).fit(2).historical_decomposition()
        >>> list(history.shocks["unemp"])
        ['infl', 'unemp']
        """
        return HistoricalDecomposition(self._fit, self._identify(identification))

    def dynamic_multipliers(self, periods: int = 10) -> multipliers.DynamicMultipliers:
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
        return multipliers.DynamicMultipliers(self._fit, periods)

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
        identification: Identification | None = None,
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
        identification : object, optional
            See :meth:`irf`. It implies ``orth``.

        Returns
        -------
        ndarray
            Indexed [replication, horizon, response, impulse].
        """
        options = simulation_options(locals())
        irf = self.irf(self._last(steps, "steps"), identification=identification)
        return irf._draw(orth or bool(identification), cum, repl, **options)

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
        identification: Identification | None = None,
    ) -> ErrorBand:
        """Percentile bands of :meth:`irf_resim`; ``signif=0.05`` gives 95%.

        Returns
        -------
        lower, upper : ndarray
            Indexed [horizon, response, impulse].
        """
        options = simulation_options(locals())
        irf = self.irf(self._last(steps, "steps"), identification=identification)
        return irf._percentile_band(
            orth or bool(identification), cum, repl, signif, **options
        )

    def mean(self, exog: Any = None) -> FloatArray:
        """The level around which a stable fit without a time trend moves.

        It is the mean over the seasons, after the last break.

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
        specification = self._fit.specification
        columns = [column for column, _ in specification.exog_terms]
        dummies = [dummy.lasting for dummy in specification.dummies]
        fixed: FloatArray = np.concatenate(
            [np.ones(self.k_trend), dummies, levels[columns]]
        )
        return self.long_run_effects() @ (
            fixed @ self._fit.estimate.fixed_params
            + self._fit.estimate.errors.typical_mean
        )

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
        level = estimate.errors.shock_cov
        if self.k_trend:
            level = self.nobs * centre_cov(estimate)
        return np.asarray(total @ level @ total.T)

    def long_run_effects(self) -> FloatArray:
        """The sum of all responses; NaN, with a warning, for an unstable fit."""
        if multipliers.has_long_run(self._fit.estimate):
            return long_run_matrix(self._fit.estimate.coefs)
        return np.full((self.neqs, self.neqs), np.nan)

    def ma_rep(self, maxn: int = 10) -> FloatArray:
        """The moving-average matrices (maxn + 1, k, k)."""
        return ma_weights(self._fit.estimate.coefs, self._last(maxn, "maxn") + 1)

    def orth_ma_rep(self, maxn: int = 10, P: Any = None) -> FloatArray:
        """:meth:`ma_rep` times ``P``, by default the Cholesky factor of sigma_u."""
        factor = self._chol_sigma_u if P is None else read_factor(P, self.neqs)
        weights = self.ma_rep(maxn)
        for steps in batches(len(weights), self.neqs**2):
            weights[steps] = weights[steps] @ factor
        return weights

    def acf(self, nlags: int | None = None) -> FloatArray:
        """The autocovariances (nlags + 1, k, k) of a stable fit, given trend and exog.

        ``acorr`` scales them to correlations. ``nlags`` is p by default.
        """
        nlags = self._last(self.k_ar if nlags is None else nlags, "nlags")
        self._require_stability("autocovariances")
        estimate = self._fit.estimate
        return autocovariances(estimate.coefs, estimate.errors.shock_cov, nlags)

    def to_vecm(self) -> dict[str, FloatArray]:
        """``Gamma`` (k, k (p - 1)) and ``Pi`` of the error-correction form."""
        coefs, k = self._fit.estimate.coefs, self.neqs
        tails = coefs[:0:-1].cumsum(axis=0)[::-1]
        gamma = -tails.swapaxes(0, 1).reshape(k, k * len(tails))
        return {"Gamma": gamma, "Pi": coefs.sum(axis=0) - np.eye(k)}

    def simulate_var(
        self,
        steps: int | None = None,
        offset: Any = None,
        rng: Seed = None,
        initial_values: Any = None,
        nsimulations: int | None = None,
        *,
        seed: Seed = None,
        exog: Any = None,
    ) -> FloatArray:
        """Simulate the fitted process, with Gaussian shocks.

        As in ``VAR``, the first p rows are the initial values and get no shock.

        Parameters
        ----------
        steps : int, optional
            The number of rows. The default is the length of ``offset`` or ``exog``;
            else that of the fitted sample, with a time trend or exog; else 1000.
        offset : array_like, optional
            (steps, k) or (k,): replaces the effect of the trend terms and exog.
        rng, seed : int or Generator, optional
            Two names for the source of randomness. An integer gives ``VAR``'s draws.
        initial_values : array_like, optional
            (p, k), oldest first, or (k,). The default is the offset.
        nsimulations : int, optional
            The number of paths, which adds a first axis.
        exog : optional
            The inputs of the ``steps`` periods after the sample, as ``exog_future``
            in :meth:`forecast`. By default the paths follow the sample's trend and
            exog, and repeat that exog, with a warning, if they are longer.

        Returns
        -------
        ndarray
            (steps, k) or (nsimulations, steps, k).
        """
        estimate, k, lags = self._fit.estimate, self.neqs, self.k_ar
        count = 1 if nsimulations is None else nsimulations
        count = check_integer(count, "nsimulations", 1, MAX_REPLICATIONS)
        if offset is not None and exog is not None:
            raise ValueError("offset replaces the effect of exog. Give only one.")
        if steps is None:
            steps = self._default_steps(offset, exog)
        steps = check_integer(steps, "steps", 1)
        width = max(count * k, self.k_exog)
        refusal = "The simulation", "Ask for fewer steps or paths."
        check_size(steps * width, *refusal)
        check_memory(steps * max((count + 2) * k, 3 * self.k_exog + k), *refusal)
        if offset is None:
            offset = (
                simulation.simulated_regressors(self._fit, steps, exog)
                @ estimate.fixed_params
            )
            offset += estimate.errors.typical_mean
        drift = simulation.read_rows(offset, "offset", steps, self.names)
        start = drift[:lags]
        if initial_values is not None:
            start = simulation.read_rows(
                initial_values, "initial_values", lags, self.names
            )
        paths = simulation.gaussian_shocks(
            estimate.errors.shock_cov, (count, steps, k), either_seed(rng, seed)
        )
        paths += drift
        paths[:, :lags] = start[:steps]
        slopes = np.ascontiguousarray(estimate.level_params[None, self.k_exog :])
        for path in paths if steps > lags else ():
            recurse_many(slopes, path[None, lags:], path[None, :lags])
        return paths[0] if nsimulations is None else paths

    def plotsim(
        self,
        steps: int | None = None,
        offset: Any = None,
        rng: Seed = None,
        *,
        seed: Seed = None,
        exog: Any = None,
    ) -> Figure:
        """Draw one path of :meth:`simulate_var`, and return the figure."""
        path = self.simulate_var(steps, offset, rng, seed=seed, exog=exog)
        return series_figure(pd.RangeIndex(len(path)), path, self.names)

    @property
    def _cov_alpha(self) -> FloatArray:
        size = self.k_ar * self.neqs**2
        check_size(size**2, "The lags' covariance", "Use fewer lags or series.")
        estimate = self._fit.estimate
        rows = np.eye(len(estimate.level_params))[self.k_exog :]
        return estimate.sandwich.of(estimate.regressors(rows))

    @property
    def _cov_sigma(self) -> FloatArray:
        check_size(self.neqs**4 // 4, "The covariance of sigma_u", "Use fewer series.")
        moments = self._fit.fourth_moments
        return scatter_cov(self._fit.estimate, moments, *np.triu_indices(self.neqs))

    @property
    def _chol_sigma_u(self) -> FloatArray:
        return np.asarray(np.linalg.cholesky(self._fit.estimate.errors.shock_cov))

    def _identify(
        self, scheme: Any, factor: Any = None, order: Any = None
    ) -> Identified:
        if sum(each is not None for each in (scheme, factor, order)) > 1:
            raise ValueError(
                "Give only one of var_decomp, var_order and identification."
            )
        if isinstance(factor, Identification):
            raise TypeError(f"Pass the scheme by name: identification={factor!r}.")
        if scheme is None:
            return from_arguments(self._fit, factor, order)
        if not isinstance(scheme, Identification):
            raise TypeError(
                "identification must be a scheme of robust_tsa.structural, such as "
                f"LongRun(); got {scheme!r}."
            )
        return scheme._apply(self._fit)

    def _last(self, horizon: int, name: str) -> int:
        return check_periods(horizon, name, self.neqs**2)

    def _require_stability(self, missing: str) -> None:
        if not self._fit.estimate.is_stationary:
            raise ValueError(multipliers.instability(self._fit.estimate, missing))

    def _exog_levels(self, exog: Any) -> FloatArray:
        dataset = self._fit.dataset
        names, exog = dataset.exog_names, as_keyed(exog, "exog")
        if exog is not None and not names:
            raise ValueError("exog was given, but the model has no exog. Leave it out.")
        if isinstance(exog, pd.DataFrame) and len(exog) == 1:
            exog = exog.iloc[0]
        levels: Any = exog
        if exog is None or isinstance(exog, Mapping | pd.Series):
            sample = dataset.exog
            if names and self._fit.method.robust:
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

    def _default_steps(self, offset: Any, exog: Any) -> int:
        if exog is not None:
            return future_length(exog)
        if offset is not None:
            return 1000 if np.size(offset) == self.neqs else len(offset)
        if self.k_exog_user or self.k_trend > 1:
            return self.n_totobs - self._fit.specification.longest_lag
        return 1000
