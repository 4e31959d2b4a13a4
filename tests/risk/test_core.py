"""The distortions as descriptions, and simultaneous equations."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from robust_tsa import risk


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: risk.AdditiveOutliers(5, 10), "rate must be from 0 to 1"),
        (lambda: risk.InnovationOutliers(0.1, 0.5), "var_ratio must be at least 1"),
        (lambda: risk.MeanDistortion(1, norm=0.5), "norm must be at least 1"),
        (lambda: risk.MeanDistortion(1, shape=[1], relative=True), "only one of"),
        (lambda: risk.VarianceDistortion(1, shape=[np.nan]), "finite"),
        (lambda: risk.CoefficientDrift(1, shape="step"), "real numbers"),
        (lambda: risk.MissingValues([3, 4]), "booleans"),
    ],
)
def test_bad_distortions(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_distortions_are_frozen():
    shape = np.ones(3)
    distortion = risk.MeanDistortion(1, shape=shape)
    shape[0] = 5
    assert distortion.shape[0] == 1
    with pytest.raises(AttributeError):
        distortion.size = 2


def test_reduced_form_solves_the_system():
    rng = np.random.default_rng(0)
    current, params = rng.normal(size=(3, 3)), rng.normal(size=(5, 3))
    x, errors = rng.normal(size=(8, 5)), rng.normal(size=(8, 3)) * [1, 2, 0]
    y = np.linalg.solve(np.eye(3) - current.T, (x @ params + errors).T).T
    assert_allclose(y, y @ current + x @ params + errors)
    reduced, sigma_u = risk.structural_to_reduced(
        current, pd.DataFrame(params, columns=list("abc")), errors.T @ errors
    )
    resid = y - x @ reduced.to_numpy()
    assert_allclose(sigma_u, resid.T @ resid)
    assert list(sigma_u.index) == list(reduced.columns) == list("abc")


def test_bad_systems():
    with pytest.raises(ValueError, match="no unique solution"):
        risk.structural_to_reduced([[0, 1], [1, 0]], [[1, 1]], np.eye(2))
    swapped = pd.DataFrame(np.eye(2), list("ba"), list("ba"))
    with pytest.raises(ValueError, match="one order"):
        risk.structural_to_reduced(0 * swapped, swapped[["a", "b"]], swapped)
