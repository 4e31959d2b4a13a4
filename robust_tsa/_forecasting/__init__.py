"""Forecasts as functions of an estimate."""
