"""Match the labels in a user's restrictions to those of a model."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from robust_tsa._inputs.read.tables import label_text


def axis_labels(matrix: Any, axis: int, name: str) -> list[str] | None:
    """Those of a frame's rows or columns; None where only positions are given."""
    if not isinstance(matrix, pd.DataFrame):
        return None
    labels = matrix.axes[axis]
    if isinstance(labels, pd.RangeIndex) and labels.equals(pd.RangeIndex(len(labels))):
        return None
    return distinct(labels, f"The {('rows', 'columns')[axis]} of {name}")


def distinct(labels: Iterable[Any], subject: str) -> list[str]:
    names = [label_text(label) for label in labels]
    if len(set(names)) < len(names):
        raise ValueError(f"{subject} must all differ; got {names}.")
    return names


def positions(
    labels: Sequence[str] | None, wanted: Sequence[str], subject: str
) -> list[int]:
    """Where each of ``wanted`` is among ``labels``."""
    if labels is None:
        return list(range(len(wanted)))
    if set(labels) != set(wanted):
        raise ValueError(
            f"{subject} must be {list(wanted)}, in any order; got {list(labels)}."
        )
    return [labels.index(name) for name in wanted]
