"""Formulas as columns."""
