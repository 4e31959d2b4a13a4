"""Figures for every model family: arrays and labels in, a figure out."""
