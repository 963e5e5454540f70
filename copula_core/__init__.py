"""Margins, copulas and the risk of a sum: the mathematics behind Copula Workbench."""
