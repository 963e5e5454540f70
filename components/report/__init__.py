"""The report: one HTML file that holds a study's results, its charts and the study itself."""

from components.report.document import report_html

__all__ = ["report_html"]
