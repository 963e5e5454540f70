"""Gauss and t copulas whose correlation matrix has few parameters."""
