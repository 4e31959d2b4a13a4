"""The printed summary of a fit."""

import math
from contextlib import suppress
from itertools import compress

import numpy as np
from scipy import special
from statsmodels.iolib.summary import Summary

from robust_tsa._estimators.covariance.bartlett import default_maxlags
from robust_tsa._estimators.prior import BY_SERIES, Prior
from robust_tsa._tables import Table, coefficient_table, make_summary, matrix_table
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa._varx.fit.caveats import caveats
from robust_tsa._varx.fit.record import Fit, SampleFacts

_DATES_LISTED = 6
_POSTERIOR = "post. mean", "post. sd", "ratio", "P(>0)"


def summarise(
    fit: Fit,
    bse: FloatArray,
    tvalues: FloatArray,
    limits: FloatArray,
    alpha: float,
    df: IntArray | None,
) -> Summary:
    estimate, names = fit.estimate, fit.design.series_names
    chances, headers = two_sided(tvalues, df), None
    if estimate.prior is not None:
        chances, headers = special.ndtr(tvalues), _POSTERIOR
    tables = [
        coefficient_table(
            f"Results for equation {name}",
            list(compress(fit.design.regressor_names, own)),
            estimate.params[own, j],
            bse[own, j],
            tvalues[own, j],
            chances[own, j],
            limits[own, j],
            alpha,
            use_t=df is not None,
            headers=headers,
        )
        for j, (name, own) in enumerate(zip(names, fit.kept.T, strict=True))
        if own.any()
    ]
    if estimate.prior is not None:
        tables.insert(0, _prior_table(estimate.prior, names))
    return around_tables(fit, fit.method.heading, tables)


def around_tables(fit: Fit, heading: str, tables: list[Table]) -> Summary:
    """Add the header, the errors' correlations and the notes."""
    estimate, names = fit.estimate, fit.design.series_names
    errors = np.sqrt(estimate.errors.shock_cov.diagonal())
    if len(names) > 1:
        correlations = estimate.errors.shock_cov / errors / errors[:, None]
        tables.append(matrix_table("Correlation of the errors", names, correlations))
    facts = sample_facts(fit)
    return make_summary(
        heading,
        _setting(fit, facts),
        _outcome(fit, facts),
        tables,
        _notes(fit, facts),
    )


def two_sided(tvalues: FloatArray, df: IntArray | None) -> FloatArray:
    """The p-values by Student's distribution, or without ``df`` by the normal."""
    lower = -np.abs(tvalues)
    return 2 * (special.ndtr(lower) if df is None else special.stdtr(df, lower))


def sample_facts(fit: Fit) -> SampleFacts:
    """All that the summary reads from the data."""
    if fit.remains is not None:
        return fit.remains.facts
    rows = np.flatnonzero(fit.design.usable)
    if not fit.method.by_rows:
        rows = np.arange(len(fit.design.usable))
    notes = []
    if not fit.dataset.complete:
        notes.append(_gaps(fit))
    downweighted, likelihood = _downweighted(fit), None
    with suppress(ValueError):  # Too few rows are ordinary.
        likelihood = fit.likelihood
    return SampleFacts(
        first=int(rows[0]),
        last=int(rows[-1]),
        nobs=fit.nobs if fit.estimated_on is None else fit.design.nobs,
        downweighted=len(downweighted),
        most_extreme=tuple(downweighted[:_DATES_LISTED].tolist()),
        notes=tuple(notes),
        likelihood=likelihood,
    )


def model_name(fit: Fit) -> str:
    specification = fit.specification
    if specification.relations is not None:
        return f"VECM({specification.lags - 1}), rank {specification.relations.rank}"
    stem = "AR" if fit.design.k == 1 else "VAR"
    lags = list(specification.subset) if specification.subset else specification.lags
    if not specification.exog_terms:
        return f"{stem}({lags})"
    longest = max(lag for _, lag in specification.exog_terms)
    return f"{stem}X({lags}, {longest})"


def _specification_notes(fit: Fit) -> list[str]:
    specification, notes = fit.specification, []
    period = specification.period
    changes = [
        f"{name} ({', '.join(['lag 1'] * plain + [f'lag {period}'] * over)})"
        for name, plain, over in specification.differences
    ]
    if changes:
        notes.append(
            f"The equations and their lags are in differences: {', '.join(changes)}. "
            "Forecasts and responses are in levels."
        )
    if specification.seasonal and period:
        season = specification.dummies[0]
        date = fit.dataset.describe(season.row % period)
        notes.append(f"{season.name} is the season of {date}.")
    if count := fit.estimate.form.unit_roots(fit.design.k):
        notes.append(
            f"Unit roots that the rank imposes, and the header omits: {count}."
        )
    if count := len(specification.excluded):
        notes.append(f"Coefficients that are fixed at zero, and not shown: {count}.")
    return notes


def _prior_table(prior: Prior, names: tuple[str, ...]) -> Table:
    used = [name for name in BY_SERIES if not np.isnan(getattr(prior, name)).all()]
    rows = [
        [_prior_cell(name, getattr(prior, name)[j]) for name in used]
        for j in range(len(names))
    ]
    return Table(rows, used, names, "Minnesota prior")


def _prior_cell(name: str, value: float) -> str:
    return (
        ""
        if math.isnan(value)
        else format(value, ".0f" if name == "period" else "#.3g")
    )


def _prior_notes(fit: Fit) -> list[str]:
    asked, chosen = fit.options.prior, fit.estimate.prior
    if asked is None or chosen is None:
        return []
    free = [
        name
        for name in BY_SERIES
        if (np.isnan(getattr(asked, name)) & ~np.isnan(getattr(chosen, name))).any()
        and (name != "exog" or np.isnan(asked.own).any())
    ]
    notes = [
        "The coefficients are posterior means, with posterior standard deviations and "
        f"credible limits. The data decide {fit.estimate.spent:.1f} of the "
        f"{fit.design.n_regressors} in an average equation, and the prior the rest."
    ]
    if free:
        notes.append(f"Of the prior, the data chose: {', '.join(free)}.")
    if (half_life := chosen.half_life) not in (None, math.inf):
        notes.append(f"A row's weight halves with every {half_life:.0f} rows of age.")
    return notes


def _setting(fit: Fit, facts: SampleFacts) -> list[tuple[str, str]]:
    method, cov_type = fit.method.title, fit.cov_type
    if cov_type == "HAC":
        maxlags = (fit.options.cov_kwds or {}).get("maxlags", default_maxlags(fit.nobs))
        cov_type = f"HAC (maxlags={maxlags})"
    return [
        ("Model:", model_name(fit)),
        ("Method:", f"{method} (fallback)" if fit.estimate.fallback else method),
        *fit.method.describe(fit.estimate),
        ("Covariance type:", fit.method.covariance_titles.get(cov_type, cov_type)),
        ("Sample:", fit.dataset.describe(facts.first)),
        ("", f"- {fit.dataset.describe(facts.last)}"),
        *_likelihood(fit, facts)[:2],
    ]


def _likelihood(fit: Fit, facts: SampleFacts) -> list[tuple[str, str]]:
    """The criteria would charge for coefficients that a prior has shrunk away."""
    if facts.likelihood is None or fit.estimate.prior is not None:
        return []
    found = facts.likelihood.criteria(fit.design.spent)
    return [
        ("Log likelihood:", f"{facts.likelihood.llf:.3f}"),
        ("FPE:", f"{found.pop('fpe'):.6g}"),
        *((f"{name.upper()}:", f"{value:.6g}") for name, value in found.items()),
    ]


def _outcome(fit: Fit, facts: SampleFacts) -> list[tuple[str, str]]:
    estimate = fit.estimate
    count, df = facts.downweighted, fit.df_by_equation
    return [
        ("No. equations:", str(fit.design.k)),
        ("No. observations:", str(facts.nobs)),
        ("Df residuals:", " to ".join(map(str, sorted({df.min(), df.max()})))),
        ("Downweighted rows:", f"{count} ({count / max(facts.nobs, 1):.1%})"),
        ("Largest inverse root:", f"{estimate.largest_root:.3f}"),
        ("Converged:", "yes" if estimate.converged else "NO"),
        ("Iterations:", str(estimate.n_iter)),
        *_likelihood(fit, facts)[2:],
    ]


def _downweighted(fit: Fit) -> IntArray:
    """Rows with less than half the median weight, lowest first.

    With many series even ordinary rows have weights well below 1.
    """
    rows = np.flatnonzero(fit.design.usable)
    if not fit.method.robust:
        return rows[:0]
    weights = fit.estimate.weights[rows]
    rows = rows[weights < np.median(weights) / 2]
    return rows[np.argsort(-fit.estimate.distances[rows], kind="stable")]


def _notes(fit: Fit, facts: SampleFacts) -> list[str]:
    estimate = fit.estimate
    notes = [f"Warning: {message}" for message, _ in caveats(estimate)]
    misleads = estimate.largest_root >= 1 and estimate.prior is None
    if misleads and not any("explosive" in note for note in notes):
        notes.append(
            "Warning: the fitted process is not stable, so the tests may mislead. "
            "Difference series that trend."
        )
    if fit.estimated_on is not None:
        notes.append(
            "The model was not refitted to this sample. Its estimates, standard errors "
            f"and degrees of freedom come from {fit.nobs} observations, "
            f"{fit.estimated_on}."
        )
    notes += _specification_notes(fit) + _prior_notes(fit)
    notes += [note for note in (estimate.handover, estimate.errors.describe()) if note]
    notes += facts.notes
    if fit.options.eta == "hampel":
        notes.append("Psi bounds the products of residuals (Hampel's eta).")
    if fit.options.scale is not None:
        source = "their median size" if fit.options.scale == "mad" else "the user"
        notes.append(f"The scale of the errors comes from {source}.")
    errors = np.sqrt(estimate.errors.shock_cov.diagonal())
    pairs = zip(fit.design.series_names, errors, strict=True)
    listed = ", ".join(f"{name} {error:.4g}" for name, error in pairs)
    notes.append(f"Standard deviation of the errors: {listed}.")
    if facts.downweighted:
        dates = ", ".join(map(fit.dataset.describe, facts.most_extreme))
        notes.append(
            "Downweighted rows have less than half the median weight. Most extreme: "
            f"{dates}."
        )
    return notes


def _gaps(fit: Fit) -> str:
    dataset = fit.dataset
    counts = np.isnan(np.hstack([dataset.endog, dataset.exog])).sum(axis=0)
    pairs = zip(dataset.series_names + dataset.exog_names, counts, strict=True)
    note = f"Missing values: {', '.join(f'{name} {n}' for name, n in pairs if n)}."
    if not fit.method.by_rows and fit.estimated_on is None:
        return f"{note} The number of observations is the smallest count of pairs."
    usable = fit.design.usable[fit.specification.longest_lag :]
    return f"{note} Rows left out for missing values: {np.sum(~usable)}."
