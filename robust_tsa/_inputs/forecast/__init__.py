"""The inputs of a forecast: future exog, its first rows, its span and its window."""
