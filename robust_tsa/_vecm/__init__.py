"""The error-correction model: a thin layer over the VAR in levels."""
