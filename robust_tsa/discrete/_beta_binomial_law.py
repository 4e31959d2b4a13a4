"""The law of a misrecorded beta-binomial count (Kharin 2013, section 10.3)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from robust_tsa._typing import FloatArray, IntArray

MAX_TRIALS = 1_000
"""The recording matrix takes of the order of n**3 operations."""


class Law(NamedTuple):
    """p ~ Beta(a, b); a 0 is recorded as 1 at rate e0, and a 1 as 0 at rate e1."""

    a: float
    b: float
    e0: float
    e1: float

    def pmf(self, n: int) -> FloatArray:
        """The probabilities of recording 0..n successes."""
        return recording(n, self.e0, self.e1) @ np.exp(_log_pmf(n, self.a, self.b))

    def loglike(self, frequencies: IntArray) -> float:
        pmf = floored(self.pmf(len(frequencies) - 1))
        return float(frequencies @ np.log(pmf))

    def derivatives(self, n: int, free: list[int]) -> FloatArray:
        """Of ``pmf``, with a row for each of the fields numbered in ``free``."""
        a, b, e0, e1 = self
        true_pmf, matrix = np.exp(_log_pmf(n, a, b)), recording(n, e0, e1)
        common = _log_rising_slope(a + b, n)[-1]
        rows = [
            matrix @ (true_pmf * (_log_rising_slope(a, n) - common)),
            matrix @ (true_pmf * (_log_rising_slope(b, n)[::-1] - common)),
        ]
        # Given p the count is binomial with chance e0 (1 - p) + (1 - e1) p, and the
        # derivative of a binomial pmf is a difference of two with one trial fewer.
        for field, factor, tilted in (
            (2, -b, self._replace(b=b + 1)),
            (3, a, self._replace(a=a + 1)),
        ):
            if field in free:
                steps = np.diff(tilted.pmf(n - 1), prepend=0, append=0)
                rows.append(n * factor / (a + b) * steps)
        return np.array(rows)

    def true_counts(self, n: int, recorded: IntArray) -> FloatArray:
        """The probabilities of 0..n true successes, a row for each recorded count."""
        with np.errstate(divide="ignore"):
            log_recording = np.log(recording(n, self.e0, self.e1)[recorded])
        joint = log_recording + _log_pmf(n, self.a, self.b)
        return np.asarray(special.softmax(joint, axis=1))

    def posterior_mean(self, n: int, recorded: IntArray) -> FloatArray:
        """The best predictor of p, Kharin's (10.51)."""
        successes = self.true_counts(n, recorded) @ np.arange(n + 1)
        return np.asarray((self.a + successes) / (self.a + self.b + n))

    def predictive(self, n: int, recorded: IntArray, future: int) -> FloatArray:
        """The probabilities of 0..future true successes in further trials."""
        laws = [_log_pmf(future, self.a + j, self.b + (n - j)) for j in range(n + 1)]
        return np.asarray(self.true_counts(n, recorded) @ np.exp(laws))


@lru_cache(maxsize=2)
def recording(n: int, e0: float, e1: float) -> FloatArray:
    """P(recorded count | true count), with a column for each true count."""
    counts = np.arange(n + 1)
    kept = np.asarray(stats.binom.pmf(counts, counts[:, None], 1 - e1))
    added = np.asarray(stats.binom.pmf(counts, counts[:, None], e0))
    matrix = np.column_stack(
        [np.convolve(kept[j, : j + 1], added[n - j, : n - j + 1]) for j in counts]
    )
    matrix.flags.writeable = False
    return matrix


def floored(pmf: FloatArray) -> FloatArray:
    """Keep logarithms and ratios finite where a probability underflows."""
    return np.maximum(pmf, 1e-280)


def _log_pmf(n: int, a: float, b: float) -> FloatArray:
    # SciPy's differences of log-beta functions lose their digits as a + b grows.
    factorials = _log_rising(1.0, n)
    successes, failures = _log_rising(a, n) - factorials, _log_rising(b, n) - factorials
    total = _log_rising(a + b, n)[-1] - factorials[-1]
    return np.asarray(successes + failures[::-1] - total)


def _log_rising(start: float, n: int) -> FloatArray:
    """log(start (start + 1) ... (start + j - 1)) for j = 0..n."""
    return np.append(0.0, np.cumsum(np.log(start + np.arange(n))))


def _log_rising_slope(start: float, n: int) -> FloatArray:
    return np.append(0.0, np.cumsum(1 / (start + np.arange(n))))
