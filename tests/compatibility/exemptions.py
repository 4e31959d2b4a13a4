"""The readings that may differ from the frozen release's, and why.

Each entry is ``(kinds, readings)``, as shell patterns: ``("fit_mm*", "*")`` frees
every MM fit, and ``("fit_*", "outliers(*)")`` one reading of all fits.
"""

from fnmatch import fnmatchcase

# For objects that are built afresh.
FRESH = [
    # Rounding decides on which pass a search stops.
    ("*", "n_iter"),
]
# For saved objects. Their ``refit.*`` readings run today's estimators.
SAVED = [
    # The release, too, loses this attribute of statsmodels' when it loads such a file.
    ("fit_*_without_data", "k_constant"),
]


def is_exempt(exemptions, kind_name, reading):
    return any(
        fnmatchcase(kind_name, kinds) and fnmatchcase(reading, readings)
        for kinds, readings in exemptions
    )
