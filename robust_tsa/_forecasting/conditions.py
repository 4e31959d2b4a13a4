"""Future values that a forecast is made to meet."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from robust_tsa._process.matrices import inverse_factor
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, IntArray

_ROUNDING = 1e-10


@record("conditions")
@dataclass(frozen=True, eq=False)
class Conditions:
    """``rows[i] @ y[steps[i]] == values[i]``, none of which follows from the others.

    Each step has a shock of full rank, so only the rows of one step can be dependent.
    """

    steps: IntArray
    rows: FloatArray
    """(c, k)."""
    values: FloatArray
    scales: FloatArray
    """(k,): the series' units, in which dependence is judged."""

    @classmethod
    def none(cls, scales: FloatArray) -> "Conditions":
        rows = np.empty((0, len(scales)))
        return cls(np.empty(0, np.intp), rows, np.empty(0), scales)

    def __len__(self) -> int:
        return len(self.steps)

    def added(self, step: int, row: FloatArray, value: float) -> "Conditions":
        steps, values = np.append(self.steps, step), np.append(self.values, value)
        return Conditions(steps, np.vstack([self.rows, row]), values, self.scales)

    def of(self, paths: FloatArray) -> FloatArray:
        """(..., c): the left sides, for paths (..., h, k)."""
        sides = np.empty((*paths.shape[:-2], len(self)))
        for step, chosen in self.by_step():
            sides[..., chosen] = paths[..., step, :] @ self.rows[chosen].T
        return sides

    def by_step(self) -> Iterator[tuple[int, IntArray]]:
        for step in np.unique(self.steps).tolist():
            yield step, np.flatnonzero(self.steps == step)

    def implied(self, step: int, weights: FloatArray) -> FloatArray:
        """The value of each combination at a step, or NaN if it is still free."""
        rows, values = self.rows[self.steps == step], self.values[self.steps == step]
        (known, sizes), (asked, lengths) = self._unit(rows), self._unit(weights)
        shares = np.linalg.lstsq(known.T, asked.T, rcond=None)[0].T
        free = np.linalg.norm(asked - shares @ known, axis=1) > _ROUNDING
        found = np.where(free, np.nan, shares @ (values / sizes) * lengths)
        # What was imposed comes back to the bit.
        same, source = np.nonzero((weights[:, None] == rows).all(axis=2))
        found[same] = values[source]
        return found

    def first_tied(self, weights: FloatArray) -> int | None:
        """The first step at which some mix of these combinations is known."""
        for step, chosen in self.by_step():
            rows = self._unit(np.vstack([self.rows[chosen], weights]))[0]
            if np.linalg.matrix_rank(rows, tol=_ROUNDING) < len(rows):
                return step
        return None

    def _unit(self, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
        lengths = np.linalg.norm(rows * self.scales, axis=1)
        return rows * self.scales / np.where(lengths, lengths, 1)[:, None], lengths


def whitener(cov: FloatArray) -> FloatArray:
    """Turns the conditions' errors into the surprise of each, after those before it."""
    try:
        return inverse_factor(cov)
    except np.linalg.LinAlgError as error:
        raise ValueError(
            "Under the model, some of these values all but determine others, as in an "
            "identity or far along an explosive path. Leave some of them free."
        ) from error
