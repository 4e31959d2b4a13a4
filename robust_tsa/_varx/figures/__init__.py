"""The figures of a fit and its forecasts: arrays and labels in, a figure out."""
