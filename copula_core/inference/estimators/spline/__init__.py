"""The estimator of the B-spline copula."""
