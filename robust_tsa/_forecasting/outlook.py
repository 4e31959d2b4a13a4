"""The analytic forecast, given future values (Waggoner and Zha, 1999)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from robust_tsa._estimators.estimate import Estimate
from robust_tsa._forecasting import moments
from robust_tsa._forecasting.analytic import forecast_law, led, reading_means
from robust_tsa._forecasting.conditions import Conditions, whitener
from robust_tsa._forecasting.laws import EllipticalLaw
from robust_tsa._forecasting.mixture import MixtureLaw, components, mixture
from robust_tsa._forecasting.origin import Origin, Origins
from robust_tsa._limits import check_memory
from robust_tsa._process.moving_average import ma_weights, propagate
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray


@record("outlook")
@dataclass(frozen=True, eq=False)
class Outlook:
    """The arguments of ``forecast_law``, which also give the law across horizons.

    Only each forecast's covariance with the conditions is formed, so memory grows
    with the steps times the conditions.
    """

    estimate: Estimate
    origins: Origins
    fixed: FloatArray
    df_resid: int | None

    def after(self, steps: int) -> "Outlook":
        """With the first steps left out."""
        origins = replace(self.origins, lead=led(self.origins, self.fixed[:steps]))
        return replace(self, origins=origins, fixed=self.fixed[steps:])

    def given(
        self, conditions: Conditions
    ) -> tuple[EllipticalLaw | MixtureLaw, FloatArray]:
        """The law, and the conditions' surprises in the likeliest reading.

        Each reading gets the Gaussian conditional moments, and keeps its tails.
        """
        origins, count = self.origins, len(conditions)
        fixed, k = led(origins, self.fixed), len(conditions.scales)
        check_memory(
            count * (4 * len(fixed) * k + 3 * count + 2 * self.estimate.params.size)
            + 3 * len(origins.readings) * len(fixed) * k**2,
            "The conditional forecast",
            "Ask for fewer steps, or impose fewer values.",
        )
        law = components(
            forecast_law(self.estimate, origins, self.fixed, self.df_resid)
        )
        delayed = replace(conditions, steps=conditions.steps + origins.skipped)
        from_shocks = self._shock_cross(delayed, len(fixed))
        paths = reading_means(self.estimate, origins, fixed)
        means, covs = law.means.copy(), law.covs.copy()
        surprises, scores = np.empty((len(means), count)), np.empty(len(means))
        tail = law.tails[conditions.steps].mean()
        for r, origin in enumerate(origins.readings):
            cross = from_shocks.copy()
            for loadings in self._other_errors(origin, fixed, paths[r]):
                _add_cross(cross, loadings, delayed)
            cross = cross[origins.skipped :]
            white = whitener(conditions.of(cross.transpose(2, 0, 1)))
            surprises[r] = white @ (conditions.values - conditions.of(means[r]))
            gains = cross @ white.T
            means[r] += gains @ surprises[r]
            covs[r] -= gains @ gains.swapaxes(1, 2)
            scores[r] = np.log(white.diagonal()).sum() + _log_kernel(surprises[r], tail)
        with np.errstate(divide="ignore"):
            weights = special.softmax(np.log(law.weights) + scores)
        kept = weights > 0
        found = mixture(weights[kept], means[kept], covs[kept], law.tails, law.df)
        return found, surprises[weights.argmax()]

    def _shock_cross(self, conditions: Conditions, steps: int) -> FloatArray:
        """(h, k, c): the covariance with the conditions that future shocks cause."""
        coefs = self.estimate.coefs
        responses = ma_weights(coefs, int(conditions.steps.max()) + 1)
        effects = np.zeros((steps, coefs.shape[1], len(conditions)))
        for step, chosen in conditions.by_step():
            own = conditions.rows[chosen] @ responses[step::-1]
            effects[: step + 1, :, chosen] = own.swapaxes(1, 2)
        shifts = self.origins.errors.future_covs(steps) @ effects
        return np.array(list(propagate(coefs, shifts)))

    def _other_errors(
        self, origin: Origin, fixed: FloatArray, path: FloatArray
    ) -> Iterable[Callable[[], Iterable[FloatArray]]]:
        """Each gives the steps' loadings on one independent source of error."""
        estimate, coefs = self.estimate, self.estimate.coefs
        if origin.cov is not None:
            yield partial(moments.origin_loadings, coefs, origin.cov, len(fixed))
        if self.df_resid is not None:
            rows = moments.regressors(estimate, origin.values[None], fixed, path[None])
            yield lambda: propagate(coefs, estimate.sandwich.loadings(rows[0]))


def _add_cross(
    cross: FloatArray,
    loadings: Callable[[], Iterable[FloatArray]],
    conditions: Conditions,
) -> None:
    """In two passes, as the loadings of all steps may be too many to hold."""
    parts = [
        conditions.rows[conditions.steps == step] @ loading
        for step, loading in enumerate(loadings())
    ]
    ranks = conditions.steps.argsort(kind="stable").argsort()
    own = np.vstack(parts)[ranks]
    for block, loading in zip(cross, loadings(), strict=True):
        block += loading @ own.T


def _log_kernel(surprises: FloatArray, tail: float) -> float:
    """Of Student's density with unit covariance and 1 / ``tail`` degrees of freedom."""
    df = 1 / (tail + 1e-12)
    return float(
        -(df + len(surprises)) / 2 * np.log1p(surprises @ surprises / (df - 2))
    )
