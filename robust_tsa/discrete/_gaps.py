"""The likelihood of a full chain across missing values (Kharin 2013, eq. 10.26).

It is conditional on the first complete history. A history that was never seen
with its next state is not estimated: it keeps the overall frequencies.
"""

from collections import Counter

import numpy as np
from numpy.linalg import matrix_power
from scipy.special import xlogy

from robust_tsa._typing import FloatArray, IntArray
from robust_tsa.discrete._likelihood import Counts, Likelihood
from robust_tsa.discrete._states import count_by_distance, count_transitions
from robust_tsa.discrete._windows import complete_histories, frequencies

_MAX_WORK = 50_000_000
"""Probabilities computed in one EM step of a chain of higher order."""


def across_gaps(codes: IntArray, n_states: int, order: int) -> Likelihood:
    first = complete_histories(codes, order)[0]
    span = codes[first : np.flatnonzero(codes >= 0)[-1] + 1]
    counts = count_transitions(span, n_states, order)
    if (span >= 0).all():
        return Counts(counts)
    kind = _FirstOrder if order == 1 else _HigherOrder
    return kind(span, order, counts, frequencies(codes, n_states))


class _Gapped(Likelihood):
    def __init__(
        self, codes: IntArray, order: int, counts: IntArray, shares: FloatArray
    ) -> None:
        self._counts = counts
        visits = counts.sum(axis=1, keepdims=True)
        self._seen = visits > 0
        self.groups = np.repeat(np.arange(len(counts)), len(shares))
        # Positive, but for unused categories, which EM would use as hidden states.
        self.start = ((counts + shares) / (visits + 1)).ravel()
        self.nobs = int((codes >= 0).sum()) - order


class _FirstOrder(_Gapped):
    def __init__(
        self, codes: IntArray, order: int, counts: IntArray, shares: FloatArray
    ) -> None:
        super().__init__(codes, order, counts, shares)
        self._pairs = count_by_distance(codes, len(shares))

    def evaluate(self, params: FloatArray) -> tuple[float, FloatArray]:
        matrix = params.reshape(self._counts.shape)
        size = len(matrix)
        llf, gradient = 0.0, np.zeros_like(matrix)
        # The corner of this matrix's g-th power is the derivative through P**g.
        blocks = np.kron(np.eye(2), matrix.T)
        for distance, counts in self._pairs.items():
            power = matrix_power(matrix, distance)
            llf += xlogy(counts, power).sum()
            blocks[:size, size:] = counts / np.where(counts > 0, power, 1)
            gradient += matrix_power(blocks, distance)[:size, size:]
        return float(llf), (gradient * self._seen).ravel()


class _HigherOrder(_Gapped):
    """Forward and backward passes over each stretch between complete histories."""

    def __init__(
        self, codes: IntArray, order: int, counts: IntArray, shares: FloatArray
    ) -> None:
        super().__init__(codes, order, counts, shares)
        n_states = len(shares)
        stretches = _stretches(codes, order)
        rows = sorted(stretches, key=len, reverse=True)
        if sum(len(row) - order for row in rows) * counts.size > _MAX_WORK:
            raise ValueError(
                f"The state space is too large for EM: {len(counts):,} histories "
                f"across {len(rows):,} kinds of gap. Use missing='drop', merge "
                "states or lower the order."
            )
        self._repeats = np.array([stretches[row] for row in rows], dtype=np.float64)
        self._origins = np.ravel_multi_index(
            tuple(np.array([row[:order] for row in rows]).T), (n_states,) * order
        )
        columns: list[list[int]] = [[] for _ in rows[0][order:]]
        for row in rows:
            for column, code in zip(columns, row[order:], strict=False):
                column.append(code)
        # The last row, which -1 picks, allows every state.
        allowed = np.vstack([np.eye(n_states), np.ones(n_states)])
        self._allowed = [allowed[column][:, None, :] for column in columns]

    def evaluate(self, params: FloatArray) -> tuple[float, FloatArray]:
        llf, gradient = Counts(self._counts).evaluate(params)
        n_histories, n_states = self._counts.shape
        # Axes: the oldest value, the rest of the history, the next state.
        table = params.reshape(n_states, -1, n_states)
        law = np.zeros((len(self._origins), n_histories))
        law[np.arange(len(law)), self._origins] = 1
        passed = []
        for allowed in self._allowed:
            count = len(allowed)
            before = law[:count].reshape(count, n_states, -1)
            after = np.einsum("mor,orn->mrn", before, table) * allowed
            chance = after.sum(axis=(1, 2), keepdims=True)
            llf += float(self._repeats[:count] @ np.log(chance.ravel()))
            law = after / chance
            passed.append((before, allowed / chance))
        future = np.repeat(self._repeats[:, None], n_histories, axis=1)
        for before, factor in reversed(passed):
            count = len(before)
            ahead = future[:count].reshape(count, -1, n_states) * factor
            gradient += np.einsum("mor,mrn->orn", before, ahead).ravel()
            future[:count] = np.einsum("orn,mrn->mor", table, ahead).reshape(count, -1)
        return llf, (gradient.reshape(self._counts.shape) * self._seen).ravel()


def _stretches(codes: IntArray, order: int) -> Counter[tuple[int, ...]]:
    """Each runs from the history before a gap to the next complete one, or the end."""
    starts = np.append(complete_histories(codes, order), len(codes) - order)
    values = codes.tolist()
    return Counter(
        tuple(values[starts[i] : starts[i + 1] + order])
        for i in np.flatnonzero(np.diff(starts) > 1)
    )
