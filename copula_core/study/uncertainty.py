"""Estimation error: how far VaR could be off because margins and copulas are fitted to limited data."""

from copula_core.checkpoints import interruptible
from copula_core.study.context import Context
from copula_core.study.files import StudyLike, as_study
from copula_core.study.stages.estimation.result import EstimationError
from copula_core.study.stages.run import Run

__all__ = ["EstimationError", "estimation_error"]


@interruptible
def estimation_error(study: StudyLike, context: Context | None = None) -> EstimationError:
    """The 95% intervals of each model's VaR and ES, from `study.replicates` draws of margins and copula.

    Typed margins and copulas stay fixed. A study without models gets independence and comonotonicity.

    Examples
    --------
    >>> import copula_core as cc
    >>> models = [{"name": "In step", "copula": {"family": "comonotone"}}]
    >>> study = cc.example_study("twenty-years").replace(models=models, levels=[0.9], replicates=50)
    >>> low, high = cc.estimation_error(study).interval("In step", 0.9)
    >>> bool(low < cc.run_study(study).table["var"][0] < high)
    True
    """
    return Run(as_study(study), context or Context(), until="estimation_error").estimation_error
