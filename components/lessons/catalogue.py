"""The lessons, in the order in which they are taught."""

from components.lessons import (
    attainable_correlations,
    frechet_bounds,
    same_correlation,
    sklar,
    tail_dependence,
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
)

LESSONS = {lesson.name: lesson for lesson in _ORDER}
