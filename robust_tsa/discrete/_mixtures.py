"""Likelihoods of the chains that draw one lag at random, on complete histories."""

import numpy as np

from robust_tsa._typing import FloatArray, IntArray
from robust_tsa.discrete._likelihood import Likelihood
from robust_tsa.discrete._windows import distinct_windows, frequencies


class JacobsLewis(Likelihood):
    """Parameters: the weights of lags 1..s and of a new draw, then the draw's law.

    It is concave in the lags' weights and the draw's weight times its law, so
    one start is enough.
    """

    def __init__(self, codes: IntArray, n_states: int, order: int) -> None:
        windows, self._counts = distinct_windows(codes, n_states, order + 1)
        self._next = windows[:, -1]
        self._repeats = (windows[:, -2::-1] == self._next[:, None]).astype(np.float64)
        self.groups = np.repeat([0, 1], [order + 1, n_states])
        weights = np.append(np.full(order, 0.5 / order), 0.5)
        self.start = np.concatenate([weights, frequencies(codes, n_states)])
        self.nobs = int(self._counts.sum())

    def evaluate(self, params: FloatArray) -> tuple[float, FloatArray]:
        order = self._repeats.shape[1]
        weights, draw, law = params[:order], params[order], params[order + 1 :]
        chances = self._repeats @ weights + draw * law[self._next]
        ratios = self._counts / chances
        by_state = np.bincount(self._next, ratios, len(law))
        gradient = [ratios @ self._repeats, [by_state @ law], draw * by_state]
        return float(self._counts @ np.log(chances)), np.concatenate(gradient)


class Raftery(Likelihood):
    """Parameters: the weights of lags 1..s, then the shared matrix row by row."""

    def __init__(self, codes: IntArray, n_states: int, order: int) -> None:
        windows, self._counts = distinct_windows(codes, n_states, order + 1)
        self._cells = windows[:, -2::-1] * n_states + windows[:, -1:]
        self._shares = frequencies(codes, n_states)
        self.groups = np.repeat(
            np.arange(n_states + 1), [order, *[n_states] * n_states]
        )
        self.start = self._start_from(np.full(order, 1 / order))
        self.nobs = int(self._counts.sum())

    def evaluate(self, params: FloatArray) -> tuple[float, FloatArray]:
        weights, matrix = np.split(params, [self._cells.shape[1]])
        by_lag = matrix[self._cells]
        chances = by_lag @ weights
        ratios = self._counts / chances
        gradient = [ratios @ by_lag, self._by_cell(ratios, weights)]
        return float(self._counts @ np.log(chances)), np.concatenate(gradient)

    def starts(self, rng: np.random.Generator) -> list[FloatArray]:
        """Maxima differ in which lags lead, so let each lead once, and add some."""
        order = self._cells.shape[1]
        if order == 1:
            return [self.start]
        leading = 0.9 * np.eye(order) + 0.1 / order
        random = rng.dirichlet(np.ones(order), size=3)
        return [self.start, *map(self._start_from, [*leading, *random])]

    def _start_from(self, weights: FloatArray) -> FloatArray:
        counts = self._by_cell(self._counts, weights).reshape(len(self._shares), -1)
        matrix = (counts + self._shares) / (counts.sum(axis=1, keepdims=True) + 1)
        return np.concatenate([weights, matrix.ravel()])

    def _by_cell(
        self, values: FloatArray | IntArray, weights: FloatArray
    ) -> FloatArray:
        spread = np.outer(values, weights).ravel()
        sums = np.bincount(self._cells.ravel(), spread, len(self._shares) ** 2)
        return np.asarray(sums, dtype=np.float64)
