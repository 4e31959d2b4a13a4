"""What 2020 does to a VAR of US production, payrolls and prices.

Give it the path of a monthly FRED-MD file (McCracken and Ng), which the Federal
Reserve Bank of St. Louis publishes:

    python year_2020.py current.csv
"""

import argparse

import numpy as np
import pandas as pd
from statsmodels.tsa.api import VAR

from robust_tsa import RobustVARX


def read_growth(path):
    table = pd.read_csv(path, index_col=0)
    # The first row of a download holds transformation codes, and the last may be empty.
    table = table[table.index.astype(str).str.match(r"\d")]
    table.index = pd.to_datetime(table.index).to_period("M")
    growth = 100 * np.log(table[["INDPRO", "PAYEMS", "CPIAUCSL"]]).diff()
    return growth.loc["1985":].dropna()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path")
    growth = read_growth(parser.parse_args().path)

    samples = {"to 2019": growth.loc[:"2019"], "all": growth}
    own_lags = {
        (estimator.__name__, label): estimator(sample).fit(2).params["PAYEMS"]
        for estimator in (VAR, RobustVARX)
        for label, sample in samples.items()
    }
    print("The dependence of payroll growth on its own past")
    print(pd.DataFrame(own_lags).loc[["L1.PAYEMS", "L2.PAYEMS"]].round(2))

    print("\nThe largest outliers")
    print(RobustVARX(growth).fit(2).outliers().nlargest(6, "distance").sort_index())


if __name__ == "__main__":
    main()
