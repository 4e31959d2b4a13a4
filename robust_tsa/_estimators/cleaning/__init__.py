"""Errors and gaps in the data, and the values behind them."""
