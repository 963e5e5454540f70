"""Fitting and running a study: the risk of the sum under each of its models."""

from copula_core.checkpoints import interruptible
from copula_core.notes import texts
from copula_core.study.context import Context
from copula_core.study.document import Study
from copula_core.study.files import StudyLike, as_study
from copula_core.study.stages.answer import Comparison
from copula_core.study.stages.run import Run
from copula_core.study.stages.sums import ModelResult

__all__ = ["Comparison", "ModelResult", "fit_study", "run_study"]


@interruptible
def fit_study(study: StudyLike, context: Context | None = None) -> tuple[Study, list[str]]:
    """The study with every fit carried out, and notes on those that failed. Stored results are kept.

    Examples
    --------
    >>> import copula_core as cc
    >>> study = cc.example_study("twenty-years").replace(models=[{"name": "G", "fit": {"family": "gumbel"}}])
    >>> fitted, notes = cc.fit_study(study)
    >>> round(fitted.model("G").copula["theta"], 1), notes
    (3.4, [])
    """
    run = Run(as_study(study), context or Context(), until="models")
    return run.fitted, list(texts(run.models.notes))


@interruptible
def run_study(study: StudyLike, context: Context | None = None) -> Comparison:
    """Fit what is still open, then compare the models with each other, independence and comonotonicity.

    Examples
    --------
    >>> import copula_core as cc
    >>> comparison = cc.run_study(cc.example_study("solvency").replace(levels=[0.995]))
    >>> comparison.table[["model", "var"]].round()
              model    var
    0         Gauss  511.0
    1             t  545.0
    2         Frank  498.0
    3        Gumbel  539.0
    4  Independence  487.0
    5    Comonotone  635.0
    >>> [(note.kind.value, note.risks) for note in comparison.note_values]
    [('infinite_variance', ('Catastrophe',))]
    """
    return Run(as_study(study), context or Context()).answer
