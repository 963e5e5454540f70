"""The lessons, in the order in which they are taught."""

from components.lessons import (
    attainable_correlations,
    data_to_copula,
    frechet_bounds,
    risk_measures,
    same_correlation,
    simulation,
    sklar,
    square_root_formula,
    tail_dependence,
    worst_case,
)
from components.lessons.base import Lesson

_ORDER: tuple[Lesson, ...] = (
    # Dependence
    same_correlation.LESSON,
    sklar.LESSON,
    frechet_bounds.LESSON,
    attainable_correlations.LESSON,
    tail_dependence.LESSON,
    # Capital and simulation
    square_root_formula.LESSON,
    worst_case.LESSON,
    risk_measures.LESSON,
    data_to_copula.LESSON,
    simulation.LESSON,
)

LESSONS = {lesson.name: lesson for lesson in _ORDER}
