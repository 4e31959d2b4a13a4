"""The search for level shifts, and the law of its best find when there is none."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special, stats

from robust_tsa._diagnostics.steps import Candidate, Regression, Sample, evidence
from robust_tsa._diagnostics.tails import Tails
from robust_tsa._kernels.recursion import recurse
from robust_tsa._process.companion import largest_root
from robust_tsa._process.moving_average import ma_weights
from robust_tsa._typing import FloatArray, IntArray

SPARE_ROWS = 16
"""What the search needs beyond the rows that determine the VAR."""
_MOST_SHIFTS = 10
PATCH = 12
"""A series that comes back within this many rows has not shifted."""
_SETTLING = 24
"""A series that is not near its new level after this many rows has a new trend."""
_REBOUND, _CLEAR_REBOUND = 0.25, 5.0
"""A crash is undone by a rebound of this share of it, and this many deviations."""
_PROMISING = 0.5
"""Shifts hide each other, so the search goes on from any below this p-value."""
_RIVALRY = 2.0
"""The multiple of an outlier's lead over a shift that the shift's ratio loses."""
_REPS, _FEWEST_REPS, _LONGEST = 100, 30, 500
_WORK = 1e9
_MOST_GROWTH = 5


@dataclass(frozen=True)
class Shift:
    date: int
    evidence: float
    sizes: FloatArray
    """(k,): the change in each level; zero where it is unclear or does not last."""


def find_shifts(
    sample: Sample, weights: FloatArray, known: list[int], alpha: float
) -> list[tuple[Shift, float]]:
    """The shifts other than ``known``, by date, with their p-values.

    ``weights`` (T,) tame gross outliers, and are zero on the rows to leave out.
    """
    search = _Search(sample, weights, known)
    law = _null_law(search.without([]))
    found: list[Shift] = []
    while len(found) < _MOST_SHIFTS:
        shift = search.best([each.date for each in found])
        if shift is None or law.sf(shift.evidence) > max(alpha, _PROMISING):
            break
        found.append(shift)
    if len(found) > 1:
        found = search.retested([each for each in found if each.sizes.any()])
    while found:
        weakest = min(found, key=lambda each: each.evidence * each.sizes.any())
        if weakest.sizes.any() and law.sf(weakest.evidence) < alpha:
            break
        found = search.retested([each for each in found if each is not weakest])
    found.sort(key=lambda each: each.date)
    return [(each, float(law.sf(each.evidence))) for each in found]


class _Search:
    def __init__(self, sample: Sample, weights: FloatArray, known: list[int]) -> None:
        self._sample, self._weights, self._known = sample, weights, known
        self._rows = rows = np.flatnonzero(weights)
        margin = int(np.clip(len(rows) // 10, 3, 10))
        self._first, self._last = rows[margin], rows[-margin]

    def without(self, dates: list[int]) -> Regression:
        """The VAR that allows for a shift of any shape at each of ``dates``."""
        sample, weights, dates = self._sample, self._weights.copy(), self._known + dates
        for date in dates:
            weights[date : date + sample.reach] = 0
        if sample.differences.sum(axis=0).any():
            steps = np.arange(len(weights))[:, None] >= np.array(dates)
            sample = replace(sample, fixed=np.hstack([sample.fixed, steps]))
        null = Regression(sample, weights)
        for _ in range(2):
            null = _reweighted(null, null)
        return null

    def retested(self, shifts: list[Shift]) -> list[Shift]:
        """Each shift dated and judged again, beside all the others."""
        shifts = list(shifts)
        for i, old in enumerate(shifts):
            others = [each.date for each in shifts if each is not old]
            shifts[i] = self.best(others, old.date) or replace(old, evidence=0)
        return shifts

    def best(self, others: list[int], near: int | None = None) -> Shift | None:
        """The likeliest shift beside ``others``, anywhere or close to a date."""
        sample, count = self._sample, len(self._known + others)
        regressors = sample.fixed.shape[1] + len(sample.lags) * sample.series.shape[1]
        spent = regressors + (sample.reach + 1) * count
        if len(self._rows) < spent + sample.series.shape[1] + SPARE_ROWS // 2:
            return None
        null = self.without(others)
        dates = np.flatnonzero(null.weights)[1:]
        if near is not None:
            dates = dates[np.abs(dates - near) <= PATCH]
        if not dates.size:
            return None
        # Each shape is judged on the weights of the likelier, as ratios must compare.
        trial = _likeliest(null, dates)
        dates = dates[np.abs(dates - trial.step.date) <= PATCH]
        for _ in range(2):
            null = _reweighted(null, trial.fit)
            trial = _likeliest(null, dates)
        date = trial.step.date
        ratio = trial.ratio - _RIVALRY * max(trial.outliers_lead(), 0)
        sizes = trial.sizes() * (self._first <= date <= self._last)
        return Shift(date, evidence(ratio, trial.step.moved), sizes)


def _reweighted(null: Regression, fit: Regression) -> Regression:
    """Discount the rows that are outlying in either, by the tails of ``fit``.

    So the jump at a shift counts only as far as no other shock is like it.
    """
    used, squares = null.weights > 0, fit.squares(fit.resid)
    tails = Tails(squares, used, fit.k)
    weights = tails.weights(np.maximum(squares, fit.squares(null.resid)))
    return Regression(null.sample, used * weights / np.median(weights[used]))


def _likeliest(null: Regression, dates: IntArray) -> "_Trial":
    gradual = _Trial(null, null, dates, abrupt=False)
    # A shift inflates the persistence of ``null``, and so distorts its own shape.
    starts = [_Trial(null, start, dates, abrupt=True) for start in (null, gradual.fit)]
    abrupt = max(starts, key=lambda trial: trial.evidence)
    again = _Trial(null, abrupt.fit, dates, abrupt=True)
    return max(gradual, abrupt, again, key=lambda trial: trial.evidence)


class _Trial:
    """The best shift with the shape that ``start`` gives it, and the VAR refitted."""

    def __init__(
        self, null: Regression, start: Regression, dates: IntArray, abrupt: bool
    ) -> None:
        self._null, self._abrupt = null, abrupt
        self.step = step = null.best_step(start.shape(abrupt), dates)
        self.fit = self._refit(step)
        if abrupt:
            scores, information = self._moments()
            moved, sizes = step.moved, step.sizes.copy()
            sizes[moved] += np.linalg.solve(information[moved][:, moved], scores[moved])
            self.step = replace(step, sizes=sizes)
            self.fit = self._refit(self.step)
        self.ratio = self._ratio(self.fit)
        self.evidence = evidence(self.ratio, step.moved)

    def outliers_lead(self) -> float:
        """How much better one shock, or a shift that soon ends, explains the rows."""
        null, fit, step = self._null, self.fit, self.step
        series = null.sample.series.copy()
        precision = null.whitener.T @ null.whitener
        series[step.date, step.moved] -= np.linalg.solve(
            precision[step.moved][:, step.moved],
            (precision @ null.resid[step.date])[step.moved],
        )
        shock = Regression(null.sample, null.weights, series, null.sample.series)
        ends = step.date + np.arange(1, PATCH + 1)
        ((_, scores, information),) = fit.moments(fit.shape(self._abrupt), ends)
        patches = -(2 * scores + information @ step.sizes) @ step.sizes
        return max(self._ratio(shock) - self.ratio, float(patches.max()))

    def sizes(self) -> FloatArray:
        """The lasting change in each level that clearly has one."""
        fit, step, k = self.fit, self.step, self.fit.k
        scores, information = self._moments()
        cov = np.linalg.inv(information)
        sizes = step.sizes + cov @ scores
        responses = ma_weights(fit.coefs, _LONGEST)
        early, total = sizes, responses.sum(axis=0)
        if not self._abrupt:
            early = responses[:_SETTLING].sum(axis=0) @ sizes
            sizes, cov = total @ sizes, total @ cov @ total.T
        scores = np.abs(sizes) / np.sqrt(cov.diagonal())
        clear = scores >= min(-special.ndtri(0.005 / k), scores.max())
        settled = np.abs(early - sizes) < np.abs(sizes) / 2
        if not settled[scores.argmax()] or self._is_a_crash(sizes * clear):
            return np.zeros(k)
        return np.asarray((self._jump() if self._abrupt else sizes) * clear * settled)

    def _jump(self) -> FloatArray:
        """The sizes of an abrupt shift, once it is granted that there is one.

        The test discounts the row of the jump, and near a unit root few others tell.
        """
        sample, fit, date = self._null.sample, self.fit, self.step.date
        sizes = self.step.sizes + fit.resid[date]
        for _ in range(3):
            rest = replace(sample, series=sample.series - sample.step(date) * sizes)
            fit = Regression(rest, fit.weights)
            fit = _reweighted(fit, fit)
            ((_, scores, information),) = fit.moments(fit.shape(True), np.array([date]))
            sizes = sizes + np.linalg.solve(information[0], scores[0])
        return np.asarray(sizes)

    def _is_a_crash(self, sizes: FloatArray) -> bool:
        """Whether a larger shock leads up to the shift, or later ones undo much."""
        fit, date = self.fit, self.step.date
        resid = fit.resid * (fit.weights > 0)[:, None]
        before = np.abs(resid[max(date - PATCH, 0) : date]).max(axis=0) * (sizes != 0)
        clear = _CLEAR_REBOUND * np.sqrt(fit.cov.diagonal())
        if (before > np.maximum(np.abs(sizes), clear)).any():
            return True
        shocks = resid[date + 1 :][:PATCH]
        coefs = -fit.shape(abrupt=True)[1:]
        back = -np.sign(sizes) * recurse(coefs, shocks, np.zeros(coefs.shape[:2]))
        responses = ma_weights(coefs, len(shocks))
        variances = np.sum(responses @ fit.cov * responses, axis=2).cumsum(axis=0)
        least = np.maximum(_REBOUND * np.abs(sizes), _CLEAR_REBOUND * variances**0.5)
        return bool((back > least).any())

    def _refit(self, step: Candidate) -> Regression:
        sample = self._null.sample
        series = sample.series - sample.step(step.date) * step.sizes
        lagged = series if self._abrupt else sample.series
        return Regression(sample, self._null.weights, series, lagged)

    def _moments(self) -> tuple[FloatArray, FloatArray]:
        shape, date = self.fit.shape(self._abrupt), np.array([self.step.date])
        ((_, scores, information),) = self.fit.moments(shape, date)
        return scores[0], information[0]

    def _ratio(self, fit: Regression) -> float:
        return self._null.df * (self._null.deviance - fit.deviance)


def _null_law(null: Regression) -> Any:
    """The law of the most evidence in Gaussian samples of a VAR with no shift.

    It is far from the limit of Andrews (1993) if the series are persistent.
    """
    sample, rng, k = null.sample, np.random.default_rng(0), null.k
    p, m = int(sample.lags[-1]), len(null.params)
    used = np.flatnonzero(null.weights)
    rows = used[: max(_LONGEST, 3 * m)]
    fixed = sample.fixed[np.r_[np.full(p, rows[0]), rows]]
    initial = sample.series[rows[0] - p : rows[0]]
    weights, dates = (
        np.r_[np.zeros(p), np.ones(len(rows))],
        np.arange(p + 1, len(fixed)),
    )
    work = len(rows) * (m**2 + k**3 + sample.reach**2 * (m + k**2))
    reps = int(np.clip(_WORK / work, _FEWEST_REPS, _REPS))

    def simulate(coefs: FloatArray, count: int) -> Iterator[Regression]:
        growth = 1 + _MOST_GROWTH / len(rows)
        ratio = growth / max(largest_root(coefs), growth)
        coefs = coefs * ratio ** np.arange(1, p + 1)[:, None, None]
        left = sample.series[rows]
        for lag in sample.lags:
            left = left - sample.series[rows - lag] @ coefs[lag - 1].T
        root = np.sqrt(null.weights[rows, None])
        effect = fixed[p:] @ np.linalg.lstsq(root * fixed[p:], root * left, None)[0]
        for _ in range(count):
            shocks = rng.standard_normal(effect.shape) @ np.linalg.cholesky(null.cov).T
            series = np.vstack([initial, recurse(coefs, effect + shocks, initial)])
            yield Regression(replace(sample, series=series, fixed=fixed), weights)

    # Least squares understates persistence.
    biased = np.mean([fit.coefs for fit in simulate(null.coefs, reps // 3)], axis=0)
    values = []
    for fit in simulate(2 * null.coefs - biased, reps):
        steps = [fit.best_step(fit.shape(abrupt), dates) for abrupt in (False, True)]
        ratios = [-fit.df * np.log1p(-min(s.gain / fit.df, 0.99)) for s in steps]
        values.append(max(map(evidence, ratios, (s.moved for s in steps))))
    # Gumbel's law of maxima gives p-values below 1 / reps, and for longer samples.
    scale = max(float(np.std(values, ddof=1)) * 6**0.5 / np.pi, 1.0)
    centre = np.mean(values) - np.euler_gamma * scale + np.log(len(used) / len(rows))
    return stats.gumbel_r(centre, scale)
