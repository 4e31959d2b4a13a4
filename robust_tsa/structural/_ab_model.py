"""The Gaussian likelihood of A u = B e (Amisano and Giannini 1997), and its maximum.

A structure is the (k, 2 k) array [A, B]. A pattern is one with NaN where it is free.
"""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from robust_tsa._typing import BoolArray, FloatArray

_STARTS = 30
_ITERATIONS = 100
_HALVINGS = 30
_GAIN = 1e-12
"""A Newton step that promises less is the last: it leaves an error about as small."""
_TIE = 1e-9
_FLAT = 1e-7


class Point:
    """A structure, as seen from the covariance ``root @ root.T``.

    Derivatives are in the free entries, by rows.
    """

    def __init__(self, structure: FloatArray, free: BoolArray, root: FloatArray):
        self.structure, self.free, self.root = structure, free, root
        k = len(root)
        self.a, self.b = structure[:, :k], structure[:, k:]
        self.b_inverse = np.linalg.inv(self.b)
        self.whitener = self.b_inverse @ self.a
        factor = self.whitener @ root
        self.excess = factor @ factor.T - np.eye(k)
        """The covariance of the shocks, less the identity that it should be."""
        self.misfit = float(self.excess.trace() - 2 * np.linalg.slogdet(factor)[1])
        """The likelihood ratio statistic, per row, against a free covariance."""

    @cached_property
    def impact(self) -> FloatArray:
        return np.asarray(np.linalg.inv(self.whitener))

    @cached_property
    def turns(self) -> FloatArray:
        """(free, k, k): the derivatives of ``whitener``, times ``impact``."""
        rows, columns = self.free.nonzero()
        right = np.vstack([self.impact, -np.eye(len(self.a))])
        return np.asarray(self.b_inverse.T[rows, :, None] * right[columns, None])

    @property
    def jacobian(self) -> FloatArray:
        """(free, k * k): the derivatives of ``excess``, where it is zero."""
        return (self.turns + self.turns.swapaxes(1, 2)).reshape(len(self.turns), -1)

    @property
    def hessian(self) -> FloatArray:
        count, k, _ = self.turns.shape
        turns = self.turns.reshape(count, -1)
        by_excess = self.turns @ self.excess
        in_b = self.free.nonzero()[1][:, None] >= k
        through_b = in_b * turns @ by_excess.swapaxes(1, 2).reshape(count, -1).T
        direct = (self.jacobian + by_excess.reshape(count, -1)) @ turns.T
        return np.asarray(2 * (direct + through_b + through_b.T))

    def undetermined(self) -> BoolArray:
        """(k, 2 k): the entries that can move together and leave the fit as it is."""
        jacobian = self.jacobian
        jacobian /= np.linalg.norm(jacobian, axis=1, keepdims=True)
        axes, sizes, _ = np.linalg.svd(jacobian, full_matrices=False)
        entries = self.free.copy()
        entries[self.free] = np.linalg.norm(axes[:, sizes < _FLAT], axis=1) > 1e-3
        return entries

    def moved(self, step: FloatArray) -> "Point":
        structure = self.structure.copy()
        structure[self.free] += step
        return Point(structure, self.free, self.root)


class Climb(NamedTuple):
    point: Point
    converged: bool


def climb(point: Point) -> Climb:
    """Newton's method, with the curvature made positive and the steps halved."""
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        for _ in range(_ITERATIONS):
            turns = point.turns.reshape(len(point.turns), -1)
            slope, sizes = (
                2 * turns @ point.excess.ravel(),
                np.linalg.norm(turns, axis=1),
            )
            bends, axes = np.linalg.eigh(point.hessian / sizes / sizes[:, None])
            along = (slope / sizes) @ axes / np.maximum(np.abs(bends), _FLAT**2)
            step = -axes @ along / sizes
            if (gain := -slope @ step) < _GAIN:
                return Climb(point.moved(step), bends[0] > -_FLAT)
            # Short steps keep the search from leaping across a singular matrix.
            length = min(1, 0.9 / np.linalg.norm(step @ turns))
            for _ in range(_HALVINGS):
                trial = point.moved(length * step)
                if trial.misfit < point.misfit - 1e-4 * length * gain:
                    break
                length /= 2
            else:
                return Climb(point, gain < _TIE)
            point = trial
    return Climb(point, False)


def maxima(pattern: FloatArray, root: FloatArray) -> list[Point]:
    """The distinct structures of highest likelihood, for series of unit variance.

    First comes that in which each shock belongs most to its own series. There is none
    if the likelihood is still rising where the search ends.
    """
    rng, free, k = np.random.default_rng(0), np.isnan(pattern), len(root)
    centre = np.tile(np.eye(k), 2)
    links = (pattern[:, :k] != 0) | (pattern[:, k:] != 0)
    is_recursive = connected_components(links, connection="strong")[0] == k
    # Without feedback, an exact fit is unique, and so are separate regressions.
    are_regressions = np.count_nonzero(pattern[:, k:]) == is_set(pattern).sum() == k
    climbs = []
    for spread in np.geomspace(0.1, 10, _STARTS):
        start = np.where(free, centre + rng.normal(0, spread, free.shape), pattern)
        point, converged = climb(Point(start, free, root))
        if converged and is_recursive and (are_regressions or point.misfit < _TIE):
            return [point]
        climbs.append(Climb(point, converged))
    least = min(each.point.misfit for each in climbs)
    found: list[Point] = []
    for point, converged in climbs:
        is_new = all(
            np.abs(np.abs(other.whitener @ point.impact) - np.eye(k)).max() > 1e-3
            for other in found
        )
        if converged and point.misfit < least + _TIE and is_new:
            found.append(point)
    return sorted(found, key=lambda each: -np.sum(each.impact.diagonal() ** 2))


def relaxed(pattern: FloatArray) -> FloatArray:
    """The same model, with an equation's scale fixed in B and not in A where it can be.

    The search can then pass where the entry of A that was fixed would be zero.
    """
    pattern = pattern.copy()
    for a, b in zip(*np.hsplit(pattern, 2), strict=True):
        if is_set(a).sum() == np.count_nonzero(b) == np.isnan(b).sum() == 1:
            a[is_set(a)], b[np.isnan(b)] = np.nan, 1
    return pattern


def normalised(structure: FloatArray, pattern: FloatArray) -> FloatArray:
    """Scale each equation, so that it has the values that ``pattern`` fixes."""
    at = np.arange(len(pattern)), is_set(pattern).argmax(axis=1)
    scaled = structure * (pattern[at] / structure[at])[:, None]
    return np.where(np.isnan(pattern), scaled, pattern)


def reversed_shock(
    structure: FloatArray, pattern: FloatArray, shock: int
) -> FloatArray | None:
    """The structure with the opposite shock, or None if fixed values give its sign."""
    column, fixed = len(pattern) + shock, is_set(pattern)
    signs = np.ones_like(structure)
    signs[:, column] = -1
    signs[fixed[:, column]] *= -1
    return None if (signs[fixed] < 0).any() else signs * structure + 0.0


def is_set(pattern: FloatArray) -> BoolArray:
    """Fixed, and not at zero."""
    return np.asarray(np.abs(pattern) > 0)
