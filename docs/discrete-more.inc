Counts with recording errors
----------------------------

Each of many units, such as batches, has its own probability *p* of a defect, drawn
from Beta(*a*, *b*). Inspection records a good item as defective at rate ``e0``, and
misses a defect at rate ``e1``. Errors of 1% are enough to bias the ordinary
beta-binomial fit; :class:`~robust_tsa.discrete.MisclassifiedBetaBinomial` allows for
them. Here *a* = 0.5 and *b* = 9.5:

>>> import numpy as np
>>> from robust_tsa.discrete import MisclassifiedBetaBinomial
>>> rng = np.random.default_rng(0)
>>> p = rng.beta(0.5, 9.5, size=5000)
>>> defects = rng.binomial(10, 0.01 * (1 - p) + 0.99 * p)
>>> MisclassifiedBetaBinomial(defects, 10, error_rates=(0, 0)).fit().params.round(2)
array([ 0.8 , 13.13])
>>> res = MisclassifiedBetaBinomial(defects, 10, error_rates=(0.01, 0.01)).fit()
>>> res.params.round(2), res.bse.round(2)
(array([ 0.51, 10.02]), array([0.04, 0.72]))

``predict`` gives the posterior mean of *p* for a unit with a given recorded count, and
``predict_proba`` the law of its true defects in further trials:

>>> res.predict([0, 1, 2]).round(3)
array([0.025, 0.06 , 0.11 ])
>>> res.predict_proba(2, n_trials=3).round(3)
array([[0.718, 0.237, 0.042, 0.003]])

``fit("moments")`` is the closed-form alternative to maximum likelihood. Either raises
if no positive, finite *a* and *b* fit, as when the counts show no overdispersion. All
units have the same number of trials, at most 1,000. A rate given as ``None`` is
estimated, with a warning: the counts barely identify it, so measure it if you can.

Unlike Kharin (2013, section 10.3), we estimate unknown rates by maximum likelihood
only, and predict with the exact posterior, not its first-order expansion.

Classifying sequences
---------------------

:class:`~robust_tsa.discrete.MarkovChainClassifier` fits a first-order chain to the
sequences of each class, and assigns a new sequence to the most probable class.
Sequences may differ in length and have gaps. ``fit(smoothing=0.5)`` adds that much to
every transition count, so one transition never seen in training does not rule a class
out. List in ``states=`` any state that the training sequences lack.

>>> from robust_tsa.discrete import MarkovChainClassifier
>>> def regimes(switch):
...     switches = np.cumsum(rng.random(30) < switch)
...     return np.where(switches % 2, "down", "up")
>>> sequences = [regimes(switch) for switch in [0.2, 0.4] * 50]
>>> res = MarkovChainClassifier(sequences, ["calm", "restless"] * 50).fit()
>>> new = [["up"] * 6 + [None, "down", "down"], ["up", "down", "up", None, "up"]]
>>> res.predict(new).tolist()
['calm', 'restless']
>>> res.predict_proba(new).round(2)
array([[0.79, 0.21],
       [0.24, 0.76]])
>>> round(res.error_rate(rng=0), 2)
0.06

``error_rate`` is the chance of misclassifying a sequence like those of the training
set. ``error_rate(length=20)`` cuts them into pieces of 20 first, which also serves when
a class has one long sequence. It needs two sequences or pieces in each class, and warns
below ten.

Kharin's asymptotic error rate for estimated chains (Theorem 10.3) is too optimistic,
since it drops terms quadratic in the estimation error. We use the .632+ bootstrap of
Efron and Tibshirani (1997), which tests the rule on sequences left out of each resample.
