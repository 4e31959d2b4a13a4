"""Dates as positions on a regular axis."""
