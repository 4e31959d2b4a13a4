"""The part of the results that tests the residuals for autocorrelation."""

from robust_tsa._varx.estimates import Estimates


class SerialCorrelation(Estimates):
    pass
