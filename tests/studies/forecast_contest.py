"""Out-of-sample forecasts of random FRED systems, clean and with typos.

Run as ``python -m tests.studies.forecast_contest``. Draw 0 is for development.
The peers are slow, so ``--cache`` keeps their forecasts between runs.
"""

import argparse

import numpy as np
import pandas as pd
from joblib import Memory, Parallel, delayed

from tests.studies.contestants import ALPHAS, CONTESTANTS, LEVELS, forecast_misses
from tests.studies.report import print_table
from tests.studies.systems import KINDS

PEERS = ("reference", "bvar")


def pinball(misses):
    levels = LEVELS[:, None, None]
    return np.maximum(levels * misses, (levels - 1) * misses).mean(axis=(0, 1))


def score_system(name, draw, number, origins, memory):
    """Logs of the losses over those of least squares on the clean data; coverage."""
    run = memory.cache(forecast_misses) if name in PEERS else forecast_misses
    clean, typos = (run(name, draw, number, origins, hit) for hit in (False, True))
    base = pinball(forecast_misses("least squares", draw, number, origins, False))
    inside = (clean[:, 1::2] >= 0) & (clean[:, 2::2] <= 0)
    return {
        "forecaster": name,
        "system": number,
        "kind": KINDS[number % len(KINDS)],
        "clean": np.log(pinball(clean) / base).mean(),
        "typos": np.log(pinball(typos) / base).mean(),
        **{f"{1 - a:.0%}": 100 * inside[:, i].mean() for i, a in enumerate(ALPHAS)},
    }


def means(scores, by):
    table = (
        scores.groupby(by, sort=False).mean(numeric_only=True).drop(columns="system")
    )
    table[["clean", "typos"]] = np.exp(table[["clean", "typos"]])
    return table


def report(scores):
    clean = scores.pivot(index="system", columns="forecaster", values="clean")
    for count in clean.count().unique():
        names = clean.columns[clean.count() >= count]
        common = scores[scores["forecaster"].isin(names) & (scores["system"] < count)]
        print_table(means(common, "forecaster"), f"{count} systems", 3)
        print_table(means(common, ["forecaster", "kind"]), "By kind", 3)
    ranges = scores.groupby("forecaster", sort=False)[["95%", "80%", "50%"]]
    print_table(ranges.agg(["min", "max"]), "Coverage, system by system", 1)
    print_table(np.exp(clean.agg(["min", "max"])).T, "Scores, system by system", 3)
    if "minnesota" in clean:
        gaps = clean.rsub(clean["minnesota"], axis=0).drop(columns="minnesota")
        duels = {
            "loss ratio": np.exp(gaps.mean()),
            "standard error": gaps.sem(),
            "worst system": np.exp(gaps.max()),
            "systems lost": (gaps > 0).sum(),
            "of": gaps.count(),
        }
        print_table(pd.DataFrame(duels), "The prior against each, on clean data", 3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CONTESTANTS))
    parser.add_argument("--draw", type=int, default=1)
    parser.add_argument("--systems", type=int, default=60)
    parser.add_argument("--bvar-systems", type=int, default=20)
    parser.add_argument("--origins", type=int, default=55)
    parser.add_argument("--cache", help="a directory")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    memory = Memory(args.cache, verbose=0)
    rows = Parallel(args.jobs)(
        delayed(score_system)(name, args.draw, number, args.origins, memory)
        for name in args.names
        for number in range(args.bvar_systems if name == "bvar" else args.systems)
    )
    report(pd.DataFrame(rows))


if __name__ == "__main__":
    main()
