"""The part of the results that simulates the fitted process."""

from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from statsmodels.tsa.vector_ar.plotting import plot_mts

from robust_tsa._arguments import check_integer, make_generator
from robust_tsa._figures.style import plain, pyplot
from robust_tsa._inputs.arguments import (
    either_seed,
)
from robust_tsa._inputs.forecast.future import future_length, future_regressors
from robust_tsa._inputs.specification import fixed_regressors
from robust_tsa._kernels.recursion import recurse
from robust_tsa._limits import MAX_REPLICATIONS, check_size
from robust_tsa._typing import FloatArray, Seed
from robust_tsa._varx.results.process import Process
from robust_tsa._warnings import warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Simulating(Process):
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
        check_size(steps * width, "The simulation", "Ask for fewer steps or paths.")
        if offset is None:
            offset = self._simulated_regressors(steps, exog) @ estimate.fixed_params
        drift = _read_rows(offset, "offset", steps, k)
        start = drift[:lags]
        if initial_values is not None:
            start = _read_rows(initial_values, "initial_values", lags, k)
        paths = _shocks(estimate.sigma_u, (count, steps, k), either_seed(rng, seed))
        paths[:, :lags] = start[:steps]
        for path in paths if steps > lags else ():
            path[lags:] = recurse(estimate.coefs, (path + drift)[lags:], start)
        return paths[0] if nsimulations is None else paths

    def plotsim(
        self,
        steps: int | None = None,
        offset: Any = None,
        rng: Seed = None,
        *,
        seed: Seed = None,
        exog: Any = None,
    ) -> "Figure":
        """Draw one path of :meth:`simulate_var`, and return the figure."""
        pyplot()
        path = self.simulate_var(steps, offset, rng, seed=seed, exog=exog)
        figure: Figure = plot_mts(path, [plain(name) for name in self.names])
        figure.set_layout_engine("constrained")
        return figure

    def _default_steps(self, offset: Any, exog: Any) -> int:
        if exog is not None:
            return future_length(exog)
        if offset is not None:
            return 1000 if np.size(offset) == self.neqs else len(offset)
        if self.k_exog_user or self.k_trend > 1:
            return self.n_totobs - self._fit.specification.longest_lag
        return 1000

    def _simulated_regressors(self, steps: int, exog: Any) -> FloatArray:
        dataset, specification = self._fit.dataset, self._fit.specification
        if exog is not None:
            return future_regressors(dataset, specification, steps, exog)
        first = specification.longest_lag
        trend_only = replace(specification, exog_terms=())
        trend = fixed_regressors(trend_only, dataset.exog, first, first + steps)
        inputs = self._fit.design.fixed[first:, self.k_trend :]
        inputs = inputs[np.isfinite(inputs).all(axis=1)]
        if self.k_exog_user and steps > len(inputs):
            warn(
                f"The sample has {len(inputs)} complete rows of exog, which are "
                f"repeated to fill {steps} steps. Pass exog= to choose the inputs.",
                UserWarning,
            )
        return np.hstack([trend, inputs[np.arange(steps) % len(inputs)]])


def _read_rows(values: Any, name: str, rows: int, k: int) -> FloatArray:
    array = np.array(values, dtype=np.float64, ndmin=1)
    if k == 1 and array.ndim == 1 and len(array) > 1:
        array = array[:, None]
    if array.shape not in ((rows, k), (k,)):
        raise ValueError(
            f"{name} must have shape {(rows, k)} or {(k,)}; got {np.shape(values)}."
        )
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must not hold NaN or infinite values.")
    return np.broadcast_to(array, (rows, k))


def _shocks(sigma_u: FloatArray, shape: tuple[int, ...], rng: Any) -> FloatArray:
    """Gaussian shocks: those that ``VAR`` draws from the same seed, where sound."""
    if isinstance(rng, Integral) and 0 <= int(rng) < 2**32:
        rng = np.random.RandomState(int(rng))
    elif not isinstance(rng, np.random.RandomState):
        rng = make_generator(rng)
    variances = sigma_u.diagonal()
    if variances.max() > 1e8 * variances.min():
        # VAR's factor, from the SVD, loses the series in the smallest units.
        return np.asarray(rng.standard_normal(shape) @ np.linalg.cholesky(sigma_u).T)
    _, values, vectors = np.linalg.svd(sigma_u)
    return np.asarray(rng.standard_normal(shape) @ (np.sqrt(values)[:, None] * vectors))
