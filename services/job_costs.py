"""What each task is estimated to cost, so that one beyond the host's limit is never queued."""

from threading import Lock
from typing import Any

from copula_core.cost import CostError, cost_limit
from copula_core.errors import InputError
from copula_core.study import Study
from copula_core.study.cost import ALL_PARTS, COMPARISON, FITS, estimate_cost
from services.host_limits import ELSEWHERE, check_host_limits
from services.jobs import tasks
from services.settings import Settings

# Any other task computes the comparison, and little beyond it.
_PARTS = {
    tasks.MARGINS.name: ("margins",),
    tasks.BOUNDS.name: ("margins",),
    tasks.DEPENDENCE.name: FITS,
    tasks.FITTED_STUDY.name: FITS,
    tasks.JOINT_CHANCES.name: FITS,
    tasks.QUICK_TESTS.name: FITS,
    tasks.LEADING_TESTS.name: FITS,
    tasks.FIT_TESTS.name: ("fit_tests",),
    tasks.ESTIMATION_ERROR.name: (*COMPARISON, "estimation_error"),
    tasks.ALLOCATION.name: (*COMPARISON, "allocation"),
    tasks.STRESSES.name: (*COMPARISON, "stresses"),
    tasks.REINSURANCE.name: (*COMPARISON, "reinsurance"),
    tasks.ANALYSIS.name: ALL_PARTS,
}

# Pages poll, and an estimate builds every copula.
_REMEMBERED = 1000
_refusals: dict[tuple[str, Settings], str] = {}
_lock = Lock()


def refusal(task: tasks.Task[Any], key: str, study: Study, settings: Settings) -> str:
    """Why the host does not run this task, whose cache key is `key`; empty if it does."""
    known = _refusals.get((key, settings))
    if known is None:
        known = _refusal(task, study, settings)
        with _lock:
            if len(_refusals) >= _REMEMBERED:
                _refusals.clear()
            _refusals[key, settings] = known
    return known


def _refusal(task: tasks.Task[Any], study: Study, settings: Settings) -> str:
    try:
        check_host_limits(study, task.fields, settings)
        with cost_limit(settings.max_cost):
            estimate_cost(study, _PARTS.get(task.name, COMPARISON)).check()
    except CostError as error:
        return f"{error.reason} Or {ELSEWHERE}, with a higher limit."
    except InputError as error:
        return str(error)
    return ""
