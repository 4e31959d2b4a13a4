"""What the estimators share: units, starts and reweighted least squares."""
