"""The rank test against statsmodels, R's urca, published tables and known ranks."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.tsa.coint_tables import c_sja, c_sjt
from statsmodels.tsa.vector_ar import vecm

from robust_tsa import RobustVARX, RobustVECM, select_coint_rank
from robust_tsa._diagnostics.rank_laws import LimitLaw
from robust_tsa._diagnostics.rank_quantiles import QUANTILES
from robust_tsa._vecm.rank import _problem
from tests.studies import coint_rank as study
from tests.vecm.test_model import CASES, X, Y, Z

X, Z = X[:200], Z[:200]


def statistics(y, exog=None, **options):
    model = RobustVECM(y, exog, deterministic="ci")
    return model.select_rank(bootstrap=False, **options).table["test_stat"]


@pytest.mark.filterwarnings("ignore:With det_order=1")
@pytest.mark.filterwarnings("ignore:Casting complex:RuntimeWarning:statsmodels.*")
@pytest.mark.parametrize("det_order", [-1, 0, 1])
@pytest.mark.parametrize("method", ["trace", "maxeig"])
def test_least_squares_is_statsmodels(det_order, method):
    for lags, signif in (1, 0.05), (2, 0.1), (4, 0.01):
        arguments = Y, det_order, lags, method, signif
        ours = select_coint_rank(*arguments, estimator="ols")
        theirs = vecm.select_coint_rank(*arguments)
        assert isinstance(ours, vecm.CointRankResults)
        for name in "rank", "neqs", "r_1", "test_stats", "crit_vals", "signif":
            assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-8)
        assert_allclose(ours.eigenvalues, vecm.coint_johansen(Y, det_order, lags).eig)
        assert_array_equal(ours.pvalues < signif, ours.test_stats > ours.crit_vals)


@pytest.mark.parametrize(
    "terms",
    [{"deterministic": case} for case in CASES]
    + [
        {"deterministic": "co", "k_ar_diff": 0},
        {"deterministic": "cilo", "exog": X, "exog_coint": Z, "seasons": 4},
    ],
)
def test_is_the_likelihood_ratio_of_vecm(terms):
    fits = [vecm.VECM(Y, coint_rank=rank, **terms).fit() for rank in (1, 2, 3)]
    sizes = np.array([np.linalg.slogdet(fit.sigma_u)[1] for fit in fits])
    model = RobustVECM(Y, **terms)
    found = model.select_rank("ols", reps=19).table["test_stat"]
    assert_allclose(found[1:], fits[0].nobs * (sizes[:2] - sizes[2]), rtol=1e-6)
    # The bootstrap starts from the same restricted model.
    params = _problem(model._dataset, model._terms, "ols")._params(1)
    assert_allclose(params[-3 * model.k_ar :].T, np.hstack(fits[0].var_rep), atol=1e-8)


@pytest.mark.parametrize(
    ("name", "terms", "drift"),
    [
        ("canada_trend_K3", {"k_ar_diff": 2, "deterministic": "coli"}, None),
        ("canada_none_K2", {"deterministic": "co"}, False),
        ("denmark", {"deterministic": "ci", "seasons": 4}, None),
    ],
)
def test_matches_urca(read_data, oracle, name, terms, drift):
    expected = oracle[f"johansen_{name}"]
    data = read_data(f"{name.split('_')[0]}.csv")[expected["levels_A"]["A1"].index]
    for method, key in ("trace", "trace"), ("maxeig", "max_eigen"):
        model = RobustVECM(data, **terms)
        table = model.select_rank(method, estimator="ols", drift=drift).table
        assert_allclose(table["eigenvalue"], expected["eigenvalues"], rtol=1e-6)
        assert_allclose(table["test_stat"], expected[key], rtol=1e-6)
        # Osterwald-Lenum's come from 6,000 walks of 400 steps, and lie a little low.
        assert_allclose(table["crit_val"], expected[f"{key}_critical"]["5pct"], 0.03)


def test_simulated_laws_are_near_those_of_statsmodels():
    for case, order in ("n", -1), ("co+drift", 0), ("colo+drift", 1):
        ours = np.array(QUANTILES[case].split(), float).reshape(12, 2, 5)[..., 2:]
        theirs = [[c_sjt(d, order), c_sja(d, order)] for d in range(1, 13)]
        assert_allclose(ours, theirs, rtol=0.02)


def test_levels_between_and_beyond_the_table():
    law = LimitLaw.of("co+drift", 1, trace=True)
    for signif in 0.025, 0.2, 0.7:
        limit = law.critical_value(signif)
        assert_allclose(stats.chi2.sf(limit, 1), signif, rtol=0.06)
        assert_allclose(law.pvalue(limit), signif)
    # Beyond the last quantile, this most skewed of the laws errs on the safe side.
    assert 0.001 < law.pvalue(stats.chi2.isf(0.001, 1)) < 0.0012


def test_a_trend_gets_the_law_of_a_detrended_walk():
    with pytest.warns(UserWarning, match="too many relations"):
        assert select_coint_rank(Y, 1, 1, "ols").table["crit_val"][2] < 4
    # The square of Dickey and Fuller's 5% point with a trend.
    assert_allclose(select_coint_rank(Y, 1, 1).table["crit_val"][2], 3.41**2, 0.01)


@pytest.mark.parametrize("det_order", [-1, 1])
def test_bootstrap_is_near_the_tables(det_order):
    y = np.random.default_rng(0).standard_normal((400, 2)).cumsum(axis=0)
    tables = select_coint_rank(y, det_order, 0)
    resampled = select_coint_rank(y, det_order, 0, bootstrap=True)
    assert_array_equal(resampled.test_stats[0], tables.test_stats[0])
    assert_allclose(resampled.crit_vals[0], tables.crit_vals[0], rtol=0.1)
    assert_allclose(resampled.pvalues[0], tables.pvalues[0], atol=0.06)


def test_bootstrap_mends_a_break_in_variance():
    rng = np.random.default_rng(0)
    data = [study.simulate(rng, 0, shape=study.variance_break) for _ in range(40)]
    tables, resampled = (
        sum(study.chosen(y, "ols", bootstrap=b, reps=19, rng=rng) > 0 for y in data)
        for b in (False, True)
    )
    assert resampled <= stats.binom.isf(0.005, 40, 0.05) < tables


def test_typos_fake_no_relation():
    rng = np.random.default_rng(0)
    rows = [
        study.paired(rng, 0, "weak", {"typos": study.with_typos}) for _ in range(50)
    ]
    right = pd.DataFrame(rows).sum()
    assert right["clean", "default"] >= right["clean", "Johansen"] - 1
    assert right["typos", "default"] >= right["clean", "Johansen"] - 2
    assert right["typos", "Johansen"] <= right["clean", "Johansen"] - 5


def test_clean_data_get_the_plain_test():
    assert_allclose(statistics(Y), statistics(Y, estimator="ols"), rtol=0.01)


@pytest.mark.parametrize("row", [0, 1, 100, 198, 199])
@pytest.mark.parametrize("value", [100, 1e12, np.nan])
def test_one_bad_cell_has_little_say(row, value):
    y = Y.copy()
    y.iloc[row, 1] = value
    assert_allclose(statistics(y), statistics(Y), rtol=0.1, atol=1)


@pytest.mark.parametrize("value", [1e3, 1e12, np.nan])
def test_wrong_exog_has_little_say(value):
    y, x = Y + X.to_numpy().cumsum(axis=0), X.copy()
    x.iloc[80] = value
    found, sound = (
        RobustVECM(y, each, deterministic="ci").select_rank(reps=199).table
        for each in (x, X)
    )
    columns = ["test_stat", "crit_val"]
    assert_allclose(found[columns], sound[columns], rtol=0.1, atol=1)


@pytest.mark.parametrize("estimator", ["auto", "ols"])
def test_a_late_start_is_a_shorter_sample(estimator):
    y = Y.copy()
    y.iloc[:60, 0] = np.nan
    found, expected = (statistics(v, estimator=estimator) for v in (y, Y[60:]))
    assert_allclose(found, expected, rtol=0.01)


def test_units_do_not_matter():
    found, expected = (
        select_coint_rank(y, 0, 1, bootstrap=True, reps=39).table
        for y in (Y * [1e-9, 1, 1e9] + [0, 1e6, 0], Y)
    )
    assert_allclose(found, expected, rtol=1e-5)


def test_result_prints_and_pickles():
    found = RobustVECM(Y, exog_coint=Z, deterministic="ci").select_rank(reps=99)
    assert "by wild bootstrap: rank 1" in str(found)
    saved = pickle.dumps(found)
    assert b"_vecm" not in saved
    pd.testing.assert_frame_equal(pickle.loads(saved).table, found.table)
    assert str(pickle.loads(saved)) == str(found)
    full = select_coint_rank(Y.diff()[1:], 0, 0, "maxeig")
    assert (full.rank, full.r_1, len(full.summary())) == (3, [1, 2, 3], 4)


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ({}, {"method": "mm"}, "method must be one of 'trace', 'maxeig', 'ols'"),
        ({}, {"estimator": "ra"}, "estimator must be one of"),
        ({}, {"signif": 5}, "signif must lie"),
        ({}, {"drift": True}, "drift applies to"),
        ({}, {"bootstrap": True, "reps": 18}, "at least 19"),
        ({"exog_coint": Z}, {"bootstrap": False}, "No table holds for exog_coint"),
        ({"deterministic": "lo"}, {"bootstrap": False}, "No table holds for det"),
    ],
)
def test_bad_options(terms, options, message):
    with pytest.raises(ValueError, match=message):
        RobustVECM(Y, **terms).select_rank(**options)


@pytest.mark.parametrize(
    "y", [Y[:8], Y.assign(c=1.0), Y.assign(c=Y.a + Y.b), Y.assign(c=np.inf)]
)
@pytest.mark.parametrize("estimator", ["auto", "ols"])
def test_bad_data_get_the_messages_of_varx(y, estimator):
    with pytest.raises(ValueError, match=r"\w") as expected:
        RobustVARX(y).fit(2, estimator)
    with pytest.raises(ValueError, match=r"\w") as found:
        select_coint_rank(y, 0, 1, estimator=estimator)
    assert str(found.value) == str(expected.value)
