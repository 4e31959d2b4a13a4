"""The part of the results that saves and loads."""

from robust_tsa._varx.estimates import Estimates


class Persistence(Estimates):
    pass
