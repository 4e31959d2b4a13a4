"""The readings that may differ from the frozen release's, and why.

Each entry is ``(kinds, readings)``, as shell patterns: ``("fit_mm*", "*")`` frees
every MM fit, and ``("fit_*", "outliers(*)")`` one reading of all fits.
"""

from fnmatch import fnmatchcase
from itertools import product

_CRITERIA = ["sigma_u_mle", "llf", "aic", "bic", "hqic", "fpe", "info_criteria"]
_ROBUST_FITS = ["fit_auto*", "fit_ra*", "fit_mm*", "fit_lts*", "fit_wle*"]
_CORRECTED = [
    # The robust sigma_u_mle lacked the factor that makes it consistent.
    *product(_ROBUST_FITS, _CRITERIA),
    # The robust portmanteau statistic was too large for its law.
    *product(_ROBUST_FITS, ["test_whiteness()"]),
]
_FROM_THE_CLEANING = [
    "outliers(*)",
    "cleaned_endog",
    "sample_ac*()",
    "test_normality()",
    "test_drift()",
]

# For objects that are built afresh.
FRESH = [
    # Rounding decides on which pass a search stops.
    ("*", "n_iter"),
    *_CORRECTED,
    ("test_whiteness", "*"),
    # Cleaning by probability finds the outliers, and cleans the lags of MM and WLE.
    *product(_ROBUST_FITS, _FROM_THE_CLEANING),
    *product(["fit_ols*", "fit_pairwise"], ["outliers(*)", "cleaned_endog"]),
    *product(["fit_mm*", "fit_wle*", "fit_auto_fallback"], ["*"]),
    *product(["order_selection", "table", "test_normality"], ["*"]),
    # Rejected rows restart a bootstrap's samples from their cleaned values.
    *product(["fit_ra_bisquare", "fit_ra_hc0", "fit_lts"], ["refit.[bi]*"]),
    # The origin "auto" mixes the readings of an outlier in the last row.
    *product(
        ["fit_ra_last_outlier", "fit_ra_without_data"],
        [
            "forecast*(auto)",
            "*(known_params)",
            "forecast_cov()",
            "get_forecast()",
            "reorder()",
        ],
    ),
    # The summary tells of the volatility.
    ("fit_auto", "summary()"),
    # It has lines for the criteria. The readings of each fit check the rest of it.
    ("summary", "as_*()"),
    # The raw fit of LTS comes from a search that needs no seed.
    ("fit_lts", "distances"),
    ("fit_lts", "refit.append()"),
    # Two scores and a table follow the frozen ones, which test_backtest.py checks.
    *product(["backtest_*"], ["scores", "summary()"]),
]
# For saved objects. Their ``refit.*`` readings run today's estimators.
SAVED = [
    # The release, too, loses this attribute of statsmodels' when it loads such a file.
    ("fit_*_without_data", "k_constant"),
    *_CORRECTED,
    *product(
        ["fit_auto_fallback", "fit_mm", "fit_wle", "fit_pairwise"], ["refit.append()"]
    ),
    ("fit_lts", "refit.*"),
]


def is_exempt(exemptions, kind_name, reading):
    return any(
        fnmatchcase(kind_name, kinds) and fnmatchcase(reading, readings)
        for kinds, readings in exemptions
    )
