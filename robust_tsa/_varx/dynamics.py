"""The part of the results that describes the fitted process and its responses."""

from robust_tsa._varx.inference import Inference


class Dynamics(Inference):
    pass
