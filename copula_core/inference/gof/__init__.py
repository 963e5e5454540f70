"""Tests of whether a copula family fits the data."""
