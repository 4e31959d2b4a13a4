"""How often the rank test is right: with typos, gaps, shocks and a moving variance.

Run ``python -m tests.studies.coint_rank [typos|others|variance] [samples] [seed]``.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import linalg

from robust_tsa import RobustVECM
from tests.studies.report import print_table

K, BURN = 3, 50
SPEEDS = {"strong": (0.25, 0.5), "weak": (0.08, 0.2)}


def draw_system(rng, rank, speed):
    """Pi, Gamma and the errors' root, with no root near 1 but the unit roots."""
    while True:
        beta = np.linalg.qr(rng.standard_normal((K, K)))[0][:, :rank]
        aside = 0.5 * (np.eye(K) - beta @ beta.T) @ rng.standard_normal((K, rank))
        pi = -(beta + aside) * rng.uniform(*SPEEDS[speed], rank) @ beta.T
        gamma = np.diag(rng.uniform(0, 0.5, K)) + 0.1 * rng.standard_normal((K, K))
        companion = np.block([[np.eye(K) + pi + gamma, -gamma], [np.eye(K, 2 * K)]])
        if np.sort(np.abs(linalg.eigvals(companion)))[rank - K - 1] < 0.95:
            mixing = np.eye(K) + 0.4 * rng.standard_normal((K, K)) * np.tri(K, k=-1)
            return pi, gamma, mixing / np.linalg.norm(mixing, axis=1, keepdims=True)


def simulate(rng, rank, speed="strong", shape=None, drift=0.0):
    """200 to 250 rows, whose errors have variance 1 before ``shape`` acts on them."""
    pi, gamma, root = draw_system(rng, rank, speed)
    shocks = rng.standard_normal((BURN + rng.integers(200, 251), K))
    y = (shocks if shape is None else shape(shocks, rng)) @ root.T + drift
    for t in range(2, len(y)):
        y[t] += y[t - 1] + pi @ y[t - 1] + gamma @ (y[t - 1] - y[t - 2])
    return y[BURN:]


def with_typos(y, rng):
    sizes = rng.uniform(10, 15, y.shape) * rng.choice([-1, 1], y.shape)
    return y + sizes * (rng.random(y.shape) < 0.01)


def with_gaps(y, rng):
    return np.where(rng.random(y.shape) < 0.03, np.nan, y)


def with_collapse(y, rng):
    """All series fall by 10-30 deviations, and recover over a few rows."""
    since = np.arange(len(y))[:, None] - rng.integers(len(y) - 40, len(y) - 5)
    return y - rng.uniform(10, 30, K) * (since >= 0) * 0.4 ** np.abs(since)


def variance_break(shocks, rng):
    """The deviation triples for the last fifth, or is triple for the first."""
    rows = np.arange(-BURN, len(shocks) - BURN) / (len(shocks) - BURN)
    return (
        shocks * (1 + 2 * (rows > 0.8 if rng.random() < 0.5 else rows < 0.2))[:, None]
    )


def garch(shocks, rng):
    variance = np.ones(K)
    for row in shocks:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.3 * row**2 + 0.65 * variance
    return shocks


def student(shocks, rng):
    return shocks / np.sqrt(rng.chisquare(3, (len(shocks), 1)))


def chosen(y, estimator="auto", case="ci", **options):
    model = RobustVECM(y, deterministic=case, missing="drop")
    return model.select_rank(estimator=estimator, **options).rank


def paired(rng, rank, speed, spoilers):
    """With a constant in the relations, or with a drift, in equal shares."""
    case = rng.choice(["ci", "co"])
    y = simulate(rng, rank, speed, drift=(case == "co") * rng.normal(0, 0.5, K))
    versions = {"clean": y} | {name: f(y, rng) for name, f in spoilers.items()}
    return {
        (name, label): chosen(data, estimator, case) == rank
        for name, data in versions.items()
        for label, estimator in (("Johansen", "ols"), ("default", "auto"))
    }


def rates(rng, samples, designs, **spoilers):
    rows = {
        design: pd.DataFrame(
            [paired(rng, *design, spoilers) for _ in range(samples)]
        ).mean()
        for design in designs
    }
    frame = pd.DataFrame(rows).T.rename_axis(["rank", "adjustment"])
    return frame.set_axis(pd.MultiIndex.from_tuples(frame.columns), axis=1)


def typos(rng, samples):
    designs = [(0, "strong"), *((rank, s) for rank in (1, 2) for s in SPEEDS)]
    return rates(rng, samples, designs, typos=with_typos)


def others(rng, samples):
    designs = [(0, "strong"), (1, "weak"), (2, "weak")]
    return rates(rng, samples, designs, gaps=with_gaps, collapse=with_collapse)


def variance(rng, samples):
    """How often a true rank of 0 is rejected at 5%."""
    shapes = {"constant": None, "break": variance_break, "GARCH": garch, "t3": student}
    rows = {}
    for name, shape in shapes.items():
        data = [simulate(rng, 0, shape=shape) for _ in range(samples)]
        rows[name] = {
            (label, "bootstrap" if bootstrap else "tables"): np.mean(
                [
                    chosen(y, how, bootstrap=bootstrap, reps=39, rng=rng) > 0
                    for y in data
                ]
            )
            for label, how in (("Johansen", "ols"), ("default", "auto"))
            for bootstrap in (False, True)
        }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    name, samples, seed = [*sys.argv[1:], *("typos", 500, 1)[len(sys.argv) - 1 :]]
    study = {"typos": typos, "others": others, "variance": variance}[name]
    print_table(100 * study(np.random.default_rng(int(seed)), int(samples)), digits=1)
