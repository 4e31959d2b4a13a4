"""The memory that a fit takes at its peak, known before it starts."""

from typing import NamedTuple

from robust_tsa._estimators.design import Design
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.ridge import KEPT, factor_size
from robust_tsa._limits import check_memory


class Footprint(NamedTuple):
    """Copies of each kind of array, as measured on samples without gaps."""

    series: float
    """(T, k)."""
    regressors: float
    """(T, m)."""
    moments: float
    """(m, m)."""


CLEANED = Footprint(60, 0, 7)
ROW_SCORES = Footprint(8, 3.1, 4)
_LEAN = Footprint(8, 0, 5)
_PLAIN = {
    "mm": CLEANED,
    "wle": CLEANED,
    "lts": Footprint(8, 3.1, 4),
    "ols": Footprint(7, 4, 3),
    "pairwise": Footprint(7, 3.1, 3),
}
_SHRUNK, _SHRUNK_OLS = Footprint(44, 3.1, 4), Footprint(14, 2.1, 4)


def check_fit(design: Design, options: Options) -> None:
    footprint, factors = _PLAIN.get(options.method, _LEAN), 0
    if options.prior is not None:
        footprint = _SHRUNK_OLS if options.method == "ols" else _SHRUNK
        each = factor_size(design.n_regressors, len(design.usable) - design.lags)
        factors = 2 * each * (design.k if design.k * each < KEPT else 1)
    elif (
        (footprint is CLEANED and not options.filter_lags)
        or (options.method == "pairwise" and options.maxiter == 1)
        # Only the search for an identity among the series needs LTS's regressors.
        or (options.method == "lts" and design.k == 1)
    ):
        footprint = _LEAN
    check_footprint(design, footprint, factors)
    if options.row_scores:
        check_footprint(design, ROW_SCORES)


def check_footprint(design: Design, footprint: Footprint, extra: int = 0) -> None:
    (rows, k), m = design.endog.shape, design.n_regressors
    values = rows * (footprint.series * k + footprint.regressors * m)
    remedy = "Use fewer rows, lags or series."
    if footprint is not _LEAN:
        remedy += " method='ra' takes the least, without a prior or a cov_type."
    check_memory(
        values + footprint.moments * m**2 + extra,
        f"A fit of {rows:,} rows on {m:,} regressors",
        remedy,
    )
