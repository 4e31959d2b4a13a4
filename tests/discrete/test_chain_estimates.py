"""Estimates and standard errors of the chain models."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.special import expit
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa.discrete import (
    DiscreteAR,
    MarkovChain,
    MixtureTransition,
    PartialMarkovChain,
)
from robust_tsa.discrete._gaps import _FirstOrder, _HigherOrder
from robust_tsa.discrete._states import count_transitions
from tests.discrete import chains
from tests.discrete.chains import enumerated, simulate


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_without_gaps_the_estimate_is_the_cross_table(rng):
    y = simulate(chains.PERSISTENT, 500, rng)
    counts = pd.crosstab(y[:-1], y[1:]).to_numpy()
    visits = counts.sum(axis=1, keepdims=True)
    p = counts / visits
    res = MarkovChain(y).fit()
    assert_allclose(res.transition_matrix, p)
    assert_allclose(res.bse, np.sqrt(p * (1 - p) / visits).ravel())
    assert_allclose(res.cov_params()[0, [1, 3]], [-p[0, 0] * p[0, 1] / visits[0, 0], 0])
    llf = (counts * np.log(p)).sum()
    assert_allclose([res.llf, res.aic], [llf, 12 - 2 * llf])
    assert_allclose(res.bic, 6 * np.log(499) - 2 * llf)


def test_em_is_counting_when_nothing_is_missing(rng):
    y = simulate(chains.PERSISTENT, 500, rng).astype(int)
    em = _FirstOrder(y, 1, count_transitions(y, 3), np.full(3, 1 / 3))
    res = MarkovChain(y, missing="drop").fit()
    assert_allclose(em.em_step(em.start)[1], res.params)
    assert_allclose(em.covariance(res.params), res.cov_params(), rtol=1e-6, atol=1e-12)


def test_the_two_passes_across_gaps_agree(rng):
    codes = np.nan_to_num(simulate(chains.PERSISTENT, 300, rng, 0.5), nan=-1)
    codes = np.r_[0, codes, 1].astype(int)
    data = codes, 1, count_transitions(codes, 3), np.full(3, 1 / 3)
    ours, theirs = (
        kind(*data).evaluate(chains.PERSISTENT.ravel())
        for kind in (_FirstOrder, _HigherOrder)
    )
    assert_allclose(np.hstack(ours), np.hstack(theirs))


@pytest.mark.parametrize("order", [1, 2])
def test_em_maximises_the_enumerated_likelihood(order, rng):
    y = simulate(chains.SECOND_ORDER, 60, rng)
    y[[10, 11, 30, 58]] = np.nan
    res = MarkovChain(y, order).fit()

    def loss(logits):
        table = np.column_stack([expit(logits), expit(-logits)])
        return -np.log(enumerated(table, order, y))

    assert_allclose(res.llf, np.log(enumerated(res.transition_matrix, order, y)))
    best = minimize(loss, np.zeros(2**order), method="SLSQP", tol=1e-9)
    assert_allclose(res.transition_matrix[:, 0], expit(best.x), atol=1e-3)
    assert res.nobs == 56 - order


@pytest.mark.parametrize(
    ("model", "order"),
    [(MarkovChain, 1), (MarkovChain, 2), (DiscreteAR, 3), (MixtureTransition, 3)],
)
def test_em_never_lowers_the_likelihood(model, order, rng):
    chain = model(simulate(chains.PERSISTENT, 400, rng, 0.3), order)
    likelihood = chain._likelihood(chain._all_lags)
    params, plain = likelihood.start, []
    for _ in range(15):
        llf, params = likelihood.em_step(params)
        plain.append(llf)
    accelerated = [likelihood.maximise(n, 1e-12).llf for n in range(1, 6)]
    for path in (plain, [plain[0], *accelerated]):
        assert np.diff(path).min() > -1e-9
        assert path[-1] > path[0]
    with pytest.warns(ConvergenceWarning, match="maxiter"):
        assert not chain.fit(maxiter=1).converged


def test_em_wastes_less_than_dropping(rng):
    samples = [simulate(chains.PERSISTENT, 1500, rng, 0.6) for _ in range(12)]
    em, dropped = (
        np.var(
            [MarkovChain(y, missing=how).fit().params for y in samples], axis=0
        ).sum()
        for how in ("em", "drop")
    )
    assert em < 0.6 * dropped


@pytest.mark.parametrize(
    ("model", "order", "table", "gaps"),
    [
        (MarkovChain, 1, chains.PERSISTENT, 0.0),
        (MarkovChain, 1, chains.PERSISTENT, 0.3),
        (MarkovChain, 2, chains.SECOND_ORDER, 0.1),
        (DiscreteAR, 2, chains.JACOBS_LEWIS, 0.1),
        (MixtureTransition, 2, chains.RAFTERY, 0.1),
    ],
)
def test_standard_errors_match_simulation(model, order, table, gaps, rng):
    reps = 60
    fits = [model(simulate(table, 1000, rng, gaps), order).fit() for _ in range(reps)]
    spread = np.std([res.params for res in fits], axis=0, ddof=1)
    ratios = np.mean([res.bse for res in fits], axis=0) / spread
    # Three standard errors of a simulated standard deviation.
    assert np.abs(np.log(ratios)).max() < 3 / np.sqrt(2 * (reps - 1))


def test_jacobs_lewis_oracle(rng):
    res = DiscreteAR(simulate(chains.JACOBS_LEWIS, 40_000, rng), 2).fit()
    assert (np.abs(res.params - [0.42, 0.18, 0.4, 0.5, 0.3, 0.2]) < 3 * res.bse).all()
    assert_allclose(res.transition_matrix, chains.JACOBS_LEWIS, atol=0.02)
    assert res.df_model == 4


def test_raftery_oracle(rng):
    y = simulate(chains.RAFTERY, 40_000, rng)
    res = MixtureTransition(y, 2).fit()
    assert (np.abs(res.params - [0.6, 0.4, 0.9, 0.1, 0.2, 0.8]) < 3 * res.bse).all()
    assert res.df_model == 3
    assert_allclose(MixtureTransition(y).fit().params[1:], MarkovChain(y).fit().params)


def test_partial_chain_oracle(rng):
    fits = [
        PartialMarkovChain(simulate(chains.PARTIAL, 2000, rng), 4, 2).fit()
        for _ in range(40)
    ]
    assert {res.lags for res in fits} == {(2, 4)}
    errors = [res.transition_matrix[:, 1] - chains.PARTIAL_ONES.ravel() for res in fits]
    losses = 2 * 1996 * np.square(errors).sum(axis=1)
    assert abs(losses.mean() - 7.53) < 3 * losses.std() / np.sqrt(40)
    assert_allclose(np.mean([1996 * r.bse @ r.bse for r in fits]), 7.53, rtol=0.02)


def test_an_unused_category_changes_nothing(rng):
    y = pd.Series(simulate(chains.SECOND_ORDER, 300, rng, 0.2))
    wider = y.astype(pd.CategoricalDtype([0.0, 1.0, 2.0]))
    for plain, wide in zip(chains.fit_all(y), chains.fit_all(wider), strict=True):
        assert_allclose(wide.bic, plain.bic)
        assert_allclose(wide.bse.dropna(), plain.bse.dropna(), rtol=1e-4)
        assert_array_equal(wide.forecast_proba(3).iloc[:, 2], 0)


def test_a_weight_on_the_boundary_is_zero_and_has_no_standard_error(rng):
    alternating = np.array([[0.2, 0.8], [0.8, 0.2]])
    res = DiscreteAR(simulate(alternating, 500, rng)).fit()
    assert res.params[0] == 0
    assert_array_equal(np.isnan(res.bse), [True, True, False, False])
    assert "no standard error" in str(res.summary())


def test_an_unseeded_mixture_fit_is_reproducible():
    model = MixtureTransition(np.random.default_rng(0).integers(3, size=200), 2)
    fits = [model.fit(rng=rng, tol=1e-3).params for rng in (None, None, 0)]
    assert (fits[0] == fits[1]).all()
    assert (fits[0] == fits[2]).all()
