import pickle
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special, stats
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa._limits import MAX_REPLICATIONS
from robust_tsa.discrete import MarkovChainClassifier as Classifier
from robust_tsa.discrete._classifier_rule import Tally

FIRST = np.array([[0.6, 0.3, 0.1], [0.2, 0.5, 0.3], [0.3, 0.2, 0.5]])
SHIFT = np.array([[-1, 1, 0], [0, -1, 1], [1, 0, -1]])
TRAINING = [list("aaaaabbbbbaaaa"), list("abababbcbabaab")]
LABELS = ["calm", "restless"]


def stationary(matrix):
    return np.linalg.matrix_power(matrix, 1000)[0]


def simulate(matrix, count, length, rng):
    paths = np.empty((count, length), dtype=int)
    laws = stationary(matrix)[None]
    for t in range(length):
        paths[:, t] = (rng.random((count, 1)) > laws.cumsum(axis=1)[:, :-1]).sum(axis=1)
        laws = matrix[paths[:, t]]
    return paths


def true_error(fitted, chains, length, rng, count=1000):
    rates = []
    for label, chain in enumerate(chains):
        tally = Tally(simulate(chain, count, length, rng), 3)
        scores = tally.log_joint(np.array(fitted), np.array([0.5, 0.5]))
        rates.append(np.mean(scores.argmax(axis=1) != label))
    return np.mean(rates)


def test_posterior_matches_enumeration_of_the_gaps():
    res = Classifier(TRAINING, LABELS).fit({"restless": 0.3, "calm": 0.7})
    joint = np.zeros(2)
    for c, matrix in enumerate(res.transition_matrices.values()):
        for u, v, w in product(range(3), repeat=3):
            path = [u, 1, v, w, 2, 0]
            joint[c] += stationary(matrix)[u] * matrix[path[:-1], path[1:]].prod()
    joint *= [0.7, 0.3]
    found = res.predict_proba([[None, "b", None, np.nan, "c", "a"]])
    assert_allclose(found[0], joint / joint.sum())


def test_unseen_transitions_are_smoothed_and_sequences_are_not_joined():
    sequences = [list("aaab"), list("bb"), list("aca")]
    res = Classifier(sequences, [1, 1, 2], states=list("abcd")).fit()
    counts = np.full((4, 4), 0.5)
    counts[:2, :2] += [[2, 1], [0, 1]]
    assert_allclose(res.transition_matrices[1], counts / counts.sum(axis=1)[:, None])
    assert_allclose(res.priors, [2 / 3, 1 / 3])
    assert np.all(res.predict_proba([list("dcbad"), ["d"]]) > 0.01)
    with pytest.raises(ValueError, match="'e', which is not among the states"):
        res.predict([list("ae")])


def test_em_maximizes_the_smoothed_likelihood_across_gaps():
    rng = np.random.default_rng(0)
    x = simulate(FIRST, 1, 300, rng)[0].astype(float)
    x[rng.random(300) < 0.4] = np.nan
    times = np.flatnonzero(~np.isnan(x))
    seen, gaps = x[times].astype(int), np.diff(times)

    def matrix_at(logits):
        return special.softmax(np.c_[logits.reshape(3, 2), np.zeros(3)], axis=1)

    def loss(logits):
        matrix = matrix_at(logits)
        powers = np.array([np.linalg.matrix_power(matrix, g) for g in range(20)])
        steps = powers[gaps, seen[:-1], seen[1:]]
        return -np.log(steps).sum() - 0.5 * np.log(matrix).sum()

    model = Classifier([x, [0, 1]], LABELS)
    best = matrix_at(optimize.minimize(loss, np.zeros(6)).x)
    assert_allclose(model.fit().transition_matrices["calm"], best, atol=1e-4)
    with pytest.warns(ConvergenceWarning):
        assert not model.fit(maxiter=1).converged


def test_close_known_chains_err_as_in_kharin_theorem_10_2():
    length = 500
    distance = np.sqrt(length * stationary(FIRST) @ (SHIFT**2 / FIRST).sum(axis=1))
    chains = [FIRST, FIRST + 2 / distance * SHIFT]
    rate = true_error(chains, chains, length, np.random.default_rng(0), 2000)
    assert rate == pytest.approx(stats.norm.cdf(-1), abs=0.02)


@pytest.mark.parametrize("shift", [0.0, 0.1])
def test_bootstrap_tracks_the_true_error_even_of_identical_classes(shift):
    rng, chains = np.random.default_rng(0), [FIRST, FIRST + shift * SHIFT]
    training = [simulate(chain, 20, 1000, rng) for chain in chains]
    misses = []
    for pair in zip(*training, strict=True):
        res = Classifier(pair, LABELS).fit()
        truth = true_error(list(res.transition_matrices.values()), chains, 50, rng, 300)
        misses.append(res.error_rate(50, reps=25, rng=rng) - truth)
    assert abs(np.mean(misses)) < 3 * stats.sem(misses) < 0.07


def test_error_rate_is_seeded_and_checked():
    paths = simulate(FIRST, 20, 30, np.random.default_rng(0))
    res = Classifier(paths, LABELS * 10).fit()
    rates = [res.error_rate(reps=10, rng=seed) for seed in (1, 1, 2)]
    assert rates[0] == rates[1] != rates[2]
    with pytest.raises(ValueError, match="above the limit"):
        res.error_rate(reps=MAX_REPLICATIONS + 1)
    with pytest.raises(ValueError, match="has only 0"):
        res.error_rate(31)
    with pytest.warns(UserWarning, match="very imprecise"):
        Classifier(TRAINING, LABELS).fit().error_rate(4, reps=20, rng=0)


def test_pandas_names_category_order_and_skipped_dates():
    dates = pd.period_range("2000-01", periods=14, freq="M")
    frame = pd.DataFrame(dict(zip("xy", TRAINING, strict=True)), dates)
    frame = frame.astype(pd.CategoricalDtype(list("cba")))
    res = Classifier(frame, pd.Series({"y": "restless", "x": "calm"})).fit()
    plain = Classifier(TRAINING, LABELS).fit()
    matrix = res.transition_matrices["calm"]
    assert list(matrix) == list("cba")
    assert_allclose(matrix, plain.transition_matrices["calm"][::-1, ::-1])
    assert res.predict(frame).to_dict() == {"x": "calm", "y": "restless"}
    holed = [[*row[:5], None, *row[6:]] for row in TRAINING]
    assert_allclose(res.predict_proba(frame.drop(dates[5])), plain.predict_proba(holed))


@pytest.mark.parametrize(
    ("sequences", "labels", "message"),
    [
        (list("abab"), LABELS, r"as \[sequence\]"),
        ([], [], "one or more"),
        (TRAINING, ["calm"], "each of the 2 sequences"),
        (TRAINING, ["calm", None], "each of the 2 sequences"),
        (TRAINING, ["calm", "calm"], "two classes"),
        ([[1, 1], [1, 1]], LABELS, "single state"),
        ([[1, 2], [1]], LABELS, "'restless' has no transition"),
        ([[1, 2], ["a", "b"]], LABELS, "mix types"),
        ([[1, 2], [0.3, 0.7]], LABELS, r"sequences\[1\] looks continuous"),
    ],
)
def test_bad_input(sequences, labels, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Classifier(sequences, labels)


@pytest.mark.parametrize("priors", [[0.5, 0.6], [1.0], {"calm": 0.5, "wild": 0.5}, 0.5])
def test_bad_priors(priors):
    with pytest.raises(ValueError, match="priors must"):
        Classifier(TRAINING, LABELS).fit(priors)


def test_pickle_names_only_the_restoring_function():
    res = Classifier(TRAINING * 10, pd.Series(LABELS * 10)).fit(smoothing=2)
    saved = pickle.dumps(res, protocol=0)
    assert set(re.findall(rb"robust_tsa[\w.]*", saved)) == {b"robust_tsa._saved"}
    model = pickle.loads(pickle.dumps(res.model))
    for copy in (pickle.loads(saved), model.fit(smoothing=2)):
        assert_array_equal(copy.predict_proba(TRAINING), res.predict_proba(TRAINING))
        assert copy.priors.equals(res.priors)
        assert copy.error_rate(3, reps=5, rng=0) == res.error_rate(3, reps=5, rng=0)


def test_summary_and_repr():
    training = [list("aaaab"), list("abab"), ["b", "a", None]]
    res = Classifier(training, ["calm", "<b>", "<b>"]).fit(smoothing=1)
    assert repr(res) == "<ClassifierResults: 2 classes, 2 states, 3 training sequences>"
    summary = res.summary()
    assert summary.tables[1].data[1] == ["<b>", "2", "6", "0.6667"]
    # Three stays and one move, each with 1 added.
    assert summary.tables[3].data[1] == ["a", "0.6667", "0.3333"]
    assert "<b>" not in summary.as_html()
    wide = Classifier([list(range(20)) * 2] * 2, [0, 1]).fit()
    assert "too large to show" in str(wide.summary())
