"""What the sections of the Sum of risks page share: the comparison, and the level in view."""

from copula_core.study import Study
from pages.common.jobs import JobView
from services.tasks import COMPARISON

LEVEL = "sum-level"

comparison_job = JobView("sum", COMPARISON, "Comparing the models", with_page=True)


def chosen_level(study: Study, shown: str | None) -> float:
    """The level that the control shows if the study has it, else the highest."""
    return next((level for level in study.levels if str(level) == shown), max(study.levels))
