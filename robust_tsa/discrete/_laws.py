"""The law of the next state given a history, and forecasts from it.

Histories are rows of codes, oldest first. Where a law was not estimated, the
overall frequencies stand in, and an extra last column of each row of
probabilities tells how much rests on them, so that the caller can say so.
"""

from abc import ABC, abstractmethod

import numpy as np

from robust_tsa._limits import check_size
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa.discrete._states import MAX_CELLS, check_table
from robust_tsa.discrete._windows import all_histories, complete_histories


class Law(ABC):
    lags: tuple[int, ...]
    """Ascending."""
    n_states: int

    @abstractmethod
    def next_state(self, histories: IntArray) -> FloatArray:
        """(m, n_states + 1)."""

    @abstractmethod
    def error_rates(
        self, histories: IntArray, weights: FloatArray, steps: int
    ) -> tuple[FloatArray, float]:
        """The mean chance that the likeliest state is wrong, and the guessed share."""

    def forecast(self, codes: IntArray, steps: int) -> tuple[FloatArray, float]:
        """(steps, n_states), and the largest share of a step that was guessed."""
        order = self.lags[-1]
        first = complete_histories(codes, order)[-1]
        end = np.flatnonzero(codes >= 0)[-1] + 1
        unobserved = len(codes) - end
        histories, weights = codes[None, first : first + order], np.ones(1)
        guessed = 0.0
        for time in range(first + order, end):
            horizon = len(codes) + steps - time
            joint = weights[:, None] * self.next_state(histories)
            guessed = max(guessed, joint[:, -1].sum())
            if codes[time] >= 0:
                joint = joint * (np.arange(self.n_states + 1) == codes[time])
            histories, weights = self._advance(histories, joint[:, :-1], horizon)
        path = self._ahead(histories, weights, unobserved + steps)
        return path[unobserved:, :-1], float(max(guessed, path[:, -1].max()))

    def _ahead(
        self, histories: IntArray, weights: FloatArray, steps: int
    ) -> FloatArray:
        path = np.empty((steps, self.n_states + 1))
        for step in range(steps):
            joint = weights[:, None] * self.next_state(histories)
            path[step] = joint.sum(axis=0)
            histories, weights = self._advance(histories, joint[:, :-1], steps - step)
        return path

    def _advance(
        self, histories: IntArray, joint: FloatArray, horizon: int
    ) -> tuple[IntArray, FloatArray]:
        """The law of the next history, from that of this one and the next state."""
        if not joint.sum() > 0:
            raise ValueError(
                "The values after the last complete history are impossible under the "
                "fitted model. Use fewer lags, or MarkovChain with missing='em'."
            )
        # Histories merge once they differ only in values that no later step reads.
        waits = np.array(self.lags)[:, None] - np.arange(self.lags[-1], 0, -1)
        is_read = ((waits > 0) & (waits < horizon)).any(axis=0)
        kept, kinds = np.unique(histories * is_read, axis=0, return_inverse=True)
        merged = np.zeros((len(kept), self.n_states))
        np.add.at(merged, kinds.ravel(), joint)
        rows, states = np.nonzero(merged)
        if len(rows) * max(self.n_states, self.lags[-1]) > 10 * MAX_CELLS:
            raise ValueError(
                f"The state space is too large: the forecast has to follow "
                f"{len(rows):,} histories. Ask for fewer steps, or lower the order."
            )
        histories = np.column_stack([kept[rows, 1:], states])
        return histories, merged[rows, states] / merged.sum()


class TableLaw(Law):
    """One row of probabilities for each combination of the values at ``lags``."""

    def __init__(
        self, lags: tuple[int, ...], table: FloatArray, shares: FloatArray
    ) -> None:
        self.lags, self.n_states = lags, len(shares)
        self._table = _filled(table, shares)

    def next_state(self, histories: IntArray) -> FloatArray:
        values = histories[:, -np.array(self.lags)]
        return np.asarray(
            self._table[values @ self.n_states ** np.arange(len(self.lags))]
        )

    def error_rates(
        self, histories: IntArray, weights: FloatArray, steps: int
    ) -> tuple[FloatArray, float]:
        size, order = self.n_states, self.lags[-1]
        check_table(size, order)
        ahead = self.next_state(all_histories(size, order))
        # Axes: the rest of the history, its oldest value, the next state.
        table = ahead[:, :-1].reshape(size, -1, size).swapaxes(0, 1)
        rows = histories @ size ** np.arange(order - 1, -1, -1)
        rates, guessed = np.empty(steps), 0.0
        for step in range(steps):
            if step:
                ahead = table @ ahead.reshape(-1, size, size + 1)
                ahead = ahead.swapaxes(0, 1).reshape(-1, size + 1)
            rates[step] = 1 - weights @ ahead[rows, :-1].max(axis=1)
            guessed = max(guessed, float(weights @ ahead[rows, -1]))
        return rates, guessed


class MixtureLaw(Law):
    """``base + sum(weights[g] * matrix[value at lag g + 1])``.

    As this is linear, forecasts need the law of each lag but not their joint law.
    """

    def __init__(
        self,
        weights: FloatArray,
        matrix: FloatArray,
        base: FloatArray,
        shares: FloatArray,
    ) -> None:
        self.lags, self.n_states = tuple(range(1, len(weights) + 1)), len(shares)
        self._weights = weights[::-1]
        self._matrix = _filled(matrix, shares)
        self._base = np.append(base, 0.0)

    def next_state(self, histories: IntArray) -> FloatArray:
        chances = np.tile(self._base, (len(histories), 1))
        for weight, values in zip(self._weights, histories.T, strict=True):
            chances += weight * self._matrix[values]
        return chances

    def error_rates(
        self, histories: IntArray, weights: FloatArray, steps: int
    ) -> tuple[FloatArray, float]:
        check_size(
            histories.size * self.n_states, "The table of histories", "Lower the order."
        )
        laws = list(np.eye(self.n_states)[histories.T])
        rates, guessed = np.empty(steps), 0.0
        for step in range(steps):
            chances = self._step(laws)
            rates[step] = 1 - weights @ chances[:, :-1].max(axis=1)
            guessed = max(guessed, float(weights @ chances[:, -1]))
        return rates, guessed

    def _ahead(
        self, histories: IntArray, weights: FloatArray, steps: int
    ) -> FloatArray:
        laws = [
            np.bincount(values, weights, self.n_states).astype(np.float64)
            for values in histories.T
        ]
        return np.array([self._step(laws) for _ in range(steps)])

    def _step(self, laws: list[FloatArray]) -> FloatArray:
        """The next state's law, which also replaces the oldest in ``laws``."""
        mixed = sum(w * law for w, law in zip(self._weights, laws, strict=True))
        chances = np.asarray(self._base + mixed @ self._matrix)
        laws[:] = [*laws[1:], chances[..., :-1]]
        return chances


def _filled(table: FloatArray, shares: FloatArray) -> FloatArray:
    unseen = np.isnan(table[:, :1])
    return np.hstack([np.where(unseen, shares, table), unseen])
