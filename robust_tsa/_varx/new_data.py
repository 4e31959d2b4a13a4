"""The part of the results that predicts, and takes in new data."""

from robust_tsa._varx.forecasting import Forecasting


class NewData(Forecasting):
    pass
