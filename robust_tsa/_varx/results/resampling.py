"""The part of the results that forecasts by bootstrap."""

from typing import Any

from robust_tsa._arguments import (
    check_choice,
    check_flag,
    check_integer,
    make_generator,
)
from robust_tsa._forecasting.analytic import forecast_mean
from robust_tsa._forecasting.bootstrap import bootstrap_law
from robust_tsa._forecasting.pools import RESIDUALS
from robust_tsa._forecasting.refits import make_world, without_bias
from robust_tsa._limits import MAX_REPLICATIONS, check_size
from robust_tsa._prediction.forecast import BootstrapForecast
from robust_tsa._typing import Seed
from robust_tsa._varx.fit.origins import ORIGINS, forecast_origin
from robust_tsa._varx.results.forecasts import Forecasting


class Resampling(Forecasting):
    def bootstrap_forecast(
        self,
        steps: Any = None,
        exog_future: Any = None,
        *,
        exog: Any = None,
        reps: int = 1999,
        residuals: str = "weighted",
        origin: str = "auto",
        bias_correction: bool = True,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> BootstrapForecast:
        """Forecast with intervals that do not assume Gaussian errors.

        Each replication simulates a sample, refits it by this fit's method, and
        runs that refit forward (Fresoli, Ruiz and Pascual, 2015).

        Parameters
        ----------
        steps, exog_future, exog
            See :meth:`forecast`.
        reps : int
            The number of replications.
        residuals : {"weighted", "all", "shrunk"}
            ``"weighted"`` draws residuals in proportion to their likelihood
            weights, for a future without outliers. With ``"all"``, outliers recur
            at their past rate. ``"shrunk"`` draws weight times residual, as
            Beyaztas and Shang (2020) do, and covers too little.
        origin : {"auto", "observed", "filtered", "hedged"}
            See :meth:`forecast`. ``"hedged"`` starts half of the paths from the
            observed rows and half from the filtered ones.
        bias_correction : bool
            Remove the small-sample bias of a stable fit from the refits (Kilian,
            1998). ``predicted_mean`` stays that of :meth:`forecast`.
        rng : int or numpy.random.Generator, optional
            One seed gives one result, whatever ``n_jobs`` or joblib's backend.
        n_jobs : int
            The number of workers; -1 for all cores.
        progress : bool, optional
            Show a bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        BootstrapForecast
        """
        fit = self._fit
        reps = check_integer(reps, "reps", 2, MAX_REPLICATIONS)
        check_choice(residuals, "residuals", RESIDUALS)
        hedged = check_choice(origin, "origin", (*ORIGINS, "hedged")) == "hedged"
        request = self._request(
            None, steps, exog_future, exog, "observed" if hedged else origin
        )
        size = reps * len(request.fixed) * self.neqs
        check_size(size, "The paths", "Ask for fewer reps or steps.")
        origins = (
            request.origin,
            *([forecast_origin(fit, "filtered")] if hedged else []),
        )
        means = [forecast_mean(fit.estimate, start, request.fixed) for start in origins]

        generator = make_generator(rng)
        world = make_world(fit.design, fit.estimate, fit.filtered, residuals)
        if check_flag(bias_correction, "bias_correction"):
            world = without_bias(world, generator, reps, n_jobs, progress)
        mean = (means[0] + means[-1]) / 2
        law = bootstrap_law(
            world, mean, origins, request.fixed, reps, generator, n_jobs, progress
        )
        return BootstrapForecast(law, request.labels, self._history(request.origin))
