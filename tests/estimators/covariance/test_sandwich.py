import numpy as np
import pytest

from robust_tsa import RobustVARX
from tests.processes import PAPER, paper_sample


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ({"psi": "huber"}, 0),
        ({"psi": "huber"}, 1e6),
        ({"psi": "bisquare"}, 10),
        ({"psi": "huber", "cov_type": "HC0"}, 1e3),
    ],
)
def test_intervals_cover_the_true_coefficients(options, size):
    hits = []
    for seed in range(200):
        sample = paper_sample(seed, 4, n=300, steps=1, size=size, rate=0.005)
        res = RobustVARX(sample.endog, sample.exog).fit(**options)
        hits.append(np.abs(res.params - PAPER.params) < 1.96 * res.bse)
    assert 0.93 < np.mean(hits) < 0.97
