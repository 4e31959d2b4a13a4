"""The ``start``, ``end`` and ``dynamic`` arguments of ``predict``."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from robust_tsa._arguments import check_integer
from robust_tsa._inputs.dataset import Dataset
from robust_tsa._inputs.time import timeline


@dataclass(frozen=True)
class Span:
    start: int
    stop: int
    """One past the last row."""
    dynamic: int
    """The first row that is forecast; at the latest, the one after the sample."""

    @property
    def static(self) -> int:
        """How many rows are predicted one step ahead."""
        return max(min(self.dynamic, self.stop) - self.start, 0)

    @property
    def skipped(self) -> int:
        """How many forecasts come before ``start``."""
        return max(self.start - self.dynamic, 0)


def read_span(dataset: Dataset, start: object, end: object, dynamic: object) -> Span:
    axis = dataset.index
    first = 0 if start is None else dataset.position(start, "start")
    if end is None:
        last = max(len(axis) - 1, first)
    else:
        last = timeline.last_position(axis, end, "end")
    if last < first:
        raise ValueError(f"end={end!r} lies before start={start!r}. Swap them.")
    if dynamic is None or isinstance(dynamic, bool | np.bool_):
        switch = first if dynamic else len(axis)
    elif isinstance(dynamic, Integral) and not timeline.is_year(axis, int(dynamic)):
        switch = first + check_integer(dynamic, "dynamic")
    else:
        switch = dataset.position(dynamic, "dynamic")
    return Span(first, last + 1, min(switch, len(axis)))
