"""Assign a categorical sequence to one of several Markov chains."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary
from statsmodels.tools.sm_exceptions import ConvergenceWarning

from robust_tsa._arguments import check_integer, check_positive, make_generator
from robust_tsa._limits import MAX_REPLICATIONS, check_size
from robust_tsa._saving.registry import record
from robust_tsa._typing import FloatArray, Seed
from robust_tsa._warnings import warn
from robust_tsa.discrete._classifier_inputs import (
    read_labels,
    read_priors,
    read_sequences,
)
from robust_tsa.discrete._classifier_rule import Settings, Tally, bootstrap_error, train
from robust_tsa.discrete._summary import summarise_classifier

_FEW_SEQUENCES = 10


@record("discrete.MarkovChainClassifier")
class MarkovChainClassifier:
    """Classify whole sequences, each class being a stationary first-order chain.

    A sequence goes to the class of highest posterior probability (Kharin 2013,
    section 10.1). Missing values and skipped dates are gaps, which the likelihood
    bridges; they must be unrelated to the states.

    Parameters
    ----------
    sequences : list, mapping or DataFrame
        Sequences of strings, integers or categoricals, of any lengths. A DataFrame
        holds one in each column; a 2-D array, like a list, one in each row.
    labels : array_like or mapping
        The class of each sequence. A Series or mapping is matched by name to
        sequences that have names.
    states : list, optional
        All the states, if some may first appear after training.

    Examples
    --------
    >>> from robust_tsa.discrete import MarkovChainClassifier
    >>> training = [list("aaaaabbbbbaaaa"), list("abababbababaab")]
    >>> res = MarkovChainClassifier(training, ["calm", "restless"]).fit()
    >>> res.predict([list("bbbbaaa"), ["a", "b", None, "b", "a"]]).tolist()
    ['calm', 'restless']
    """

    __module__ = "robust_tsa.discrete"

    def __init__(self, sequences: Any, labels: Any, *, states: Any = None) -> None:
        self._codes, self.states, names, is_pandas = read_sequences(sequences, states)
        self._members, self.classes = read_labels(labels, names, len(self._codes))
        self._is_pandas = is_pandas or isinstance(labels, pd.Series | Mapping)
        if len(self.states) < 2:
            raise ValueError("The sequences have a single state, so nothing differs.")
        cells = len(self.classes) * len(self.states) ** 2
        check_size(cells, "The transition matrices", "Merge states or classes.")
        steps = [np.count_nonzero(codes >= 0) - 1 for codes in self._codes]
        if not (totals := np.bincount(self._members, steps)).all():
            raise ValueError(
                f"The class {self.classes.tolist()[totals.argmin()]!r} has no "
                "transition to learn from. Give it a sequence of two or more values."
            )

    def fit(
        self,
        priors: Any = None,
        *,
        smoothing: float = 0.5,
        maxiter: int = 1000,
        tol: float = 1e-6,
    ) -> "ClassifierResults":
        """Estimate the transition matrix of each class.

        Parameters
        ----------
        priors : mapping or array_like, optional
            The probability of each class, by name or in the order of ``classes``.
            The default is its share of the training sequences.
        smoothing : float
            Added to every transition count, so that a transition never seen in a
            class is unlikely there, but not impossible.
        maxiter, tol
            With gaps, EM stops when no probability moves by more than ``tol``.

        Returns
        -------
        ClassifierResults
        """
        how = Settings(
            check_positive(smoothing, "smoothing"),
            check_integer(maxiter, "maxiter", 1),
            check_positive(tol, "tol"),
        )
        shares = np.bincount(self._members) / len(self._members)
        if priors is not None:
            shares = read_priors(priors, self.classes)
        tally = Tally(self._codes, len(self.states))
        matrices, converged = train(
            tally, self._members, np.ones(len(self._codes)), how
        )
        _warn_unless(converged, how)
        return ClassifierResults(self, matrices, shares, how, converged)

    def _to_record(self) -> dict[str, Any]:
        return {
            "codes": self._codes,
            "states": self.states,
            "members": self._members,
            "classes": self.classes,
            "is_pandas": self._is_pandas,
        }

    @classmethod
    def _from_record(cls, parts: dict[str, Any]) -> Self:
        model = cls.__new__(cls)
        model._codes, model.states = list(parts["codes"]), parts["states"]
        model._members, model.classes = parts["members"], parts["classes"]
        model._is_pandas = parts["is_pandas"]
        return model


@record("discrete.classifier results")
class ClassifierResults:
    """What :meth:`MarkovChainClassifier.fit` returns.

    Attributes
    ----------
    model, converged
        The model, and whether EM converged for every class.
    classes, states : Index
        In sorted or category order, which arrays follow.
    """

    def __init__(
        self,
        model: MarkovChainClassifier,
        matrices: FloatArray,
        priors: FloatArray,
        how: Settings,
        converged: bool,
    ) -> None:
        self.model, self.converged = model, converged
        self.classes, self.states = model.classes, model.states
        self._matrices, self._priors, self._how = matrices, priors, how

    @property
    def priors(self) -> Any:
        """The probability of each class before a sequence is seen."""
        values = self._priors.copy()
        return pd.Series(values, self.classes) if self.model._is_pandas else values

    @property
    def transition_matrices(self) -> dict[Any, Any]:
        """Each class's smoothed matrix, with a row for each current state."""
        matrices: list[Any] = list(self._matrices.copy())
        if self.model._is_pandas:
            matrices = [pd.DataFrame(m, self.states, self.states) for m in matrices]
        return dict(zip(self.classes.tolist(), matrices, strict=True))

    def predict(self, sequences: Any) -> Any:
        """Return the most probable class of each sequence; a tie goes to the first.

        ``sequences`` takes the forms that the model does: pass one as ``[sequence]``.
        """
        scores, index = self._log_joint(sequences)
        chosen = self.classes.to_numpy()[scores.argmax(axis=1)]
        return chosen if index is None else pd.Series(chosen, index, name="class")

    def predict_proba(self, sequences: Any) -> Any:
        """Return the posterior probabilities, by sequence and class.

        They treat the fitted chains as exact, so after little training they are too
        confident; :meth:`error_rate` allows for that.
        """
        scores, index = self._log_joint(sequences)
        values = special.softmax(scores, axis=1)
        return values if index is None else pd.DataFrame(values, index, self.classes)

    def error_rate(
        self, length: int | None = None, *, reps: int = 200, rng: Seed = None
    ) -> float:
        """Estimate the probability of misclassifying a new sequence.

        The training sequences of each class are resampled, and the refitted rule is
        tried on those left out: the .632+ bootstrap of Efron and Tibshirani (1997),
        with the classes weighted by ``priors``. It needs two sequences or pieces in
        each class, and warns below ten.

        Parameters
        ----------
        length : int, optional
            The length of the new sequence. The training sequences are then cut into
            pieces of this length, so a single long one per class will do. By
            default the new sequence is like the training sequences.
        reps : int
            The number of resamples.
        rng : int or Generator, optional
            Seeds the resampling, which by default differs from call to call.

        Returns
        -------
        float
        """
        reps = check_integer(reps, "reps", 1, MAX_REPLICATIONS)
        generator = make_generator(rng)
        pieces, members = self.model._codes, self.model._members
        if length is not None:
            length = check_integer(length, "length", 2)
            cut = [
                (piece, member)
                for codes, member in zip(pieces, members, strict=True)
                for start in range(0, len(codes) - length + 1, length)
                if (piece := codes[start : start + length]).max() >= 0
            ]
            pieces = [piece for piece, _ in cut]
            members = np.array([member for _, member in cut], dtype=np.intp)
        sizes = np.bincount(members, minlength=len(self.classes))
        shortage = (
            f"the class {self.classes.tolist()[sizes.argmin()]!r} has only "
            f"{sizes.min()} to resample. Add sequences, or cut them into more pieces "
            "with a shorter length=."
        )
        if sizes.min() < 2:
            raise ValueError(
                f"The error rate needs 2 sequences a class, but {shortage}"
            )
        if sizes.min() < _FEW_SEQUENCES:
            warn(f"The error rate is very imprecise: {shortage}")
        tally = Tally(pieces, len(self.states))
        rate, converged = bootstrap_error(
            tally, members, self._priors, self._how, reps, generator
        )
        _warn_unless(converged, self._how)
        return rate

    def summary(self) -> Summary:
        """Tabulate each class's training data, prior and transition matrix."""
        return summarise_classifier(self)

    def __repr__(self) -> str:
        return (
            f"<ClassifierResults: {len(self.classes)} classes, {len(self.states)} "
            f"states, {len(self.model._codes)} training sequences>"
        )

    def _to_record(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "matrices": self._matrices,
            "priors": self._priors,
            "settings": self._how._asdict(),
            "converged": self.converged,
        }

    @classmethod
    def _from_record(cls, parts: dict[str, Any]) -> Self:
        return cls(how=Settings(**parts.pop("settings")), **parts)

    def _log_joint(self, sequences: Any) -> tuple[FloatArray, pd.Index | None]:
        codes, _, names, is_pandas = read_sequences(sequences, self.states)
        if names is None and is_pandas:
            names = pd.RangeIndex(len(codes))
        tally = Tally(codes, len(self.states))
        return tally.log_joint(self._matrices, self._priors), names


def _warn_unless(converged: bool, how: Settings) -> None:
    if not converged:
        warn(
            f"EM across the gaps did not converge in {how.maxiter} iterations. Raise "
            "maxiter or tol in fit().",
            ConvergenceWarning,
        )
