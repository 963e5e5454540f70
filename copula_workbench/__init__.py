"""The installed entry point: command line, launcher and report."""

from copula_workbench.exports import save_report

__all__ = ["save_report"]
