"""Coverage and size of 95% bootstrap regions, on Beyaztas and Shang's designs and ours.

Run as ``python -m tests.studies.beyaztas_shang``. Each region is a Bonferroni cube,
scored on clean futures from the true state, and sized against the oracle's.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from robust_tsa import RobustVARX
from robust_tsa._kernels.recursion import recurse, recurse_many

ROWS, BURN, STEPS, FUTURES = 100, 100, 10, 1000
HORIZONS = (1, 5, 10)
VAR2 = [[[0.9, 0], [-0.5, -0.7]], [[-0.2, 0], [0.8, -0.1]]]
THREE = [[[0.5, 0.1, 0], [0.1, 0.4, 0.2], [0, -0.2, 0.6]]]
# Lag matrices, error covariance, the effect of one input, an innovation outlier.
PROCESSES = {
    "AR": ([[[0.5]]], np.eye(1), None, [3]),
    "AR 0.9": ([[[0.9]]], np.eye(1), None, [3]),
    "VAR": (VAR2, 0.5 * np.eye(2) + 0.5, None, [5, 0]),
    "VARX": ([[[0.4, 0.3], [0.3, 0.4]]], 0.5 * np.eye(2) + 0.5, [0.4, 0.6], [5, 0]),
    "three": (THREE, 0.7 * np.eye(3) + 0.3, None, [5, 0, 0]),
}
PAPER = {"residuals": "shrunk", "origin": "observed", "bias_correction": False}
RECIPES = {
    "default": ({"method": "wle"}, {}),
    "ols": ({"method": "ols"}, {**PAPER, "residuals": "all"}),
    "lts": ({"method": "lts"}, {**PAPER, "residuals": "all"}),
    "paper": ({"method": "wle", "raf": "hellinger", "filter_lags": False}, PAPER),
    "all": ({"method": "wle"}, {"residuals": "all"}),
    "uncorrected": ({"method": "wle"}, {"bias_correction": False}),
    "hedged": ({"method": "wle"}, {"origin": "hedged"}),
    "ra": ({}, {}),
}
CONTAMINATIONS = ["clean", "AO 5", "AO 10", "IO 5", "IO 10"]


def draw(process, errors, rng):
    """Return the observed series, exog over sample and future, and clean futures."""
    coefs, sigma, effect, innovation = PROCESSES[process]
    coefs, k, end = np.array(coefs), len(sigma), BURN + ROWS

    def shocks(*shape):
        values = rng.standard_normal((*shape, k)) @ np.linalg.cholesky(sigma).T
        return (
            values / np.sqrt(rng.chisquare(5, (*shape, 1)) / 5)
            if errors == "t5"
            else values
        )

    exog = None if effect is None else rng.standard_normal((end + STEPS, 1))
    drift = np.zeros((end + STEPS, k)) if exog is None else exog * effect
    kind, _, percent = errors.partition(" ")
    hit = rng.random((end, 1)) < float(percent or 0) / 100
    inputs = drift[:end] + shocks(end) + (kind == "IO") * hit * innovation
    state = recurse(coefs, inputs, np.zeros((len(coefs), k)))
    futures = drift[end:] + shocks(FUTURES, STEPS)
    recurse_many(
        np.tile(np.vstack(coefs.swapaxes(1, 2)), (FUTURES, 1, 1)),
        futures,
        np.tile(state[-len(coefs) :], (FUTURES, 1, 1)),
    )
    observed = state + (kind == "AO") * 5 * hit
    return observed[BURN:], None if exog is None else exog[BURN:], futures


def score(process, errors, recipe, seed, reps):
    warnings.simplefilter("ignore")
    endog, exog, futures = draw(process, errors, np.random.default_rng([5, seed]))
    past, coming = (None, None) if exog is None else (exog[:ROWS], exog[ROWS:])
    fit_options, options = RECIPES[recipe]
    res = RobustVARX(endog, past).fit(len(PROCESSES[process][0]), **fit_options)
    cube = res.bootstrap_forecast(
        STEPS, coming, reps=reps, rng=seed, **options
    ).region()
    tail = 0.025 / endog.shape[1]
    oracle = np.diff(np.quantile(futures, [tail, 1 - tail], axis=0), axis=0)[0].prod(1)
    rows = np.subtract(HORIZONS, 1)
    return [
        *100 * cube.contains(futures).mean(axis=0)[rows],
        *(cube.volume / oracle)[rows],
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=300)
    parser.add_argument("--reps", type=int, default=399)
    parser.add_argument(
        "--process", nargs="*", default=["AR", "VAR"], choices=PROCESSES
    )
    parser.add_argument("--errors", nargs="*", default=CONTAMINATIONS)
    parser.add_argument(
        "--recipe", nargs="*", default=list(RECIPES)[:4], choices=RECIPES
    )
    parser.add_argument("--jobs", type=int, default=1)
    args = parser.parse_args()
    rows = {
        (process, errors, recipe): np.mean(
            Parallel(args.jobs)(
                delayed(score)(process, errors, recipe, seed, args.reps)
                for seed in range(args.samples)
            ),
            axis=0,
        )
        for process in args.process
        for errors in args.errors
        for recipe in args.recipe
    }
    columns = [f"{what} {h}" for what in ("cover", "size") for h in HORIZONS]
    print(pd.DataFrame(rows, columns).T.round(2).to_string())


if __name__ == "__main__":
    main()
