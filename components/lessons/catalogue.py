"""The lessons, in the order in which they are taught."""

from components.lessons.base import Lesson

_ORDER: tuple[Lesson, ...] = (
    # Dependence
    # Capital and simulation
)

LESSONS = {lesson.name: lesson for lesson in _ORDER}
