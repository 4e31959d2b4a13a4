import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from robust_tsa import RobustVARX
from robust_tsa.structural import Signs
from robust_tsa.structural._base import ReducedForm

NAMES = ["gdp", "cpi", "rate"]
IMPACT = np.array([[-0.4, 1.0, 0.7], [-0.5, 0.6, -0.8], [0.9, 0.5, 0.1]])
LAG = np.array([[0.6, 0.0, -0.2], [0.1, 0.6, -0.1], [0.1, 0.2, 0.7]])
TWO = {
    "monetary": {"rate": "+", "cpi": "-", "gdp": "-"},
    "demand": {"gdp": "+", "cpi": "+", "rate": "+"},
}


def simulate(seed, rows=400):
    y = np.random.default_rng(seed).normal(size=(rows, 3)) @ IMPACT.T
    for t in range(1, rows):
        y[t] += LAG @ y[t - 1]
    return pd.DataFrame(y, columns=NAMES)


def identify(res, scheme):
    return res.irf(1, identification=scheme).identification


def members(res, scheme):
    return identify(res, scheme)._impacts(ReducedForm.of(res._fit.estimate))


@pytest.fixture(scope="module")
def res():
    return RobustVARX(simulate(0)).fit(1, "ols")


def test_closed_form_set_of_two_series():
    res = RobustVARX(simulate(1)[["gdp", "cpi"]]).fit(1, "ols")
    scheme = Signs({"demand": {"gdp": "+", "cpi": "+"}}, draws=20_000)
    cov = np.asarray(res.sigma_u)
    scales = np.sqrt(cov.diagonal())
    rho = cov[0, 1] / scales.prod()
    assert rho > 0
    # The impact is scales * (cos t, cos(t - arccos rho)), for an arc of angles t.
    impacts = members(res, scheme)[:, :, 0] / scales
    assert_allclose(
        [impacts.min(axis=0), impacts.max(axis=0)], [[0, 0], [1, 1]], atol=2e-3
    )
    arc = np.pi - np.arccos(rho)
    found = identify(res, scheme)
    assert_allclose(found.acceptance, arc / np.pi, atol=0.012)
    sines = (impacts[:, 1] - rho * impacts[:, 0]) / np.sqrt(1 - rho**2)
    angles = np.arctan2(sines, impacts[:, 0])
    assert stats.kstest(angles, stats.uniform(np.pi / 2 - arc, arc).cdf).pvalue > 1e-3

    opposed = members(res, Signs({"supply": {"gdp": "+", "cpi": "-"}}))[:, :, 0]
    reach = np.abs(opposed).max(axis=0) / scales
    assert_allclose(reach, np.sqrt(1 - rho**2), atol=2e-3)


def test_agrees_with_a_plain_rejection_sampler(res):
    scheme = Signs(TWO, horizons=1, draws=20_000)
    lag, root = res.coefs[0], np.linalg.cholesky(res.sigma_u)
    drawn = (root @ stats.ortho_group.rvs(3, 4000, random_state=0))[:, :, :2]
    signs = np.array([[-1, 1], [-1, 1], [1, 1]])
    drawn *= np.sign(drawn[:, 2:])
    plain = drawn[((drawn * signs > 0) & (lag @ drawn * signs > 0)).all(axis=(1, 2))]
    ours, share = members(res, scheme), len(plain) / 4000
    assert abs(len(ours) / 20_000 - share) < 4 * np.sqrt(share / 4000)
    assert stats.ks_2samp(ours, plain).pvalue.min() > 1e-3
    assert (lag @ ours * signs > 0).all()
    whitened = np.linalg.solve(root, ours)
    assert np.abs(whitened.swapaxes(1, 2) @ whitened - np.eye(2)).max() < 1e-10


def test_the_point_is_the_member_nearest_the_median(res):
    scheme = Signs(TWO, horizons=1)
    impacts = members(res, scheme)
    paths = np.hstack([impacts, res.coefs[0] @ impacts]).reshape(len(impacts), -1)
    gaps = (paths - np.median(paths, axis=0)) / paths.std(axis=0)
    nearest = impacts[np.linalg.norm(gaps, axis=1).argmin()]
    assert_array_equal(identify(res, scheme).impact, nearest)


def test_the_set_holds_the_truth_despite_typos():
    scheme, truth, held = Signs({"monetary": TWO["monetary"]}, 1), IMPACT[:, 0], []
    for seed in range(8):
        y = simulate(seed)
        y.iloc[[70, 170, 270], seed % 3] += 40
        impacts = members(RobustVARX(y).fit(1), scheme)[:, :, 0]
        held.append((impacts.min(axis=0) < truth) & (truth < impacts.max(axis=0)))
        assert np.abs(impacts).max() < 1.5
    assert np.mean(held) > 0.9


def test_every_way_of_writing_it_agrees(res):
    expected = identify(res, Signs(TWO, 1)).impact
    frame = pd.DataFrame(TWO).loc[["cpi", "rate", "gdp"]]
    assert identify(res, Signs(frame, [0, 1])).impact.equals(expected)
    by_position = identify(res, Signs([[-1, 1], [-1, 1], [1, 1]], 1))
    assert by_position.names == ["shock1", "shock2"]
    assert_array_equal(by_position.impact, expected)
    own = {shock: {s: (v, 1) for s, v in TWO[shock].items()} for shock in TWO}
    assert identify(res, Signs(own, 9)).impact.equals(expected)


def test_listed_horizons_and_free_entries(res):
    impacts = members(res, Signs([[1, 0], [np.nan, 0], [0, 0]], horizons=[3]))
    later = np.linalg.matrix_power(res.coefs[0], 3) @ impacts
    assert len(impacts) == 10_000
    assert (later[:, 0, 0] > 0).all()
    assert (impacts[:, 0, 0] < 0).any()


def test_units_do_not_matter(res):
    units = np.array([1e6, 1, 1e-5])
    scaled = RobustVARX(simulate(0) * units).fit(1, "ols")
    expected = identify(res, Signs(TWO, 1)).impact * units[:, None]
    assert_allclose(identify(scaled, Signs(TWO, 1)).impact, expected)


@pytest.mark.parametrize("rng", [None, 3, np.random.default_rng(3)])
def test_the_same_on_every_call_and_after_saving(res, rng):
    scheme = Signs(TWO, rng=rng)
    saved, found = pickle.dumps(scheme), identify(res, scheme)
    assert pickle.dumps(scheme) == saved
    assert identify(res, pickle.loads(saved)).impact.equals(found.impact)
    again = pickle.loads(pickle.dumps(found))
    form = ReducedForm.of(res._fit.estimate)
    assert_array_equal(again._impacts(form), found._impacts(form))
    assert repr(again) == repr(found)
    assert repr(scheme) == f"Signs({TWO}, horizons=[0], draws=10000)"


def test_few_draws_warn_and_none_raises(res):
    with pytest.warns(UserWarning, match="Raise draws"):
        found = identify(res, Signs(TWO, draws=200))
    form = ReducedForm.of(res._fit.estimate)
    assert found._impacts(replace(form, cov=0 * form.cov)).shape == (0, 3, 2)
    # Three shocks that all part gdp from cpi cannot give them a positive covariance.
    with pytest.raises(ValueError, match="None of 10,000 draws"):
        identify(res, Signs([[1, 1, 1], [-1, -1, -1], [0, 0, 0]]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({},), "at least one"),
        (([[0], [0], [0]],), "at least one"),
        (({"gdp": "+"},), "map each shock"),
        (({"s": {"gdp": "up"}},), "A sign must"),
        (([[2], [0], [0]],), "A sign must"),
        (({"s": {"gnp": "+"}},), "'gnp', which is not among"),
        (([1, -1, 0],), "matrix of series by shocks"),
        (([[1], [1]],), "3 rows"),
        ((np.ones((3, 4)),), "at most 3 shocks"),
        ((TWO, -1), "horizons"),
        ((TWO, []), "horizons"),
        ((TWO, 1.5), "horizons"),
        ((TWO, 0, 0), "draws"),
        ((TWO, 0, 10**10), "fewer draws"),
    ],
)
def test_refusals(res, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        identify(res, Signs(*arguments))


def test_bands_hold_the_set_and_the_set_holds_the_point(res):
    scheme = Signs(TWO, 1, draws=4000)
    irf = pickle.loads(pickle.dumps(res.irf(3, identification=scheme)))
    lower, upper = irf.identified_set()
    below, above = irf.errband_mc(orth=True, repl=40, rng=0)
    assert (np.diff([below, lower, irf.orth_irfs, upper, above], axis=0) > -1e-9).all()
    assert (lower[:2, 2] > 0).all()
    assert (res.fevd(3, identification=scheme).decomp.sum(axis=2) < 1).all()
    assert_allclose(res.historical_decomposition(scheme).total, simulate(0)[1:])
