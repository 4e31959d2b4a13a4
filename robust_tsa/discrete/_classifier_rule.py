"""The plug-in Bayes rule among first-order chains, and its bootstrap error rate."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.linalg import matrix_power
from scipy import sparse

from robust_tsa._typing import BoolArray, FloatArray, IntArray


class Settings(NamedTuple):
    smoothing: float
    maxiter: int
    tol: float


class Tally:
    """All that a chain's likelihood needs of each of several coded sequences.

    That is the first state, and how often each step occurs: a pair of successive
    observed states, with the distance between them.
    """

    def __init__(self, sequences: Sequence[IntArray], n_states: int) -> None:
        self.n_states = n_states
        first, steps = [], []
        for codes in sequences:
            times = np.flatnonzero(codes >= 0)
            seen = codes[times].astype(np.int64)
            first.append(seen[0])
            steps.append((np.diff(times) * n_states + seen[:-1]) * n_states + seen[1:])
        self.first = np.array(first)
        kinds, columns = np.unique(np.concatenate(steps), return_inverse=True)
        rows = np.repeat(np.arange(len(steps)), [len(each) for each in steps])
        self.counts = sparse.csr_matrix(
            (np.ones(len(rows)), (rows, columns)), shape=(len(steps), len(kinds))
        )
        self._distances, self._cells = np.divmod(kinds, n_states**2)

    def estimate(self, weights: FloatArray, how: Settings) -> tuple[FloatArray, bool]:
        """Fit one chain to the weighted sequences, by EM if they have gaps."""
        counts = np.asarray(self.counts.T @ weights)
        # Ignoring distances gives a persistent start; a uniform one can be a saddle.
        matrix = _normalized(self._table(counts, counts > 0) + how.smoothing)
        groups = list(self._by_distance(counts > 0))
        if all(distance == 1 for distance, _ in groups):
            return matrix, True
        for _ in range(how.maxiter):
            expected = np.full_like(matrix, how.smoothing)
            for distance, chosen in groups:
                expected += _expected(matrix, self._table(counts, chosen), distance)
            previous, matrix = matrix, _normalized(expected)
            if np.abs(matrix - previous).max() <= how.tol:
                return matrix, True
        return matrix, False

    def log_joint(self, matrices: FloatArray, priors: FloatArray) -> FloatArray:
        """Log prior plus log-likelihood, by sequence and class (Kharin's (10.5))."""
        steps = np.empty((len(self._cells), len(matrices)))
        for distance, chosen in self._by_distance(self._distances > 0):
            powers = matrix_power(matrices, distance).reshape(len(matrices), -1)
            steps[chosen] = np.log(powers[:, self._cells[chosen]]).T
        balance = np.eye(self.n_states) - matrices.transpose(0, 2, 1) + 1
        stationary = np.linalg.solve(balance, np.ones_like(matrices[..., :1]))
        # A step from the stationary law keeps it, and repairs rounding below zero.
        stationary = (np.maximum(stationary, 0) * matrices).sum(axis=1)
        starts = np.log(priors * stationary.T)[self.first]
        return np.asarray(starts + self.counts @ steps)

    def _by_distance(self, among: BoolArray) -> Iterator[tuple[int, BoolArray]]:
        for distance in np.unique(self._distances[among]):
            yield int(distance), among & (self._distances == distance)

    def _table(self, counts: FloatArray, chosen: BoolArray) -> FloatArray:
        table = np.bincount(self._cells[chosen], counts[chosen], self.n_states**2)
        return table.astype(float).reshape(self.n_states, self.n_states)


def train(
    tally: Tally, classes: IntArray, weights: FloatArray, how: Settings
) -> tuple[FloatArray, bool]:
    """A transition matrix for each class, and whether all of them converged."""
    fits = [
        tally.estimate(weights * (classes == each), how)
        for each in range(classes.max() + 1)
    ]
    return np.array([fit[0] for fit in fits]), all(fit[1] for fit in fits)


def bootstrap_error(
    tally: Tally,
    classes: IntArray,
    priors: FloatArray,
    how: Settings,
    reps: int,
    rng: np.random.Generator,
) -> tuple[float, bool]:
    """The .632+ estimate (Efron and Tibshirani 1997), and whether EM converged.

    Simulating from the fitted chains would be far too optimistic, since estimation
    error moves them apart.
    """
    size = len(classes)
    members = [np.flatnonzero(classes == each) for each in range(len(priors))]

    def decide(weights: FloatArray) -> tuple[IntArray, bool]:
        matrices, converged = train(tally, classes, weights, how)
        return tally.log_joint(matrices, priors).argmax(axis=1), converged

    def average(values: FloatArray) -> float:
        return float(priors @ [np.nanmean(values[rows]) for rows in members])

    decisions, converged = decide(np.ones(size))
    mistakes, tests = np.zeros(size), np.zeros(size)
    for _ in range(reps):
        drawn = np.concatenate([rng.choice(rows, len(rows)) for rows in members])
        weights = np.bincount(drawn, minlength=size).astype(float)
        redecided, has_converged = decide(weights)
        converged &= has_converged
        tests += weights == 0
        mistakes += (weights == 0) & (redecided != classes)
    if not all(tests[rows].any() for rows in members):
        raise ValueError(f"reps={reps} left out no sequence of some class. Raise reps.")
    held_out = average(mistakes / np.where(tests > 0, tests, np.nan))
    apparent = average((decisions != classes).astype(float))
    by_chance = average(1 - priors[decisions])
    capped = min(held_out, by_chance)
    overfit = (capped - apparent) / (by_chance - apparent) if capped > apparent else 0
    extra = (capped - apparent) * 0.368 * 0.632 * overfit / (1 - 0.368 * overfit)
    return 0.368 * apparent + 0.632 * held_out + extra, converged


def _expected(matrix: FloatArray, counts: FloatArray, distance: int) -> FloatArray:
    """The expected single transitions within steps of this distance."""
    if distance == 1:
        return counts
    # The corner of this block matrix's power is the sum over the transition's
    # position, in a number of products that is logarithmic in the distance.
    n = len(matrix)
    block = np.zeros((2 * n, 2 * n))
    block[:n, :n] = block[n:, n:] = matrix.T
    block[:n, n:] = counts / matrix_power(matrix, distance)
    return np.asarray(matrix * matrix_power(block, distance)[:n, n:])


def _normalized(table: FloatArray) -> FloatArray:
    return np.asarray(table / table.sum(axis=1, keepdims=True))
