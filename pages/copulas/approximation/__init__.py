"""The Approximation tab: a copula beside its checkerboard, Bernstein or B-spline copula."""
