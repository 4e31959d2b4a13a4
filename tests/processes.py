"""Data for tests and studies: real files, and processes whose truth is known.

The processes use NumPy alone, so that they can judge the package's own code.
"""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

SCENARIOS = (1, 2, 3, 4, 5, 6, "innovation")
OUTLIER_RATE = 0.05
PATCH_LENGTH = 5
SHARED_DATA = Path(
    os.environ.get("ROBUST_TSA_DATA")
    or Path(__file__).resolve().parents[2] / "shared" / "data"
)


def read_shared(name, **read_csv_kwargs):
    """Read a real data set. Raises FileNotFoundError where it is absent."""
    return pd.read_csv(SHARED_DATA / name, **{"index_col": 0, **read_csv_kwargs})


@dataclass(frozen=True)
class Sample:
    """One realisation, and the Gaussian law of its outlier-free future.

    A forecast f at horizon h has the exact mean squared error matrix
    ``future_cov[h] + outer(f - future_mean[h], f - future_mean[h])``.
    """

    endog: np.ndarray  # (n, k), as observed
    clean: np.ndarray  # (n, k), the same draws without any outlier
    outliers: np.ndarray  # (n, k), True where an outlier was put
    exog: np.ndarray | None  # (n, q)
    exog_future: np.ndarray | None  # (steps, q)
    future_mean: np.ndarray  # (steps, k), given the true state and exog_future
    future_cov: np.ndarray  # (steps, k, k)


@dataclass(frozen=True)
class Process:
    """A stable Gaussian VARX whose exog is independent uniform with variance 1."""

    coefs: np.ndarray  # (p, k, k)
    sigma_u: np.ndarray  # (k, k)
    intercept: np.ndarray  # (k,)
    coefs_exog: np.ndarray | None = None  # (k, q)

    @property
    def mean(self):
        identity = np.eye(len(self.intercept))
        return np.linalg.solve(identity - self.coefs.sum(axis=0), self.intercept)

    @property
    def params(self):
        """The true coefficients in the layout of ``VAR``: constant, exog, lags."""
        exog = [] if self.coefs_exog is None else [self.coefs_exog.T]
        return np.vstack([self.intercept, *exog, *(lag.T for lag in self.coefs)])

    def sample(
        self,
        rng,
        scenario=1,
        n=100,
        steps=12,
        spare_last_row=True,
        patches=2,
        size=10.0,
        rate=OUTLIER_RATE,
    ):
        """Draw n rows under a scenario of Gagné and Duchesne, or "innovation".

        1. No outliers.
        2. Rows 19, 39, ... (from 1) are replaced by mean + (size, -size, ...).
        3. The same rows are replaced by mean +- size, with random signs.
        4. Each value has +-size added with probability ``rate``.
        5. Each value is replaced as in 2 with probability ``rate``.
        6. Each series has ``patches`` separate runs of five rows, to which
           (size, -size, ...) is added.

        Under "innovation", each shock has +-size added with probability ``rate``;
        these outliers are part of the true state. The published tables reproduce
        only with ``spare_last_row``.
        """
        if scenario not in SCENARIOS:
            raise ValueError(f"scenario must be one of {SCENARIOS}; got {scenario!r}.")
        rng = np.random.default_rng(rng)
        p, k, _ = self.coefs.shape
        burn = max(n, 100, p)
        end = burn + n

        exog = None
        drift = np.tile(self.intercept, (end + steps, 1)).astype(float)
        if self.coefs_exog is not None:
            shape = (end + steps, self.coefs_exog.shape[1])
            exog = rng.uniform(-np.sqrt(3), np.sqrt(3), shape)
            drift += exog @ self.coefs_exog.T
        shocks = rng.standard_normal((end, k)) @ np.linalg.cholesky(self.sigma_u).T
        state = self._recurse(drift[:end] + shocks, np.tile(self.mean, (p, 1)))
        clean = state[burn:].copy()

        outliers = np.zeros((n, k), dtype=bool)
        eligible = n - 1 if spare_last_row else n
        outliers[:eligible] = _locate(rng, scenario, eligible, k, patches, rate)
        if scenario in (3, 4, "innovation"):
            errors = size * outliers * rng.choice([-1.0, 1.0], (n, k))
        else:
            errors = size * outliers * (-1.0) ** np.arange(k)

        if scenario == "innovation":
            state[burn:] += self._recurse(errors, np.zeros((p, k)))
            endog = state[burn:]
        elif scenario in (2, 3, 5):
            endog = np.where(outliers, self.mean + errors, clean)
        else:
            endog = clean + errors

        return Sample(
            endog=endog,
            clean=clean,
            outliers=outliers,
            exog=None if exog is None else exog[burn:end],
            exog_future=None if exog is None else exog[end:],
            future_mean=self._recurse(drift[end:], state[end - p :]),
            future_cov=self._forecast_cov(steps),
        )

    def _recurse(self, inputs, initial):
        p, k, _ = self.coefs.shape
        oldest_first = self.coefs[::-1].transpose(1, 0, 2).reshape(k, p * k)
        path = np.vstack([initial, inputs])
        for t in range(p, len(path)):
            path[t] += oldest_first @ path[t - p : t].ravel()
        return path[p:]

    def _forecast_cov(self, steps):
        p, k, _ = self.coefs.shape
        responses = np.zeros((steps, k, k))
        for column, impulse in enumerate(np.linalg.cholesky(self.sigma_u).T):
            inputs = np.zeros((steps, k))
            inputs[:1] = impulse
            responses[:, :, column] = self._recurse(inputs, np.zeros((p, k)))
        return np.cumsum(responses @ responses.transpose(0, 2, 1), axis=0)


def _locate(rng, scenario, n, k, patches, rate):
    if scenario in (4, 5, "innovation"):
        return rng.random((n, k)) < rate
    outliers = np.zeros((n, k), dtype=bool)
    if scenario in (2, 3):
        outliers[18::20] = True
    elif scenario == 6:
        # Place each patch as one row of a shorter series, so that none overlap.
        extra = PATCH_LENGTH - 1
        for column in outliers.T:
            slots = np.sort(rng.choice(n - patches * extra, patches, replace=False))
            for start in slots + extra * np.arange(patches):
                column[start : start + PATCH_LENGTH] = True
    return outliers


# Gagné and Duchesne's (2.0.28). Its mean is (1, -1).
PAPER = Process(
    coefs=np.array([[[0.4, 0.3], [0.3, 0.4]]]),
    sigma_u=np.array([[1.0, 0.5], [0.5, 1.0]]),
    intercept=np.array([0.9, -0.9]),
    coefs_exog=np.array([[0.4], [0.6]]),
)
paper_sample = PAPER.sample
