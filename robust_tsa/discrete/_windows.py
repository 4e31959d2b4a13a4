"""Runs of consecutive observed values in a coded series."""

import numpy as np
import pandas as pd

from robust_tsa._limits import check_size
from robust_tsa._typing import FloatArray, IntArray


def frequencies(codes: IntArray, n_states: int) -> FloatArray:
    counts = np.bincount(codes[codes >= 0], minlength=n_states)
    return np.asarray(counts / counts.sum())


def complete_histories(codes: IntArray, length: int) -> IntArray:
    """The positions at which ``length`` observed values in a row begin."""
    missing = np.concatenate([[0], np.cumsum(codes < 0)])
    return np.flatnonzero(missing[length:] == missing[:-length])


def distinct_windows(
    codes: IntArray, n_states: int, length: int
) -> tuple[IntArray, IntArray]:
    """The distinct complete runs, oldest value first, and how often each occurs."""
    starts = complete_histories(codes, length)
    kinds = np.zeros(len(starts), dtype=np.intp)
    for offset in range(length):
        kinds = pd.factorize(kinds * n_states + codes[starts + offset])[0]
    counts = np.bincount(kinds)
    check_size(len(counts) * length, "The table of histories", "Lower the order.")
    examples = np.empty(len(counts), dtype=np.intp)
    examples[kinds] = starts
    return codes[examples[:, None] + np.arange(length)], counts


def all_histories(n_states: int, length: int) -> IntArray:
    """One a row, with the oldest value varying slowest."""
    return np.indices((n_states,) * length).reshape(length, -1).T
