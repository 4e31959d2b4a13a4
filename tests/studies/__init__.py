"""Replications and benchmarks, run by hand as ``python -m tests.studies.NAME``."""
