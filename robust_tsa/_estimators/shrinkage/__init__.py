"""The Minnesota prior, and the posterior under it."""
