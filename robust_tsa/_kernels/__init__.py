"""Compiled loops. They see only contiguous float64 and run without the GIL."""
