"""One file for each covariance of the coefficients."""
