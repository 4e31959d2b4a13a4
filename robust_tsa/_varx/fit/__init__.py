"""The record of a fit, and what is worked out from it."""
