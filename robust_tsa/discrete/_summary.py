"""The printed summaries of a fitted chain and of a classifier."""

from typing import TYPE_CHECKING

import numpy as np
from statsmodels.iolib.summary import Summary

from robust_tsa._inputs.time import timeline
from robust_tsa._tables import Table, make_summary
from robust_tsa._typing import FloatArray

if TYPE_CHECKING:
    from robust_tsa.discrete._classifier import ClassifierResults
    from robust_tsa.discrete._results import ChainResults

_MAX_ROWS = 500
_MAX_COLUMNS = 12
UNSEEN = "a history that was never seen with its next state"


def summarise(results: "ChainResults", columns: FloatArray, alpha: float) -> Summary:
    """``columns`` holds the estimates, their standard errors and their limits."""
    model, series = results.model, results.model._series
    ends = (timeline.describe(series.axis, t) for t in (0, len(series.axis) - 1))
    left = [
        ("Dep. Variable:", series.name),
        ("Sample:", " - ".join(ends)),
        ("No. States:", str(len(series.states))),
        ("Lags:", ", ".join(map(str, results.lags))),
        ("Missing:", f"{np.count_nonzero(series.codes < 0)} ({model.missing})"),
    ]
    right = [
        ("No. Observations:", str(results.nobs)),
        ("Df Model:", str(results.df_model)),
        ("Log Likelihood:", f"{results.llf:.3f}"),
        ("AIC:", f"{results.aic:.3f}"),
        ("BIC:", f"{results.bic:.3f}"),
    ]
    rows = [list(map(_probability, row)) for row in columns[:_MAX_ROWS]]
    headers = ["prob", "std err", f"[{alpha / 2:.10g}", f"{1 - alpha / 2:.10g}]"]
    table = Table(rows, headers, model._names(results.lags)[:_MAX_ROWS])
    estimates = columns[:, 0]
    shown = [] if results.converged else ["EM did not converge."]
    if np.isnan(estimates).any():
        shown.append(f"A probability of nan follows {UNSEEN}.")
    if np.isin(estimates, (0, 1)).any():
        shown.append("An estimate of 0 or 1 has no standard error.")
    if len(columns) > _MAX_ROWS:
        shown.append(f"The first {_MAX_ROWS} of {len(columns):,} parameters are shown.")
    return make_summary(f"{model._title} Results", left, right, [table], shown)


def summarise_classifier(results: "ClassifierResults") -> Summary:
    model = results.model
    classes, states = list(map(str, results.classes)), list(map(str, results.states))
    observed = [np.count_nonzero(codes >= 0) for codes in model._codes]
    left = [
        ("No. Classes:", str(len(classes))),
        ("No. States:", str(len(states))),
        ("Smoothing:", f"{results._how.smoothing:g}"),
    ]
    right = [
        ("No. Sequences:", str(len(observed))),
        ("No. Observations:", str(sum(observed))),
        ("Missing:", str(sum(map(len, model._codes)) - sum(observed))),
    ]
    sizes, totals = np.bincount(model._members), np.bincount(model._members, observed)
    rows = [
        [str(size), f"{total:.0f}", _probability(prior)]
        for size, total, prior in zip(sizes, totals, results._priors, strict=True)
    ]
    tables = [Table(rows, ["sequences", "observations", "prior"], classes, "Classes")]
    notes = [] if results.converged else ["EM did not converge."]
    if len(states) > _MAX_COLUMNS or len(classes) * len(states) > _MAX_ROWS:
        notes.append("The matrices are too large to show; see transition_matrices.")
    else:
        for name, matrix in zip(classes, results._matrices, strict=True):
            cells = [list(map(_probability, row)) for row in matrix]
            title = f"Transitions in class {name}, from row to column"
            tables.append(Table(cells, states, states, title))
    notes.append("error_rate() estimates the chance of misclassifying a sequence.")
    return make_summary("Markov Chain Classifier Results", left, right, tables, notes)


def _probability(value: float) -> str:
    return f"{value:.2e}" if 0 < value < 1e-3 else f"{value:.4f}"
