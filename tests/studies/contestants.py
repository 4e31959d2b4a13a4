"""Forecasters for the contest. Each returns the quantiles LEVELS, as (7, steps, k)."""

import runpy
import warnings

import numpy as np
from scipy import stats

from robust_tsa import RobustVARX
from tests.processes import SHARED_DATA
from tests.studies.systems import draw_system, with_typos

ALPHAS = (0.05, 0.2, 0.5)
LEVELS = np.array([0.5, 0.025, 0.975, 0.1, 0.9, 0.25, 0.75])


def ours(**options):
    def quantiles(frame, lags, steps, in_levels):
        forecast = RobustVARX(frame.to_numpy()).fit(lags, **options).get_forecast(steps)
        limits = [np.split(forecast.conf_int(alpha), 2, axis=1) for alpha in ALPHAS]
        return np.vstack([[forecast.predicted_mean], *limits])

    return quantiles


def random_walk(frame, lags, steps, in_levels):
    variances = np.outer(np.arange(1, steps + 1), (frame.diff() ** 2).mean())
    return stats.norm.ppf(LEVELS[:, None, None], frame.iloc[-1], np.sqrt(variances))


def reference(frame, lags, steps, in_levels):
    """The NumPy recipe that the prior was designed from; it lies beside the data."""
    recipe = runpy.run_path(SHARED_DATA.parent / "methods/reference/steady.py")
    rng = np.random.default_rng(0)
    paths = recipe["predictive_paths"](frame.to_numpy(), lags, steps, rng)
    return np.quantile(paths, LEVELS, axis=0)


def bank_of_england(frame, lags, steps, in_levels):
    """``pip install bvar``: its default prior, with optimised hyperparameters."""
    import bvar

    model = bvar.BVAR(lags, bvar.NaturalConjugate(), not in_levels, random_state=0)
    try:
        model.optimise_hyperparameters(frame)
        model.sample(frame, N_draws=1000, progressbar=False)
    except np.linalg.LinAlgError:
        print(f"bvar failed at {frame.index[-1]}, so least squares stands in.")
        return ours(method="ols")(frame, lags, steps, in_levels)
    model.forecast(steps, N_draws=1000, N_burn=0)
    return np.quantile(model.forecast_unconditional[:, -steps:], LEVELS, axis=0)


CONTESTANTS = {
    "least squares": ours(method="ols"),
    "random walk": random_walk,
    "default": ours(),
    "minnesota": ours(prior="minnesota"),
    "reference": reference,
    "bvar": bank_of_england,
}


def forecast_misses(name, draw, number, origins, typos):
    """(origins, 7, 2, k): outcomes less quantiles, at the first and last horizon."""
    warnings.simplefilter("ignore")
    kind, frame, lags = draw_system(draw, number)
    rng, steps = np.random.default_rng([draw, number, 1]), 6 if "monthly" in kind else 4
    ends = np.linspace(
        (frame.index.year < 1995).sum(), len(frame) - steps - 1, origins + 1
    )
    misses = []
    for end in (ends[:-1] + rng.random() * np.diff(ends)).astype(int):
        seen = (with_typos(frame, rng) if typos else frame)[:end]
        quantiles = CONTESTANTS[name](seen, lags, steps, "levels" in kind)
        misses.append((frame[end : end + steps].to_numpy() - quantiles)[:, [0, -1]])
    return np.array(misses)
