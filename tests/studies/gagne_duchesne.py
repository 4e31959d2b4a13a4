"""Reproduce Tables 2.1-2.6 of Gagné and Duchesne (in Gagné's thesis, 2007).

Coverage, bias and MSE are exact given each fit, because the law of the future is
known. Only the fitted samples are random.
"""

import argparse
import warnings
from collections import Counter

import numpy as np
import pandas as pd
from scipy.stats import norm, sem
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa import RobustVARX
from tests.processes import paper_sample
from tests.studies.report import print_table

HORIZONS = np.array([1, 6, 12])
TARGETS = {"y1": (1.0, 0.0), "y2": (0.0, 1.0), "mix": (0.6844, 0.7291)}
WEIGHTS = np.array(list(TARGETS.values()))
CELLS = [f"{target} h={h}" for target in TARGETS for h in HORIZONS]
LEVELS = (90, 95)

HUBER = {"method": "ra", "psi": "huber", "tuning": 1.49}
BISQUARE = {"method": "ra", "psi": "bisquare", "tuning": 5.1}
FITS = {
    "OLS": {"method": "ols"},
    "Huber": {**HUBER, "start": "ols"},
    "Bisquare": {**BISQUARE, "start": "ols"},
    "Huber*": HUBER,
    "Bisquare*": BISQUARE,
}
PRINTED_FITS = ("OLS", "Huber", "Bisquare")
CASES = {
    "Table 2.1": {"scenario": 1},
    "Table 2.2": {"scenario": 2},
    "Table 2.3": {"scenario": 3},
    "Table 2.4": {"scenario": 4},
    "Table 2.5": {"scenario": 5},
    "Table 2.6, one patch": {"scenario": 6, "patches": 1},
    "Table 2.6, two patches": {"scenario": 6, "patches": 2},
    "Table 2.4, last row exposed": {"scenario": 4, "spare_last_row": False},
}


def score(results, sample):
    """Each measure of one fit's forecasts, as an array over CELLS."""
    rows = HORIZONS - 1
    plain, corrected = (
        results.get_forecast(
            HORIZONS[-1],
            sample.exog_future,
            param_uncertainty=param_uncertainty,
            origin="observed",
        ).combine(WEIGHTS)
        for param_uncertainty in (False, True)
    )
    bias = (sample.future_mean @ WEIGHTS.T - plain.predicted_mean)[rows]
    variance = np.einsum("ci,hij,cj->hc", WEIGHTS, sample.future_cov[rows], WEIGHTS)

    # The paper divides the scatter by n, not n - m, and has no Student quantile.
    to_paper = np.sqrt(results.df_resid / results.nobs)
    half_widths = {}
    for level in LEVELS:
        alpha = 1 - level / 100
        z = norm.isf(alpha / 2)
        lower, upper = np.hsplit(corrected.conf_int(alpha), 2)
        half_widths[f"{level}% plain"] = z * to_paper * plain.se_mean
        half_widths[f"{level}% corrected"] = z * to_paper * corrected.se_mean
        half_widths[f"{level}% default"] = (upper - lower) / 2
    reach = np.array(list(half_widths.values()))[:, rows]
    above, below = norm.sf(np.array([reach - bias, reach + bias]) / np.sqrt(variance))
    measures = dict(zip(half_widths, 100 * (1 - above - below), strict=True))
    measures |= {"bias": bias, "MSE": variance + bias**2}
    return {name: values.T.ravel() for name, values in measures.items()}


def simulate(design, reps):
    """Means and their standard errors by (measure, fit), and unconverged counts."""
    rng = np.random.default_rng(design["scenario"])
    draws, unconverged = {}, Counter()
    for _ in range(reps):
        sample = paper_sample(rng, **design)
        model = RobustVARX(sample.endog, sample.exog)
        for fit, options in FITS.items():
            results = model.fit(1, **options)
            if not results.converged:
                unconverged[fit] += 1
                continue
            for measure, values in score(results, sample).items():
                draws.setdefault((measure, fit), []).append(values)
    index = pd.MultiIndex.from_tuples(draws, names=["measure", "fit"])
    mean = pd.DataFrame(
        [np.mean(rows, axis=0) for rows in draws.values()], index, CELLS
    )
    error = pd.DataFrame([sem(rows) for rows in draws.values()], index, CELLS)
    return mean, error, unconverged


def printed_table(scenario):
    """The paper's table in the layout of ``simulate``."""
    rows = [
        (f"{level}% {interval}", fit)
        for level in LEVELS
        for fit in PRINTED_FITS
        for interval in ("plain", "corrected")
    ]
    coverage_rows = len(rows)
    rows += [(measure, fit) for measure in ("bias", "MSE") for fit in PRINTED_FITS]
    values = np.array(PRINTED.split(), float).reshape(-1, len(rows), len(CELLS))
    table = values[scenario - 1]
    table[:coverage_rows] *= 100
    index = pd.MultiIndex.from_tuples(rows, names=["measure", "fit"])
    return pd.DataFrame(table, index, CELLS)


def side_by_side(ours, printed):
    """Text cells that read "ours (printed)"."""

    def cell(row, column):
        spec = "z.1f" if "%" in row[0] else "z.2f"
        text = format(ours.loc[row, column], spec)
        if row in printed.index:
            text += f" ({printed.loc[row, column]:{spec}})"
        return text

    cells = [[cell(row, column) for column in ours] for row in ours.index]
    return pd.DataFrame(cells, ours.index, ours.columns)


def digest(ours, printed):
    """One row per fit: the first series' bias and MSE, and mean 95% coverage."""
    tables = (frame.assign(mean=frame.mean(axis=1)) for frame in (ours, printed))
    cells = side_by_side(*tables)
    columns = {
        "Bias 12": ("bias", "y1 h=12"),
        "MSE 1": ("MSE", "y1 h=1"),
        "MSE 12": ("MSE", "y1 h=12"),
        "Plain": ("95% plain", "mean"),
        "Corrected": ("95% corrected", "mean"),
        "Default": ("95% default", "mean"),
    }
    return pd.DataFrame(
        {name: cells.loc[measure][cell] for name, (measure, cell) in columns.items()}
    ).rename_axis("Fit")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reps", type=int, default=300, help="samples per table")
    parser.add_argument("--full", action="store_true", help="print every cell")
    parser.add_argument("--only", default="", help="run the titles with this text")
    args = parser.parse_args()
    if args.reps < 2:
        parser.error("--reps must be at least 2, to give a Monte Carlo error")
    cases = {title: design for title, design in CASES.items() if args.only in title}
    if not cases:
        parser.error(f"--only must be part of one of {list(CASES)}")
    # Unconverged fits are counted instead.
    warnings.simplefilter("ignore", ConvergenceWarning)

    print("Cells read: ours (printed). * marks the default start.\n")
    for title, design in cases.items():
        ours, error, unconverged = simulate(design, args.reps)
        printed = printed_table(design["scenario"])
        print_table(digest(ours, printed), title)
        if args.full:
            cells = side_by_side(ours, printed)
            print_table(cells.loc[cells.index.unique("measure")], "Every cell")
        largest = error.max(axis=1).unstack().loc[["bias", "MSE", "95% plain"]]
        print_table(largest[list(FITS)], "Largest Monte Carlo standard error", 3)
        print(
            f"Unconverged and left out, of {args.reps}: {dict(unconverged)}\n",
            flush=True,
        )


# Gagné and Duchesne (2007), one block per table, with columns as in CELLS and rows
# as in printed_table. Three cells that were upside down in the scan are restored.
PRINTED = """
0.886 0.882 0.875 0.890 0.883 0.857 0.891 0.876 0.861
0.913 0.900 0.892 0.913 0.899 0.888 0.911 0.897 0.891
0.889 0.876 0.872 0.891 0.887 0.859 0.892 0.876 0.858
0.916 0.905 0.893 0.917 0.904 0.886 0.918 0.901 0.886
0.885 0.873 0.868 0.885 0.880 0.857 0.889 0.876 0.859
0.913 0.906 0.891 0.917 0.901 0.889 0.916 0.900 0.886
0.940 0.937 0.923 0.938 0.931 0.926 0.946 0.934 0.922
0.967 0.954 0.946 0.957 0.949 0.941 0.965 0.949 0.944
0.944 0.938 0.928 0.941 0.931 0.920 0.950 0.931 0.924
0.967 0.957 0.949 0.958 0.946 0.943 0.966 0.948 0.944
0.943 0.936 0.923 0.940 0.929 0.918 0.944 0.929 0.919
0.965 0.957 0.947 0.957 0.947 0.943 0.966 0.946 0.943
0.0280 -0.0151 -0.0190 0.0647 0.0028 0.0214 0.0663 -0.0083 0.0026
0.0235 -0.0160 -0.0241 0.0638 0.0036 0.0197 0.0626 -0.0083 -0.0022
0.0222 -0.0165 -0.0241 0.0630 0.0031 0.0196 0.0612 -0.0090 -0.0022
0.9802 1.8299 1.8850 1.0340 1.7379 1.9029 1.4523 3.0751 3.2398
0.9783 1.8423 1.8873 1.0295 1.7450 1.9043 1.4421 3.0909 3.2409
0.9797 1.8424 1.8850 1.0287 1.7466 1.9027 1.4419 3.0923 3.2375

1.000 0.997 0.998 0.997 0.997 0.991 0.903 0.878 0.861
1.000 1.000 0.998 0.998 0.997 0.992 0.908 0.889 0.879
0.902 0.888 0.882 0.905 0.889 0.873 0.895 0.880 0.875
0.911 0.901 0.893 0.913 0.902 0.890 0.905 0.890 0.886
0.874 0.857 0.861 0.880 0.872 0.843 0.882 0.863 0.857
0.910 0.902 0.888 0.915 0.903 0.887 0.918 0.893 0.884
1.000 1.000 0.999 1.000 0.999 0.998 0.951 0.931 0.922
1.000 1.000 0.999 1.000 0.999 0.999 0.957 0.944 0.931
0.958 0.946 0.938 0.952 0.938 0.931 0.955 0.932 0.925
0.963 0.953 0.949 0.955 0.949 0.940 0.960 0.942 0.939
0.933 0.932 0.921 0.935 0.918 0.913 0.939 0.923 0.912
0.968 0.959 0.950 0.957 0.942 0.945 0.965 0.941 0.943
-0.5568 -0.5293 -0.5127 0.6515 0.5106 0.5109 0.0939 0.0100 0.0216
-0.0307 -0.0658 -0.0710 0.1195 0.0570 0.0725 0.0662 -0.0035 0.0042
0.0305 -0.0021 -0.0130 0.0522 -0.0057 0.0118 0.0589 -0.0056 -0.0003
1.3998 2.1412 2.1800 1.6146 2.0622 2.2243 1.4615 3.0512 3.2230
0.9794 1.8674 1.9314 1.0409 1.7847 1.9574 1.4355 3.1423 3.3232
0.9931 1.8444 1.9237 1.0249 1.7537 1.9448 1.4514 3.0983 3.3148

0.999 0.993 0.998 0.997 0.993 0.995 0.988 0.976 0.980
1.000 0.994 0.999 0.997 0.994 0.996 0.989 0.976 0.983
0.908 0.875 0.892 0.906 0.880 0.899 0.909 0.882 0.891
0.918 0.892 0.906 0.920 0.895 0.918 0.917 0.908 0.910
0.863 0.849 0.863 0.855 0.853 0.866 0.855 0.843 0.856
0.904 0.882 0.896 0.905 0.884 0.899 0.894 0.881 0.900
1.000 0.997 1.000 1.000 0.999 1.000 0.995 0.987 0.996
1.000 0.997 1.000 1.000 1.000 1.000 0.996 0.988 0.996
0.955 0.937 0.945 0.954 0.935 0.945 0.952 0.936 0.943
0.962 0.954 0.955 0.964 0.948 0.958 0.964 0.945 0.954
0.916 0.905 0.912 0.925 0.908 0.918 0.911 0.909 0.917
0.956 0.943 0.949 0.950 0.932 0.951 0.940 0.934 0.944
-0.0592 -0.0369 -0.0306 -0.0118 -0.0380 -0.0261 -0.0491 -0.0529 -0.0399
-0.0250 -0.0409 -0.0341 -0.0009 -0.0478 -0.0278 -0.0178 -0.0629 -0.0436
-0.0182 -0.0420 -0.0381 0.0028 -0.0465 -0.0285 -0.0104 -0.0626 -0.0468
1.5345 2.1533 1.9836 1.6699 2.1525 2.0800 2.6021 3.6769 3.3921
1.0784 1.9324 1.8159 1.1088 1.8995 1.8937 1.6942 3.3159 3.1351
1.0788 1.9122 1.8088 1.0974 1.8872 1.8990 1.6777 3.2858 3.1331

0.997 0.992 0.990 0.999 0.993 0.994 0.996 0.978 0.983
0.997 0.992 0.991 0.999 0.995 0.995 0.997 0.981 0.987
0.935 0.907 0.904 0.925 0.899 0.898 0.934 0.898 0.899
0.945 0.922 0.925 0.938 0.910 0.916 0.940 0.909 0.911
0.860 0.854 0.867 0.876 0.857 0.855 0.877 0.857 0.855
0.914 0.907 0.909 0.924 0.896 0.904 0.925 0.894 0.900
1.000 0.997 0.998 1.000 1.000 1.000 1.000 0.990 0.998
1.000 0.998 0.998 1.000 1.000 1.000 1.000 0.994 0.998
0.975 0.957 0.955 0.960 0.937 0.957 0.967 0.940 0.949
0.980 0.960 0.961 0.967 0.950 0.964 0.971 0.950 0.955
0.925 0.920 0.917 0.925 0.907 0.918 0.931 0.908 0.919
0.962 0.949 0.955 0.956 0.942 0.952 0.965 0.944 0.954
0.0140 0.0316 0.0562 -0.0544 0.0457 0.0475 -0.0301 0.0549 0.0731
0.0239 0.0416 0.0585 -0.0494 0.0569 0.0591 -0.0197 0.0700 0.0831
0.0224 0.0369 0.0599 -0.0486 0.0613 0.0685 -0.0202 0.0700 0.0909
1.4379 2.1650 1.9471 1.5022 2.2012 2.0446 2.3063 3.7179 3.3764
1.0677 1.9083 1.8195 1.0778 1.9615 1.8959 1.6165 3.3247 3.1806
1.0626 1.8918 1.8385 1.0434 1.9447 1.9287 1.5746 3.2930 3.2288

0.995 0.990 0.991 0.992 0.985 0.993 0.989 0.978 0.983
0.996 0.991 0.993 0.992 0.986 0.994 0.989 0.982 0.988
0.931 0.904 0.911 0.920 0.897 0.902 0.931 0.893 0.904
0.941 0.918 0.923 0.928 0.903 0.923 0.934 0.903 0.917
0.856 0.869 0.870 0.870 0.853 0.857 0.874 0.862 0.864
0.914 0.915 0.910 0.924 0.902 0.904 0.919 0.901 0.911
0.999 0.995 0.995 0.998 0.993 1.000 0.998 0.995 0.997
0.999 0.998 0.995 0.998 0.994 1.000 0.998 0.997 0.998
0.966 0.952 0.954 0.958 0.942 0.955 0.963 0.939 0.955
0.969 0.963 0.958 0.965 0.953 0.970 0.965 0.950 0.962
0.924 0.918 0.919 0.929 0.914 0.920 0.931 0.912 0.923
0.955 0.949 0.960 0.958 0.949 0.954 0.958 0.947 0.954
-0.4843 -0.4778 -0.4452 0.4378 0.5491 0.5391 -0.0123 0.0734 0.0884
-0.0622 -0.0611 -0.0428 0.0459 0.1500 0.1503 -0.0091 0.0676 0.0803
0.0355 0.0519 0.0710 -0.0536 0.0518 0.0593 -0.0147 0.0733 0.0918
1.7259 2.3457 2.1789 1.7807 2.4958 2.3273 2.3957 3.6386 3.3819
1.0911 1.9242 1.8269 1.1053 1.9895 1.8924 1.6525 3.3385 3.1550
1.0779 1.9194 1.8293 1.0557 1.9745 1.8837 1.5977 3.3488 3.1742

0.989 0.994 0.996 0.991 0.997 0.991 0.982 0.985 0.983
0.991 0.994 0.996 0.993 0.997 0.993 0.983 0.988 0.985
0.911 0.918 0.916 0.918 0.919 0.894 0.904 0.899 0.891
0.921 0.930 0.923 0.926 0.927 0.911 0.908 0.916 0.905
0.878 0.864 0.864 0.871 0.859 0.858 0.874 0.866 0.854
0.918 0.904 0.898 0.918 0.906 0.892 0.914 0.904 0.893
0.997 0.996 0.998 0.999 1.000 0.994 0.999 0.998 0.993
0.997 1.000 0.999 0.999 1.000 0.997 0.999 0.999 0.994
0.957 0.958 0.957 0.960 0.960 0.946 0.952 0.944 0.944
0.965 0.968 0.964 0.969 0.967 0.962 0.960 0.951 0.952
0.932 0.920 0.916 0.927 0.923 0.908 0.924 0.920 0.914
0.965 0.950 0.944 0.969 0.949 0.935 0.960 0.947 0.944
-0.2211 -0.4416 -0.5699 0.1151 0.3727 0.5010 -0.0674 -0.0305 -0.0247
-0.1803 -0.1971 -0.2639 0.0610 0.1138 0.1867 -0.0789 -0.0519 -0.0445
-0.0747 0.0086 -0.0466 -0.0399 -0.0781 -0.0187 -0.0802 -0.0511 -0.0455
1.1568 1.9634 2.1822 1.0919 1.9313 2.2064 1.4486 2.9329 3.1718
1.0544 1.7232 1.8755 0.9994 1.7563 1.8993 1.4357 2.8826 3.1154
0.9893 1.6498 1.7906 0.9764 1.7436 1.8487 1.4564 2.8749 3.1151
"""

if __name__ == "__main__":
    main()
