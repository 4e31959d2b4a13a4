"""One file for each model of the errors."""
