import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from robust_tsa.stattools import hettmansperger_randles_median, spatial_median

both = pytest.mark.parametrize(
    "median", [spatial_median, hettmansperger_randles_median]
)


def test_spatial_median_of_triangles():
    assert_allclose(spatial_median([[0, 0], [1, 0], [0, 1]]), (3 - np.sqrt(3)) / 6)
    assert_allclose(spatial_median([[1, 1], [5, 2], [-3, 3]]), [1, 1])


@pytest.mark.parametrize("nobs", [4, 7, 60])
def test_spatial_median_minimises_the_distances(nobs):
    x = np.random.default_rng(nobs).standard_t(2, (nobs, 3)).round()

    def total(centre):
        return np.linalg.norm(x - centre, axis=1).sum()

    assert total(spatial_median(x)) <= minimize(total, x.mean(axis=0)).fun + 1e-9


def test_affine_median_is_equivariant_and_solves_its_equation():
    rng = np.random.default_rng(0)
    x, matrix = rng.exponential(size=(40, 3)), rng.normal(size=(3, 3)) * [1, 1e6, 1e-6]
    centre = hettmansperger_randles_median(x)
    assert_allclose(hettmansperger_randles_median(x @ matrix + 1), centre @ matrix + 1)
    scatter = (
        pytest.importorskip("statsmodels.robust.covariance")
        .cov_tyler(x - centre, maxiter=500)
        .cov
    )
    white = np.linalg.solve(np.linalg.cholesky(scatter), (x - centre).T)
    assert_allclose((white / np.linalg.norm(white, axis=0)).mean(axis=1), 0, atol=1e-6)


@both
def test_degenerate_clouds(median):
    line = np.array([1.0, 2, 4, 8, 50])
    assert_allclose(median(np.column_stack([line, 2 * line + 1])), [4, 9])
    assert_allclose(median(line[:4]), [3])
    assert_allclose(median([[3, 4]] * 5 + [[0, 9], [7, 7]]), [3, 4])
    assert_allclose(median([[3, 4]] * 5), [3, 4])


@both
def test_huge_outliers_gaps_and_labels(median):
    x = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 2)), columns=["a", "b"])
    x.iloc[:10], x.iloc[10, 0] = 1e300, np.nan
    centre = median(x)
    assert list(centre.index) == ["a", "b"]
    assert centre.abs().max() < 0.4


@both
def test_bad_input(median):
    with pytest.raises(ValueError, match="infinite"):
        median([[0, 1], [np.inf, 2], [3, 3]])
    with pytest.raises(ValueError, match="no complete row"):
        median([[0, np.nan]])
