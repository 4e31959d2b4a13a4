"""The default fit on random systems of FRED-QD series, and through 2020.

Run as ``python -m tests.studies.real_data``.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

from robust_tsa import RobustVARX
from tests.processes import read_shared


def random_system(fred, seed):
    """1-6 series, logged or not, in levels or differences, and a lag order."""
    rng = np.random.default_rng(seed)
    frame = fred[rng.choice(fred.columns, rng.integers(1, 7), replace=False)]
    frame = frame.set_axis(pd.PeriodIndex(frame.index, freq="Q"))
    if rng.random() < 0.5:
        frame = frame.apply(lambda s: 100 * np.log(s) if s.min() > 0 else s)
    if rng.random() < 0.5:
        frame = frame.diff()
    return frame, int(rng.choice([1, 2, 4]))


def assess(frame, lags, psi):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            res = RobustVARX(frame).fit(lags, psi=psi)
        except ValueError as error:
            return {"outcome": "refused", "sound": False, "message": str(error)}
        message = " ".join(str(warning.message) for warning in caught)
        finite = np.isfinite(res.forecast_interval(12)).all()
    sound = res.converged and finite and 1 / np.abs(res.roots).min() < 1.02
    return {"outcome": res.method, "sound": sound, "message": message}


def covid_growth(monthly):
    growth = 100 * np.log(monthly[["INDPRO", "PAYEMS", "CPIAUCSL"]]).diff()
    return growth.set_axis(pd.to_datetime(growth.index)).loc["1985":]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--systems", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    args = parser.parse_args()
    fred = read_shared("fred_qd_2023q3.csv")
    seeds = range(args.first_seed, args.first_seed + args.systems)
    table = pd.DataFrame(
        {"seed": seed, "psi": psi, **assess(*random_system(fred, seed), psi)}
        for seed in seeds
        for psi in ("huber", "bisquare")
    )
    print(pd.crosstab(table["psi"], table["outcome"]))
    print(f"sound: {table['sound'].mean():.2%}")
    for row in table[~table["sound"]].itertuples():
        print(f"seed {row.seed}, {row.psi}: {row.message or 'NO WARNING'}")

    growth = covid_growth(read_shared("us_monthly_covid.csv"))
    own_lags = {
        (method, end): RobustVARX(growth.loc[:end])
        .fit(2, method)
        .params.loc[["L1.PAYEMS", "L2.PAYEMS"], "PAYEMS"]
        for method in ("ols", "auto")
        for end in ("2019", "2024")
    }
    print(pd.DataFrame(own_lags).round(2))


if __name__ == "__main__":
    main()
