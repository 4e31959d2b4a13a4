"""The median effects of dummies and seasons, against NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from robust_tsa._kernels.dummies import Dummies


def test_effects_are_medians_over_the_rows_where_a_dummy_moves():
    rng = np.random.default_rng(0)
    values, groups = rng.normal(size=(2, 41)), np.arange(41) % 4
    values[0, 5], usable = np.nan, 1.0 * (np.arange(41) > 0)
    fixed = np.column_stack([3 - 2.0 * (groups[:, None] == [1, 2, 3]), values[1]])
    expected = values.copy()
    for group in range(4):
        rows = (groups == group) & (usable > 0)
        middles = [
            np.nanquantile(values[:, rows], 0.5, 1, method=m)
            for m in ("lower", "higher")
        ]
        expected[:, rows] -= np.clip(0, *middles)[:, None]
    assert_allclose(Dummies(fixed, usable).removed(values), expected, atol=1e-3)
    assert_allclose(Dummies(fixed[:, 3:], usable).removed(values), values)


@pytest.mark.parametrize("length", [1, 2, 5, 15])
def test_a_phase_needs_three_rows(length):
    pattern = 1.0 + np.arange(length)[None] % 5
    found = Dummies(np.empty((length, 0)), np.ones(length), (5,)).removed(pattern)
    assert_allclose(found, pattern * (length < 15), atol=1e-3)
