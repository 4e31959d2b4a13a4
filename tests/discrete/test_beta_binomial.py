import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats
from statsmodels.tools.numdiff import approx_fprime
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa.discrete import MisclassifiedBetaBinomial as Model
from robust_tsa.discrete._beta_binomial_fit import (
    covariance,
    fit_likelihood,
    fit_moments,
)
from robust_tsa.discrete._beta_binomial_law import Law, recording

BOOK = Law(0.5, 9.5, 0.01, 0.01)
WIDE = Law(2.0, 5.0, 0.03, 0.07)
COUNTS = np.arange(11)


def simulate(law, size, seed=0, n=10):
    rng = np.random.default_rng(seed)
    true = rng.binomial(n, rng.beta(law.a, law.b, size))
    return rng.binomial(true, 1 - law.e1) + rng.binomial(n - true, law.e0)


def quadrature(law, n=10):
    """Nodes p, and the joint probabilities of each recorded count and node."""
    nodes, weights = special.roots_jacobi(30, law.b - 1, law.a - 1)
    p = (nodes + 1) / 2
    chance = law.e0 + (1 - law.e0 - law.e1) * p
    pmf = stats.binom.pmf(np.arange(n + 1)[:, None], n, chance)
    return p, pmf * weights / weights.sum()


def limit(law, method, rates=(0.0, 0.0)):
    frequencies = law.pmf(10) * 1e6
    if method == "moments":
        return np.array(fit_moments(frequencies, *rates))
    return np.array(fit_likelihood(frequencies, rates, 1000, 1e-11)[0])


@pytest.mark.parametrize("law", [BOOK, WIDE, Law(0.7, 0.4, 0.2, 0.0)])
def test_pmf_and_derivatives_match_quadrature(law):
    def pmf(values):
        return quadrature(Law(*values))[1].sum(axis=1)

    assert_allclose(law.pmf(10), pmf(law), rtol=1e-9)
    numeric = approx_fprime(np.array(law), pmf, centered=True).T
    assert_allclose(law.derivatives(10, [0, 1, 2, 3]), numeric, atol=1e-6)


@pytest.mark.parametrize(
    ("method", "classical"), [("moments", [0.7308, 11.656]), ("mle", [0.7633, 12.163])]
)
def test_limits_with_the_rates_ignored_and_known(method, classical):
    assert_allclose(limit(BOOK, method)[:2], classical, rtol=1e-4)
    assert_allclose(limit(BOOK, method, BOOK[2:]), BOOK, rtol=1e-5)


@pytest.mark.parametrize(
    ("method", "slopes"),
    [("moments", [[13, 1.2], [15, 10]]), ("mle", [[13.824, 1.089], [16.881, 9.754]])],
)
def test_first_order_bias_of_ignoring_the_rates(method, slopes):
    shifts = [limit(Law(2, 5, *e), method)[:2] - [2, 5] for e in 1e-4 * np.eye(2)]
    assert_allclose(np.transpose(shifts) / 1e-4, slopes, rtol=3e-3)


@pytest.mark.parametrize(
    ("method", "mean", "sd"),
    [("moments", [0.73, 11.81], [0.12, 2.01]), ("mle", [0.76, 12.28], [0.11, 1.97])],
)
def test_classical_columns_of_kharin_table_10_1(method, mean, sd):
    samples = simulate(BOOK, (100, 1000))
    params = np.array([Model(x, 10, (0, 0)).fit(method).params for x in samples])
    # Three standard errors of a difference between two studies of 100 runs.
    assert np.all(np.abs(params.mean(axis=0) - mean) < 3 * np.sqrt(0.02) * np.array(sd))
    assert_allclose(params.std(axis=0), sd, rtol=0.3)


@pytest.mark.parametrize(("method", "reps"), [("moments", 600), ("mle", 150)])
def test_standard_errors_agree_with_simulation(method, reps):
    fits = [Model(x, 10, WIDE[2:]).fit(method) for x in simulate(WIDE, (reps, 1000))]
    spread = np.std([res.params for res in fits], axis=0)
    errors = np.mean([res.bse for res in fits], axis=0)
    assert_allclose(errors, spread, rtol=3 / np.sqrt(2 * reps))
    lower, upper = np.array([res.conf_int() for res in fits]).transpose(2, 0, 1)
    covered = ((lower < WIDE[:2]) & (upper > WIDE[:2])).mean(axis=0)
    assert_allclose(covered, 0.95, atol=3 * np.sqrt(0.0475 / reps))


def test_without_errors_it_maximizes_scipys_likelihood():
    x = simulate(WIDE, 300)
    res = Model(x, 10, (0, 0)).fit()
    found = optimize.minimize(
        lambda log: -stats.betabinom.logpmf(x, 10, *np.exp(log)).sum(), [1, 1]
    )
    assert_allclose(res.params, np.exp(found.x), rtol=1e-4)
    assert_allclose([res.llf, res.aic], [-found.fun, 2 * found.fun + 4])


def test_cramer_rao_bounds_of_unknown_rates():
    for free, errors in [
        ([0, 1, 2, 3], [0.56, 37, 0.017, 2.9]),
        ([0, 1, 2], [0.23, 2.7, 0.010]),
    ]:
        cov = covariance(BOOK, 1000 * BOOK.pmf(10), free, "mle")
        assert_allclose(np.sqrt(np.diag(cov)), errors, rtol=0.05)


@pytest.mark.parametrize("rates", [None, (None, 0.1), (0.05, None)])
def test_estimating_rates_warns_and_recovers_them_from_ample_data(rates):
    law = Law(0.6, 0.9, 0.05, 0.1)
    x = simulate(law, 50_000, n=20)
    with pytest.warns(UserWarning, match="barely identified"):
        res = Model(x, 20, rates).fit()
    truth = [getattr(law, name) for name in res.param_names]
    assert np.all(np.abs(res.params - truth) < 3.5 * res.bse)
    assert res.bse.max() < 0.05
    assert res.llf >= Model(x, 20, law[2:]).fit().llf
    assert "barely identified" in str(res.summary())


def test_predictor_and_risks_in_the_books_design():
    best = BOOK.posterior_mean(10, COUNTS)
    assert_allclose(best[:4], [0.02514, 0.06177, 0.11296, 0.16537], atol=6e-6)
    p, joint = quadrature(BOOK)
    rules = (best, (0.5 + COUNTS) / 20)
    risks = [(joint * (rule[:, None] - p) ** 2).sum() for rule in rules]
    assert_allclose(risks, [0.002370, 0.002428], atol=6e-7)


def test_predictions_match_quadrature_and_keep_labels():
    x = pd.Series(simulate(WIDE, 200), range(100, 300), dtype="Int64")
    x[100] = pd.NA
    res = Model(x, 10, WIDE[2:]).fit()
    p, joint = quadrature(Law(*res.params[["a", "b"]], *WIDE[2:]))
    posterior = joint / joint.sum(axis=1, keepdims=True)
    future = stats.binom.pmf(np.arange(5), 4, p[:, None])
    assert res.nobs == 199
    assert_allclose(res.predict(COUNTS), posterior @ p)
    assert_allclose(res.predict(3), posterior[3] @ p)
    assert_allclose(res.predict_proba(COUNTS, 4), posterior @ future)
    assert_allclose(res.predict()[100], joint.sum(axis=0) @ p)
    assert_allclose(res.predict_proba(n_trials=4).loc[100], joint.sum(axis=0) @ future)
    assert_allclose(res.predict_proba(np.nan).sum(), 1)
    assert f"{res.llf:.3f}" in res.summary().as_html()


def test_many_trials_and_a_wild_count():
    x = np.append(simulate(Law(20, 400, 0.01, 0.01), 300, n=400), 400)
    res = Model(x, 400, (0.01, 0.01)).fit()
    assert res.converged
    assert np.all(np.diff(res.predict(np.arange(401))) > 0)
    assert_allclose(recording(400, 0.01, 0.01).sum(axis=0), 1)


@pytest.mark.parametrize("method", ["mle", "moments"])
@pytest.mark.parametrize(
    ("x", "rates", "message"),
    [
        ([4, 5, 5, 6] * 9, (0.01, 0.01), "no overdispersion"),
        ([0] * 9, (0, 0), "no overdispersion"),
        ([0, 10] * 9, (0, 0), "were 0 or 1"),
        ([0, 0, 1, 9, 10] * 9, (0.1, 0.1), "were 0 or 1"),
        ([0, 0, 0, 3] * 9, (0.2, 0), "too high for these counts"),
    ],
)
def test_counts_outside_the_parameter_space(x, rates, message, method):
    with pytest.raises(ValueError, match=message):
        Model(x, 10, rates).fit(method)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 11], 10, (0, 0)), "count 11, above n_trials=10"),
        (([0.1, 0.4], 10, (0, 0)), "whole numbers"),
        (([-1, 4], 10, (0, 0)), "whole numbers"),
        ((["few", "many"], 10, (0, 0)), "numbers of successes"),
        ((np.ones((5, 10)), 10, (0, 0)), "one count per unit"),
        (([], 10, (0, 0)), "at least 2 units"),
        (([0, 1, 2, 3], 3, None), "4 trials"),
        (([0, 1], 10**6, (0, 0)), "above the limit"),
        (([0, 1], 10, 0.1), "a pair"),
        (([0, 1], 10, (0.5, 0.5)), "sum is below 1"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Model(*arguments)


def test_options():
    x = simulate(WIDE, 200)
    with pytest.raises(ValueError, match="needs both"):
        Model(x, 10, (None, 0)).fit("moments")
    with pytest.raises(ValueError, match="cannot be estimated"):
        Model([0, 1, 1, 9, 9, 10] * 9, 10, None).fit()
    with pytest.warns(ConvergenceWarning):
        assert not Model(x, 10, (0, 0)).fit(maxiter=1).converged


@pytest.mark.parametrize("wrap", [np.asarray, pd.Series])
def test_pickle_names_only_the_restoring_function(wrap):
    res = Model(wrap(simulate(WIDE, 200)), 10, WIDE[2:]).fit()
    saved = pickle.dumps(res, protocol=0)
    assert set(re.findall(rb"robust_tsa[\w.]*", saved)) == {b"robust_tsa._saved"}
    for copy in (pickle.loads(saved), pickle.loads(pickle.dumps(res.model)).fit()):
        assert str(copy.summary()) == str(res.summary())
        assert type(copy.predict()) is type(res.predict())
        assert_array_equal(copy.predict(), res.predict())


def test_trials_may_be_listed_by_unit():
    counts = np.repeat([0, 1, 2, 3, 4, 5], [620, 240, 85, 35, 14, 6])
    expected = Model(counts, 10, (0, 0)).fit().params
    for trials in (np.full(1000, 10), pd.Series(np.full(1000, 10.0))):
        found = Model(counts, trials, (0, 0)).fit().params
        assert_allclose(found, expected)
    with pytest.raises(ValueError, match=r"^All units need the same[^\[]*$"):
        Model(counts, np.repeat([10, 20], 500), (0, 0))
    with pytest.raises(ValueError, match="3 entries, but endog 1000"):
        Model(counts, [10] * 3, (0, 0))
