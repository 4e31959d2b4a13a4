"""The part of the results that draws."""

from robust_tsa._varx.forecasting import Forecasting


class Plotting(Forecasting):
    pass
