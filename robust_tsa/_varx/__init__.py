"""The statsmodels classes: check arguments, call down, attach labels."""
