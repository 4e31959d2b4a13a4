"""The subsets of rows behind a local median, and the outliers that they can bear."""

import math
from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np

from robust_tsa._arguments import check_choice, check_integer
from robust_tsa._limits import check_size
from robust_tsa._typing import BoolArray, FloatArray, IntArray
from robust_tsa.regression._problem import SINGULAR, unit_rows

DEFAULT_SUBSETS = 2_500
_MAX_SUBSETS = 1_000_000
_BLOCK_VALUES = 2_000_000
_SAMPLING_ROUNDS = 10


def blocks(count: int, values_each: int) -> Iterator[slice]:
    """Split ``count`` items so that no work array is large."""
    step = max(_BLOCK_VALUES // values_each, 1)
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def choose_subsets(
    regressors: FloatArray, size: int, wanted: object, rng: np.random.Generator
) -> IntArray:
    """(L, size): distinct subsets on which the regressors have full rank."""
    n = len(regressors)
    total = math.comb(n, size)
    count = _read_count(wanted, total, f"{size:,} of {n:,} rows")
    check_size(count * size, f"{count:,} subsets", "Lower n_subsets or subset_size.")
    rows = unit_rows(regressors)
    # Sampling would draw many subsets twice if there were few more than wanted.
    if total == count or total * size <= min(4 * count * size, _BLOCK_VALUES):
        members = chain.from_iterable(combinations(range(n), size))
        subsets = np.fromiter(members, np.intp, total * size).reshape(total, size)
        subsets = subsets[_full_rank(rows, subsets)]
    else:
        subsets = _sample(rows, size, count, rng)
    if not len(subsets):
        raise ValueError(
            f"The regressors are collinear on every subset of {size} rows. Raise "
            "subset_size, or drop a column of exog."
        )
    return thinned(subsets, count, rng)


def thinned(subsets: IntArray, count: int, rng: np.random.Generator) -> IntArray:
    if len(subsets) <= count:
        return subsets
    return subsets[rng.choice(len(subsets), count, replace=False)]


def tolerated_outliers(subsets: IntArray, n: int) -> int:
    """How many rows, wherever they lie, are sure to spoil under half of the subsets.

    With all subsets this is Kharin's (6.65), and exact. Otherwise it is a lower bound.
    """
    count, size = subsets.shape
    total = math.comb(n, size)
    busiest = np.sort(np.bincount(subsets.ravel(), minlength=n))[::-1].cumsum()
    for outliers in range(1, n + 1):
        touched = total - math.comb(n - outliers, size)
        if 2 * min(touched, int(busiest[outliers - 1])) >= count:
            break
    return outliers - 1


def _read_count(wanted: object, total: int, subject: str) -> int:
    if wanted is None:
        return min(total, DEFAULT_SUBSETS)
    if not isinstance(wanted, str):
        return min(total, check_integer(wanted, "n_subsets", 1, _MAX_SUBSETS))
    check_choice(wanted, "n_subsets, unless it is a number,", ("all",))
    if total > _MAX_SUBSETS:
        number = f"{total:,}" if total < 1e12 else f"about 1e{math.log10(total):.0f}"
        raise ValueError(
            f"There are {number} subsets of {subject}, too many to enumerate: the "
            f"limit is {_MAX_SUBSETS:,}. Give n_subsets a number, to sample them."
        )
    return total


def _full_rank(rows: FloatArray, subsets: IntArray) -> BoolArray:
    regular = np.empty(len(subsets), dtype=np.bool_)
    for block in blocks(len(subsets), subsets.shape[1] * rows.shape[1]):
        singular_values = np.linalg.svd(rows[subsets[block]], compute_uv=False)
        regular[block] = singular_values[:, -1] > SINGULAR
    return regular


def _sample(
    rows: FloatArray, size: int, count: int, rng: np.random.Generator
) -> IntArray:
    n, m = rows.shape
    subsets = np.empty((0, size), dtype=np.intp)
    for _ in range(_SAMPLING_ROUNDS):
        if not (lacking := count - len(subsets)):
            break
        drawn = np.array([rng.choice(n, size, replace=False) for _ in range(lacking)])
        singular = np.flatnonzero(~_full_rank(rows, drawn))
        for block in blocks(len(singular), max(n, m * m)):
            drawn[singular[block]] = _spanning(rows, size, len(singular[block]), rng)
        drawn = np.delete(drawn, singular[~_full_rank(rows, drawn[singular])], axis=0)
        subsets = np.unique(np.vstack([subsets, np.sort(drawn)]), axis=0)
    return subsets


def _spanning(
    rows: FloatArray, size: int, count: int, rng: np.random.Generator
) -> IntArray:
    """Go through the rows in random order, taking those that raise the rank.

    With dummies, nearly every subset that is drawn blindly is singular.
    """
    n, m = rows.shape
    order, each = rng.random((count, n)), np.arange(count)
    complement = np.tile(np.eye(m), (count, 1, 1))
    for _ in range(m):
        # Only a row outside the span has a component along a random normal to it.
        normal = unit_rows(complement @ rng.standard_normal(m))
        is_new = (np.abs(normal @ rows.T) > 10 * SINGULAR) & (order >= 0)
        taken = np.where(is_new, order, np.inf).argmin(axis=1)
        order[each, taken] = -1
        direction = unit_rows(np.einsum("lij,lj->li", complement, rows[taken]))
        complement -= direction[:, :, None] * direction[:, None, :]
    return np.argpartition(order, size - 1, axis=1)[:, :size]
