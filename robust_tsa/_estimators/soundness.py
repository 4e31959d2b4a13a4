"""Signs that a robust fit describes too small a part of the sample."""

import numpy as np
from scipy import special
from scipy.linalg import lapack

from robust_tsa._estimators.cleaning.leverage import dominant
from robust_tsa._estimators.estimate import Estimate
from robust_tsa._estimators.options import Options
from robust_tsa._estimators.psi import INLIER_TAIL, chi_cutoff
from robust_tsa._estimators.solving.rank import TIGHT_SHARE, near_identity
from robust_tsa._estimators.solving.standardised import Standardised
from robust_tsa._typing import BoolArray, FloatArray, IntArray

_MANY_REJECTED = 1 / 3
_SHORT = 50
_MANY_TIED = 0.25
_LONG_SPELL = 12
_SEASONS = (4, 5, 7, 12, 24, 52)
_MOST_CYCLES, _FEWEST_CYCLES = 2 / 3, 3
_UNLIKELY = 1e-4


def rejected_share(squares: FloatArray, usable: FloatArray, k: int) -> float:
    return float(usable @ (squares > chi_cutoff(k, INLIER_TAIL) ** 2) / usable.sum())


def tied_series(data: Standardised) -> tuple[str, float]:
    """The series that most often repeats its last or its median value, and how often.

    A model fits such rows exactly. Once they are the majority, a robust scale is 0.
    """
    j, count = data.ties
    return data.design.series_names[j], count / data.nobs


def breakdown(data: Standardised, symptom: str) -> ValueError:
    """The error for a fit that collapsed, with the columns to blame if any are."""
    name, tied = tied_series(data)
    if tied > 0.5:
        return ValueError(
            f"{symptom}, since {name!r} repeats a value in {tied:.0%} of the rows. "
            "Use method='auto'."
        )
    if identity := near_identity(data):
        return ValueError(identity)
    return ValueError(f"{symptom}. Use method='auto', fewer lags or more data.")


def long_spells(data: Standardised, name: str, tied: float) -> str | None:
    """Warn of a series that stands still for long, though for under half the rows."""
    if tied <= _MANY_TIED:
        return None
    design = data.design
    series = design.endog[design.usable, design.series_names.index(name)]
    spells = np.diff(np.flatnonzero(np.r_[True, series[1:] != series[:-1], True]))
    share = spells[spells >= _LONG_SPELL].sum() / data.nobs
    if share <= _MANY_TIED:
        return None
    return (
        f"{name!r} stands still for long spells, {share:.0%} of the rows, so its "
        "intervals are too narrow for the times when it moves. Use only the dates "
        "when it moves, or pass it as exog."
    )


def dominant_inputs(data: Standardised) -> BoolArray | None:
    """(q, T): the values of exog that outweigh their column; None if there are none."""
    design = data.design
    # Most fits stop here: such a value lies about sqrt(3 n) spreads out.
    if len(data.fixed) == design.k_trend or (
        np.abs(data.fixed).max() <= data.nobs**0.5 / 2
    ):
        return None
    found = dominant(np.where(design.usable[:, None], data.coarse_inputs, np.nan)).T
    return found if found.any() else None


def name_input(data: Standardised, cells: BoolArray) -> str:
    column, row = np.argwhere(cells)[0]
    value, name = data.design.fixed[row, column], data.design.regressor_names[column]
    return f"the extreme value {value:.6g} in the regressor {name!r}"


def _leverage(data: Standardised, estimate: Estimate) -> str | None:
    cells = dominant_inputs(data)
    # RA's standard errors feel such a value even if its row is rejected.
    if cells is not None and estimate.method != "ra":
        cells &= estimate.weights > 0.05
    if cells is None or not cells.any():
        return None
    return (
        f"A coefficient and its standard error rest on {name_input(data, cells)}, "
        "which outweighs all the ordinary ones together. If it is an error or a code "
        "for missing data, set it to NaN."
    )


def _chance(count: int, trials: int, rate: float) -> float:
    """The p-value of so many outliers in so many rows, if they are most; or else 1."""
    if count < max(_MOST_CYCLES * trials, _FEWEST_CYCLES):
        return 1.0
    return float(special.bdtrc(min(count, trials) - 1, trials, rate))


def _pattern(data: Standardised, estimate: Estimate) -> str | None:
    """Warn of outliers that come too regularly for chance."""
    far = estimate.distances > chi_cutoff(data.design.k, INLIER_TAIL)
    if np.count_nonzero(far) < _FEWEST_CYCLES:
        return None
    (rows,) = (far & data.design.usable).nonzero()
    return _season(data, rows) or _aftermath(data, rows)


def _aftermath(data: Standardised, rows: IntArray) -> str | None:
    """Outliers in the rows where a dummy returns to its usual value."""
    design, first = data.design, data.design.k_trend
    inputs = design.fixed[:, first:]
    still = inputs[1:] == inputs[:-1]
    for j in np.flatnonzero(still.any(axis=0)) if design.lags else ():
        usual = inputs[:, j] == np.nanmedian(inputs[:, j])
        ends = usual[1:] & ~still[:, j] & design.usable[1:]
        count, total = int(ends[rows - 1].sum()), int(ends.sum())
        if _chance(count, total, len(rows) / data.nobs) < _UNLIKELY:
            return (
                f"{count} of the {total} rows that follow an event in "
                f"{design.regressor_names[first + j]!r} are outliers. Its effect does "
                "not fade as the model says, so forecasts just after one are biased. "
                f"Add its lags as inputs: in a VAR, exog_lags={design.lags} or more."
            )
    return None


def _season(data: Standardised, rows: IntArray) -> str | None:
    for period in (*_SEASONS, *(data.form.subset or ())[1:]):
        cycles = -(-data.nobs // period)
        if len(rows) < _MOST_CYCLES * cycles:
            continue
        count = max(np.bincount(rows % period).tolist())
        if period * _chance(count, cycles, len(rows) / data.nobs) < _UNLIKELY:
            longer = f", or fit {period} lags" if data.design.lags < period else ""
            return (
                f"Outliers recur every {period} rows. If that is a season, forecasts "
                f"will miss it: pass seasonal=True{longer}. If its size changes, take "
                "logs or pass seasonal_diff=1."
            )
    return None


def _nearly_singular(sigma: FloatArray) -> bool:
    # LAPACK directly, since every fit pays for this.
    inverse, failed = lapack.dpotri(lapack.dpotrf(sigma)[0])
    inflation = (inverse.diagonal() * sigma.diagonal()).tolist()
    return bool(failed or max(inflation) * TIGHT_SHARE > 1)


def find_doubt(data: Standardised, estimate: Estimate, options: Options) -> str | None:
    design, shrunk = data.design, estimate.prior is not None
    # LTS, and any fit to a short sample, may keep the typo that hides an identity.
    evasive = estimate.method == "lts" or data.nobs < _SHORT
    suspect = evasive or _nearly_singular(estimate.sigma_u)
    if suspect and not shrunk and (identity := near_identity(data)):
        return identity
    if options.method != "auto" and options.tuning is None:
        name, tied = tied_series(data)
        if tied > 0.5:
            return (
                f"{name!r} repeats a value in {tied:.0%} of the rows, so a robust fit "
                "takes its movements for outliers and understates its variance. Use "
                "method='auto'."
            )
        if spells := long_spells(data, name, tied):
            return spells
    if shrunk:  # It needs no spare rows, and judges cells, not whole rows.
        return _leverage(data, estimate) or _pattern(data, estimate)
    if data.nobs < 2 * design.n_regressors + design.k:
        return (
            f"{data.nobs} rows are too few to tell outliers from ordinary rows with "
            f"{design.n_regressors} regressors per equation, so sigma_u may be far "
            "too small. Use fewer lags or series, more data, or method='ols'."
        )
    share = rejected_share(estimate.distances**2, data.usable, data.design.k)
    if share > _MANY_REJECTED:
        return (
            f"{share:.0%} of the rows are outliers to this fit, so it describes only "
            "the calmer part of the sample. Take logs of series whose swings grow, "
            "pass breaks=, or use fewer lags."
        )
    return _leverage(data, estimate) or _pattern(data, estimate)
