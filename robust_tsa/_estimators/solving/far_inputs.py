"""Inputs whose far values are real, though most of their values hardly differ.

A price with promotions, rainfall and a yearly bump are such. Scaled by their median
deviation, all that they have to tell would be set aside as errors.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from robust_tsa._estimators.ramp import ramp
from robust_tsa._kernels.regression import Regression
from robust_tsa._kernels.reweighting import Reweighting
from robust_tsa._kernels.scales import median_scales
from robust_tsa._kernels.solver import Status
from robust_tsa._typing import FloatArray, IntArray

FAR = 6.0
"""The z-score from which the screen sets a value of exog aside."""
_FEWEST, _TOP, _TOP_SHARE = 3, 7, 0.05
_DISTINCT, _MANY, _SYMMETRIC = 5, (0.1, 0.2), (0.25, 0.45)
_GAP, _DECAY = 5.0, 1e3
"""Ratios of sizes: between two clusters, and within a pulse that dies away."""
_SIGNIFICANT = 3.0, 5.0
_SCATTERED = 2.5, 4.0
"""Rows that are mistyped as a whole scatter by more than so many errors' scales."""


def widenings(
    regression: Regression,
    endog: FloatArray,
    inputs: FloatArray,
    deviations: FloatArray,
    screened: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """(q,): by how much each regressor's scale should grow, from 1 up; and (T,): how
    surely a far row is sound, though the series stand out in it.

    ``deviations`` are ``inputs`` (q, T) in z-scores, and 0 for trend terms and unusable
    rows. Far values are real if the series follow them, or if they are a long tail,
    unless the ordinary rows show another effect.
    """
    sizes, factors = np.abs(deviations), np.ones(len(deviations))
    columns = np.flatnonzero(np.count_nonzero(sizes > FAR, axis=1) >= _FEWEST)
    near = _NearFit.of(regression, screened, columns) if columns.size else None
    sound, found = np.zeros(len(screened)), []
    count = max(_TOP, int(_TOP_SHARE * regression.nobs))
    for j in columns.tolist():
        for cluster, far in _clusters(sizes[j]):
            top = cluster[-count:]
            trust = _long_tail(deviations[j], far, regression.nobs)
            trust *= 2 * len(cluster) >= len(far)
            # So that one more far value does not come in all at once.
            certainty = ramp(sizes[j, top[-_FEWEST]], FAR, 1.5 * FAR)
            if near is not None:
                followed, contradicted, fits = near.judge(j, top, deviations[j, top])
                followed *= not _are_codes(endog[:, top])
                trust = max(trust, followed) * (1 - contradicted)
                sound[top] = np.maximum(sound[top], certainty * trust * fits)
            found.append((j, top, set(inputs[j, top].tolist()), certainty * trust))
    for j, top, own, _ in found:
        # The lags of an input hold the same values, which one effect proves real.
        trust = max(
            each for *_, other, each in found if 2 * len(own & other) > len(own)
        )
        factors[j] = max(factors[j], (np.median(sizes[j, top]) / 2) ** trust)
    return factors, sound


def _clusters(sizes: FloatArray) -> Iterator[tuple[IntArray, IntArray]]:
    """The far rows by size, split where a wide gap is also the widest yet, as it is
    below codes and slips. With each cluster come all the far rows up to its end."""
    far = np.flatnonzero(sizes > FAR)
    far = far[np.argsort(sizes[far], kind="stable")]
    gaps = sizes[far[1:]] / sizes[far[:-1]]
    ends = 1 + np.flatnonzero((gaps > _GAP) & (gaps == np.maximum.accumulate(gaps)))
    for start, end in pairwise([0, *ends.tolist(), len(far)]):
        if end - start >= _FEWEST:
            yield far[start:end], far[:end]


def _long_tail(deviations: FloatArray, far: IntArray, nobs: float) -> float:
    """From 0 to 1. Codes repeat and typos are few. Other units fill one stretch."""
    if len(np.unique(deviations[far])) < _DISTINCT:
        return 0.0
    rows = np.sort(far)
    run = max(np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1), key=len)
    sizes = np.abs(deviations[run])
    if 2 * len(run) > len(far) and sizes.max() < _DECAY * sizes.min():
        return 0.0
    near = deviations[np.abs(deviations) <= FAR]
    sides = np.diff(np.quantile(near, [0.01, 0.5, 0.99]))
    skewed = 1 - ramp(sides.min() / (sides.max() + 1e-300), *_SYMMETRIC)
    return float(ramp(len(far) / nobs, *_MANY) * skewed)


def _are_codes(values: FloatArray) -> bool:
    """Whether a series of values (k, n) mostly repeats a far one."""
    middle = np.median(values, axis=1, keepdims=True)
    return bool(
        (((values == middle) & (np.abs(middle) > FAR)).mean(axis=1) > 0.5).any()
    )


class _NearFit(NamedTuple):
    """Least squares on the rows that hold no far value, in the errors' scales."""

    params: FloatArray
    errors: FloatArray
    """(m,): their standard errors."""
    effects: FloatArray
    """(k, T): the residuals, with the effects of the columns in question left in."""

    @classmethod
    def of(
        cls, regression: Regression, screened: FloatArray, columns: IntArray
    ) -> Self | None:
        m, k = regression.m, regression.k
        solver = Reweighting(regression, screened)
        params, scatter, status = solver.solve(np.zeros((m, k)), np.eye(k), 1, 0.0)
        if status != Status.EXHAUSTED or (gram := solver.mean_moments()) is None:
            return None
        scales, sizes = np.sqrt(scatter.diagonal()), np.sqrt(gram.diagonal())
        inflation = np.linalg.inv(gram / sizes / sizes[:, None] + 1e-12 * np.eye(m))
        errors = np.sqrt(np.abs(inflation.diagonal()) / solver.total_weight) / sizes
        others = params.copy()
        others[columns] = 0
        return cls(
            params / scales, errors, regression.residuals(others) / scales[:, None]
        )

    def judge(
        self, j: int, rows: IntArray, values: FloatArray
    ) -> tuple[float, float, FloatArray]:
        """From 0 to 1: the series follow these; the other rows disagree; each fits."""
        effects = self.effects[:, rows]
        slopes = np.median(effects / values, axis=1)
        rest = np.ascontiguousarray(effects - slopes[:, None] * values)
        scatter = median_scales(rest, np.ones_like(rest))
        # A median's standard error is 1.25 times a mean's.
        errors = (
            1.25 * np.maximum(scatter, 1) / np.median(np.abs(values)) / len(rows) ** 0.5
        )
        gaps = np.abs(slopes - self.params[j]) / np.hypot(errors, self.errors[j])
        followed = ramp(np.abs(slopes / errors).max(), *_SIGNIFICANT)
        followed *= 1 - ramp(scatter.max(), *_SCATTERED)
        fitting = 1 - ramp(np.abs(rest).max(axis=0), *_SIGNIFICANT)
        return float(followed), float(ramp(gaps.max(), *_SIGNIFICANT)), fitting
