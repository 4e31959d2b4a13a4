"""Name the columns that make a design singular."""

import math

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._process.matrices import triangular_factor
from robust_tsa._typing import BoolArray, FloatArray

COLLINEAR_SHARE = 1e-11
"""A column is redundant if the others explain all but this share of its square."""
_EXACT_FIT_SHARE = 1e-18
TIGHT_SHARE = 0.01
"""Series may obey an identity if all but this share of their variance cancels."""
_GROSS = 10
_MOST_TYPOS = 3
_FEWEST_SPARE_ROWS = 8


def check_rank(data: Standardised, identities: bool = True) -> None:
    """Raise if regressors are collinear or the series obey an exact identity."""
    design, m = data.design, data.design.n_regressors
    columns = np.hstack([data.regressors(), data.endog.T[design.usable]])
    # Scaling rows keeps the rank, and stops one huge outlier from hiding it.
    columns /= np.maximum(np.abs(columns).max(axis=1, keepdims=True), 1)
    norms = np.linalg.norm(columns, axis=0)
    norms[norms == 0] = 1
    factor = triangular_factor(columns / norms)
    names = design.regressor_names + (design.series_names if identities else ())
    for j, name in enumerate(names):
        unexplained = factor[j, j] ** 2
        if j < m and unexplained < COLLINEAR_SHARE:
            raise ValueError(
                f"The regressor {name!r} is {_dependence(data, factor, norms, j)} on "
                "the rows used, so its coefficient cannot be estimated. Drop one of "
                "the collinear columns, or use fewer lags or trend terms."
            )
        residual = factor[m : j + 1, j] @ factor[m : j + 1, j]
        if j >= m and unexplained < max(_EXACT_FIT_SHARE, COLLINEAR_SHARE * residual):
            raise ValueError(
                f"The series {name!r} is {_dependence(data, factor, norms, j)}: an "
                "exact identity, which makes the error covariance singular. Drop it "
                "from endog and compute it from the other forecasts."
            )


def _dependence(
    data: Standardised, factor: FloatArray, norms: FloatArray, column: int
) -> str:
    if not factor[:column, column].any():
        return "constant"
    design = data.design
    terms = linalg.solve_triangular(factor[:column, :column], factor[:column, column])
    involved = np.abs(terms) > 1e-4 * np.abs(terms).max()
    if data.centered and involved[1:].any():
        # Centring brings in the constant, which the user's own columns may not need.
        origins = np.concatenate([data.basis[0], -data.centers / data.scales])
        offsets = np.append(terms, -1) * (origins / norms)[: column + 1]
        involved[0] = abs(offsets.sum()) > 1e-6 * np.abs(offsets).sum()
    names = design.regressor_names + design.series_names
    return f"a linear combination of {_listed(names[:column], involved)}"


def _listed(names: tuple[str, ...], involved: BoolArray) -> str:
    listed = [repr(names[int(j)]) for j in np.flatnonzero(involved)]
    if len(listed) > 8:
        listed[8:] = ["others"]
    return ", ".join(listed)


def near_identity(data: Standardised) -> str | None:
    """Describe an identity that is exact but for rounding or a few typos."""
    design = data.design
    if design.k == 1:
        return None
    regressors, series = data.regressors(), data.endog.T[design.usable]
    steps = np.array([_resolution(c) for c in design.endog[design.usable].T])
    rounding = (steps / data.scales) ** 2 / 12
    if _is_loose(regressors, series, rounding):
        return None
    # Without the lags first: they repeat an identity, and its typos.
    for width in sorted({len(data.fixed), design.n_regressors}):
        found = _tight_relation(regressors[:, :width], series, rounding)
        if found is None:
            continue
        sizes, typos = found
        involved = sizes > 0.02 * sizes.max()
        names = design.regressor_names[:width] + design.series_names
        rows = f" in all but {typos} of the rows" if typos else ""
        return (
            f"{_listed(names, involved)} obey an identity, up to rounding{rows}, so "
            "the error covariance is almost singular and a fit cannot be trusted. "
            "Drop one of these series from endog and compute it from the others."
        )
    return None


def _is_loose(regressors: FloatArray, series: FloatArray, rounding: FloatArray) -> bool:
    """A quick proof that the search would find nothing.

    Of one more part of the rows than it allows typos, one has none. An identity would
    fit that part at least as tightly as the whole.
    """
    columns, m = np.hstack([regressors, series]), regressors.shape[1]
    parts = (columns[j :: _MOST_TYPOS + 1] for j in range(_MOST_TYPOS + 1))
    grams = [part.T @ part for part in parts]
    margins = 100 * COLLINEAR_SHARE * np.sum(grams, axis=0).diagonal()
    margins[m:] += 3 * len(series) * rounding
    return not any(lapack.dpotrf(gram - np.diag(margins))[1] for gram in grams)


def _tight_relation(
    regressors: FloatArray, series: FloatArray, rounding: FloatArray
) -> tuple[FloatArray, int] | None:
    """The size of each column's term in it, and the number of rows that break it."""
    for typos in range(_MOST_TYPOS + 1):
        spare = len(series) - regressors.shape[1] - series.shape[1]
        if spare < _FEWEST_SPARE_ROWS + 2 * typos:
            break
        params = np.linalg.lstsq(regressors, series, rcond=None)[0]
        resid = series - regressors @ params
        norms = np.linalg.norm(resid, axis=0)
        if norms.min() < 1e-8:
            break
        left, singular, right = np.linalg.svd(resid / norms, full_matrices=False)
        share, relation = singular[-1] ** 2, right[-1] / norms
        # The margin allows for sampling error, and for rounded regressors.
        explicable = max(3 * spare * relation**2 @ rounding, COLLINEAR_SHARE)
        if share < min(TIGHT_SHARE, explicable) and not _is_gross(series, norms):
            terms = np.hstack([regressors * (params @ relation), series * relation])
            return terms.std(axis=0), typos
        worst = (left**2).sum(axis=1).argmax()
        regressors, series = (np.delete(a, worst, 0) for a in (regressors, series))
    return None


def _is_gross(series: FloatArray, norms: FloatArray) -> bool:
    """Huge values in the same rows make series look alike, but only there."""
    typical = np.median(np.abs(series - np.median(series, axis=0)), axis=0)
    return bool(norms.max() > _GROSS * len(series) ** 0.5 * max(typical.max(), 1))


def _resolution(values: FloatArray) -> float:
    """The last decimal place that the values use, or 0 if they are not rounded."""
    for decimals in range(7):
        # One value settles nearly every column that is not rounded.
        if (
            abs(math.remainder(min(abs(values.item(-1)), 1e15) * 10**decimals, 1))
            > 1e-6
        ):
            continue
        shifted = np.clip(values, -1e15, 1e15) * 10**decimals
        if np.abs(shifted - shifted.round()).max() < 1e-6 * min(np.ptp(shifted), 1):
            return float(10.0**-decimals)
    return 0.0
