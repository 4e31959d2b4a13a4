"""Labelled forecasts and regions, for every model family."""
