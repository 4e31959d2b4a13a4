"""Models of categorical series and counts (Kharin 2013, chapter 10)."""

from robust_tsa.discrete._beta_binomial import MisclassifiedBetaBinomial
from robust_tsa.discrete._chains import (
    DiscreteAR,
    MarkovChain,
    MixtureTransition,
    PartialMarkovChain,
)
from robust_tsa.discrete._classifier import MarkovChainClassifier

__all__ = [
    "DiscreteAR",
    "MarkovChain",
    "MarkovChainClassifier",
    "MisclassifiedBetaBinomial",
    "MixtureTransition",
    "PartialMarkovChain",
]
