"""The four chain models."""

from itertools import combinations, product
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from robust_tsa._arguments import check_integer, check_positive, make_generator
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, Seed
from robust_tsa.discrete._gaps import across_gaps
from robust_tsa.discrete._laws import Law, MixtureLaw, TableLaw
from robust_tsa.discrete._likelihood import Counts, Likelihood
from robust_tsa.discrete._mixtures import JacobsLewis, Raftery
from robust_tsa.discrete._model import Chain
from robust_tsa.discrete._results import ChainResults
from robust_tsa.discrete._states import check_table, count_patterns, count_transitions
from robust_tsa.discrete._windows import complete_histories

_MAX_SEARCH = 2_000_000_000
"""Values read in the search for a partial chain's lags: about a minute."""


@record("discrete.MarkovChain")
class MarkovChain(Chain):
    """A chain in which the next state depends on the last ``order`` states.

    ``params`` holds the transition matrix row by row, named like ``"a, b -> c"``.

    Parameters
    ----------
    endog : array_like
        Strings, integers, booleans or a categorical. NaN, None, empty text and
        skipped dates are missing.
    order : int
        The number of lags.
    dates, freq : optional
        As in :class:`~robust_tsa.RobustVARX`.
    missing : {"em", "drop", "raise"}
        ``"em"`` maximises the likelihood of all that was observed after the first
        complete history; ``"drop"`` counts complete transitions only. Both assume
        that gaps are unrelated to the states.

    Examples
    --------
    >>> from robust_tsa.discrete import MarkovChain
    >>> res = MarkovChain(list("aaabbaaaabbba")).fit()
    >>> res.transition_matrix.round(2).tolist()
    [[0.71, 0.29], [0.4, 0.6]]
    >>> res.forecast(2).tolist()
    ['a', 'a']
    """

    _title = "Markov Chain"
    _missing_options = ("em", "drop", "raise")

    def __init__(
        self,
        endog: Any,
        order: int = 1,
        *,
        dates: Any = None,
        freq: Any = None,
        missing: str = "em",
    ) -> None:
        super().__init__(endog, order, dates=dates, freq=freq, missing=missing)
        check_table(len(self.states), self.order)

    def fit(self, *, maxiter: int = 1000, tol: float = 1e-8) -> ChainResults:
        """Estimate by maximum likelihood, which without gaps is counting.

        Parameters
        ----------
        maxiter : int
            The limit on EM iterations.
        tol : float
            EM stops when a step moves no probability by more than this.
        """
        likelihood = self._likelihood(self._all_lags)
        best = likelihood.maximise(*_check_stopping(maxiter, tol))
        return self._results(best, likelihood.nobs, self._all_lags)

    def _likelihood(self, lags: tuple[int, ...]) -> Likelihood:
        data = self._series.codes, len(self.states), self.order
        if self.missing == "em":
            return across_gaps(*data)
        return Counts(count_transitions(*data))

    def _law(self, params: FloatArray, lags: tuple[int, ...]) -> Law:
        return TableLaw(lags, params.reshape(-1, len(self.states)), self._shares)

    def _names(self, lags: tuple[int, ...]) -> list[str]:
        return _transition_names(self.states, self.order)

    def _count_free(self, n_used: int) -> int:
        return int(n_used**self.order * (n_used - 1))


@record("discrete.PartialMarkovChain")
class PartialMarkovChain(Chain):
    """A chain that depends on only ``n_lags`` of the last ``order`` states.

    The fit tries every choice of lags that includes ``order`` (Kharin 2013, section
    10.5.4). ``lags`` of the results holds the best; standard errors, ``aic`` and
    ``bic`` take that choice as given.

    Parameters
    ----------
    endog : array_like
        As in :class:`MarkovChain`.
    order : int
        The longest lag.
    n_lags : int
        How many lags matter.
    dates, freq : optional
        As in :class:`~robust_tsa.RobustVARX`.
    missing : {"drop", "raise"}
        ``"drop"`` uses the values whose last ``order`` values were all observed.

    Examples
    --------
    >>> from robust_tsa.discrete import PartialMarkovChain
    >>> y = [0, 0, 0, 0, 1]
    >>> for _ in range(60):
    ...     y.append(y[-2] ^ y[-5])
    >>> PartialMarkovChain(y, order=5, n_lags=2).fit().lags
    (2, 5)
    """

    _title = "Partial Markov Chain"
    _settings = ("order", "missing", "n_lags")

    def __init__(
        self,
        endog: Any,
        order: int,
        n_lags: int,
        *,
        dates: Any = None,
        freq: Any = None,
        missing: str = "drop",
    ) -> None:
        super().__init__(endog, order, dates=dates, freq=freq, missing=missing)
        self.n_lags = check_integer(n_lags, "n_lags", 1)
        if self.n_lags > self.order:
            raise ValueError(f"n_lags must be at most order={order}; got {n_lags}.")
        check_table(len(self.states), self.n_lags)
        choices = comb(self.order - 1, self.n_lags - 1)
        cells = len(self.states) ** (self.n_lags + 1)
        work = (len(self._series.codes) + 5_000) * (self.n_lags + 1) + cells
        if choices * work > _MAX_SEARCH:
            raise ValueError(
                f"The search is too large: there are {choices:,} ways to choose the "
                "lags. Lower order or n_lags."
            )

    def fit(self) -> ChainResults:
        """Choose the lags and estimate the transitions by maximum likelihood."""
        shorter = combinations(range(1, self.order), self.n_lags - 1)
        lags = max(
            ((*choice, self.order) for choice in shorter),
            key=lambda choice: self._likelihood(choice).maximise().llf,
        )
        counts = self._likelihood(lags)
        return self._results(counts.maximise(), counts.nobs, lags)

    def _likelihood(self, lags: tuple[int, ...]) -> Counts:
        codes = self._series.codes
        # Likelihoods compare only on the same values.
        rows = np.zeros(len(codes) - self.order, dtype=bool)
        rows[complete_histories(codes, self.order + 1)] = True
        return Counts(count_patterns(codes, len(self.states), lags[::-1], rows))

    def _law(self, params: FloatArray, lags: tuple[int, ...]) -> Law:
        return TableLaw(lags, params.reshape(-1, len(self.states)), self._shares)

    def _names(self, lags: tuple[int, ...]) -> list[str]:
        return _transition_names(self.states, self.n_lags)

    def _count_free(self, n_used: int) -> int:
        return int(n_used**self.n_lags * (n_used - 1))


@record("discrete.DiscreteAR")
class DiscreteAR(Chain):
    """The discrete autoregression of Jacobs and Lewis (1978).

    The next state copies the state at one lag, or else is a new draw. ``params``
    holds the chances of each (``"L1"``, ..., ``"draw"``), then the law of the draw
    (``"draw -> a"``, ...), which is also the long-run law of the series.

    Parameters
    ----------
    endog, order, dates, freq
        As in :class:`MarkovChain`.
    missing : {"drop", "raise"}
        ``"drop"`` uses the values whose last ``order`` values were all observed.

    Examples
    --------
    >>> from robust_tsa.discrete import DiscreteAR
    >>> DiscreteAR(list("aaaabbbb" * 20 + "a")).fit().params.round(2).tolist()
    [0.5, 0.5, 0.5, 0.5]
    """

    _title = "Discrete Autoregression"

    def fit(self, *, maxiter: int = 1000, tol: float = 1e-8) -> ChainResults:
        """Estimate by maximum likelihood; see :meth:`MarkovChain.fit`."""
        likelihood = self._likelihood(self._all_lags)
        best = likelihood.maximise(*_check_stopping(maxiter, tol))
        return self._results(best, likelihood.nobs, self._all_lags)

    def _likelihood(self, lags: tuple[int, ...]) -> Likelihood:
        return JacobsLewis(self._series.codes, len(self.states), self.order)

    def _law(self, params: FloatArray, lags: tuple[int, ...]) -> Law:
        weights, draw, law = np.split(params, [self.order, self.order + 1])
        # The law is NaN only if nothing is ever drawn.
        base = draw * np.nan_to_num(law)
        return MixtureLaw(weights, np.eye(len(law)), base, self._shares)

    def _names(self, lags: tuple[int, ...]) -> list[str]:
        draws = [f"draw -> {state}" for state in self.states]
        return [*(f"L{lag}" for lag in lags), "draw", *draws]

    def _count_free(self, n_used: int) -> int:
        return self.order + n_used - 1


@record("discrete.MixtureTransition")
class MixtureTransition(Chain):
    """The mixture transition distribution of Raftery (1985).

    One lag is drawn, and the next state follows from its state by a matrix that all
    lags share. ``params`` holds the lags' weights (``"L1"``, ...), which are not
    negative, then that matrix row by row (``"a -> b"``, ...).

    Parameters
    ----------
    endog, order, dates, freq
        As in :class:`MarkovChain`.
    missing : {"drop", "raise"}
        ``"drop"`` uses the values whose last ``order`` values were all observed.

    Examples
    --------
    >>> from robust_tsa.discrete import MixtureTransition
    >>> res = MixtureTransition(list("aabb" * 10), order=2).fit()
    >>> res.params.tolist()
    [0.0, 1.0, 0.0, 1.0, 1.0, 0.0]
    """

    _title = "Mixture Transition Distribution"

    def fit(
        self, *, maxiter: int = 1000, tol: float = 1e-8, rng: Seed = None
    ) -> ChainResults:
        """Estimate by maximum likelihood, keeping the best of several EM runs.

        Parameters
        ----------
        maxiter, tol
            As in :meth:`MarkovChain.fit`, for each run.
        rng : int or numpy.random.Generator
            Draws three of the starts. The default is a fixed seed.
        """
        stopping = _check_stopping(maxiter, tol)
        likelihood = self._likelihood(self._all_lags)
        starts = likelihood.starts(make_generator(0 if rng is None else rng))
        runs = [likelihood.maximise(*stopping, start) for start in starts]
        best = max(runs, key=lambda run: run.llf + 1e-6 * run.converged)
        return self._results(best, likelihood.nobs, self._all_lags)

    def _likelihood(self, lags: tuple[int, ...]) -> Raftery:
        return Raftery(self._series.codes, len(self.states), self.order)

    def _law(self, params: FloatArray, lags: tuple[int, ...]) -> Law:
        size = len(self.states)
        matrix = params[self.order :].reshape(size, size)
        return MixtureLaw(params[: self.order], matrix, np.zeros(size), self._shares)

    def _names(self, lags: tuple[int, ...]) -> list[str]:
        return [*(f"L{lag}" for lag in lags), *_transition_names(self.states, 1)]

    def _count_free(self, n_used: int) -> int:
        return self.order - 1 + n_used * (n_used - 1)


def _check_stopping(maxiter: int, tol: float) -> tuple[int, float]:
    return check_integer(maxiter, "maxiter", 1), check_positive(tol, "tol")


def _transition_names(states: pd.Index, n_lags: int) -> list[str]:
    cells = product(map(str, states), repeat=n_lags + 1)
    return [f"{', '.join(cell[:-1])} -> {cell[-1]}" for cell in cells]
