"""A classifier's sequences, labels and priors, checked and coded."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_positive
from robust_tsa._inputs.read.foreign import as_keyed
from robust_tsa._inputs.read.paths import as_dated
from robust_tsa._typing import FloatArray, IntArray
from robust_tsa.discrete._states import check_states, read_states


def read_sequences(
    sequences: Any, states: Any
) -> tuple[list[IntArray], pd.Index, pd.Index | None, bool]:
    """Return codes on common states, the states, any names, and whether to label."""
    names, items = None, []
    if isinstance(table := as_dated(sequences, "sequences"), pd.DataFrame):
        sequences = table
    elif table is not sequences and isinstance(table, pd.Series):
        sequences = table.tolist()
    if isinstance(sequences, Mapping | pd.DataFrame | pd.Series):
        pairs = list(sequences.items())
        names, items = pd.Index([name for name, _ in pairs]), [s for _, s in pairs]
    elif np.iterable(sequences):
        items = list(sequences)
    if not items or any(isinstance(s, str) or not np.iterable(s) for s in items):
        raise TypeError(
            "sequences must be a list of one or more sequences of states. Pass a "
            "single one as [sequence], and a string of letters as list(string)."
        )
    keys = range(len(items)) if names is None else names.tolist()
    series = [
        read_states(item, f"sequences[{key!r}]", states=states)
        for key, item in zip(keys, items, strict=True)
    ]
    common = series[0].states
    if not all(each.states.equals(common) for each in series):
        found = dict.fromkeys(s for each in series for s in each.states.tolist())
        common = check_states(_sorted(list(found)))
    codes = [np.append(common.get_indexer(s.states), -1)[s.codes] for s in series]
    return codes, common, names, names is not None or any(s.is_pandas for s in series)


def read_labels(
    labels: Any, names: pd.Index | None, size: int
) -> tuple[IntArray, pd.Index]:
    """Return each sequence's position among the classes, and the classes."""
    labels = as_keyed(labels, "labels")
    if isinstance(labels, str | set) or not np.iterable(labels):
        raise TypeError(f"labels must list each sequence's class; got {labels!r}.")
    column = pd.Series(dict(labels) if isinstance(labels, Mapping) else labels)
    if names is not None and isinstance(labels, Mapping | pd.Series):
        column = column if column.index.equals(names) else column.reindex(names)
    elif isinstance(labels, Mapping):
        raise TypeError("labels can be a mapping only if the sequences have names.")
    if len(column) != size or column.isna().any():
        raise ValueError(
            f"labels must give the class of each of the {size} sequences (the columns, "
            f"of a DataFrame; matched by name if both have names), but gives "
            f"{column.count()}."
        )
    members, classes = pd.factorize(column, sort=True)
    if len(classes) < 2:
        raise ValueError("labels must name at least two classes.")
    return members, pd.Index(classes.tolist(), tupleize_cols=False)


def read_priors(priors: Any, classes: pd.Index) -> FloatArray:
    labels, priors = classes.tolist(), as_keyed(priors, "priors")
    if isinstance(priors, Mapping | pd.Series):
        named = dict(priors.items())
        values = [named[c] for c in labels] if set(named) == set(labels) else []
    else:
        values = list(priors) if np.iterable(priors) else []
    shares = np.array([check_positive(value, "Each of priors") for value in values])
    if len(shares) != len(labels) or abs(shares.sum() - 1) > 1e-6:
        raise ValueError(
            f"priors must give a probability to each of the classes {labels}, and sum "
            f"to 1; got {priors!r}."
        )
    return np.asarray(shares / shares.sum())


def _sorted(values: list[Any]) -> list[Any]:
    try:
        return sorted(values)
    except TypeError:
        raise TypeError(
            "The sequences' states mix types and have no order. Convert them to one."
        ) from None
