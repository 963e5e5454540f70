"""Setting all of a study's models to one strength of dependence."""

from copula_core.checkpoints import interruptible
from copula_core.copulas import COPULA_FAMILIES, Copula, calibrate_copula, checks, make_copula
from copula_core.copulas.calibration import JOINT_EXCEEDANCE
from copula_core.copulas.elliptical.correlated import NormalMixture
from copula_core.copulas.registry import family_of
from copula_core.copulas.spelling import plainest
from copula_core.errors import InputError
from copula_core.formatting import listing, local
from copula_core.parameters import Parameter
from copula_core.risk.attainable import correlation_obstacle
from copula_core.risk.pearson import PearsonGrid
from copula_core.study.context import Context
from copula_core.study.document import Model, Study
from copula_core.study.edits import set_models
from copula_core.study.files import StudyLike, as_study
from copula_core.study.joint_chances import one_in
from copula_core.study.stages.margins import Margins
from copula_core.study.stages.run import Run
from copula_core.types import Spec

TARGETS = {
    "tau": "Kendall's tau",
    "rho": "Spearman's rho",
    "upper_tail": "Upper tail coefficient",
    "lower_tail": "Lower tail coefficient",
    "pearson": "Pearson correlation",
    JOINT_EXCEEDANCE: "Joint exceedance",
}


@interruptible
def calibrate_models(
    study: StudyLike, context: Context | None = None, **target: float
) -> tuple[Study, list[str]]:
    """The study with every model set to one value of a measure, and notes on what was done.

    A model keeps its family, rotation and further parameters. One that cannot reach the value stays as it
    was, and a note gives the reason.

    Parameters
    ----------
    target : exactly one of `tau`, `rho` (Spearman's), `upper_tail`, `lower_tail`, `pearson`, and
        `joint_exceedance` with its `level`. Above two risks, Gauss and t meet `pearson` for each pair, and other
        families on average over the pairs.

    Examples
    --------
    >>> import copula_core as cc
    >>> study, notes = cc.calibrate_models(cc.example_study("solvency"), tau=0.5)
    >>> round(study.model("Gumbel").copula["theta"], 3)
    2.0
    """
    study = as_study(study)
    level = {"level": checks.level(target.pop("level", None))} if JOINT_EXCEEDANCE in target else {}
    if len(target) != 1 or not target.keys() <= TARGETS.keys():
        raise InputError(f"Give exactly one of {listing(list(TARGETS))}.")
    [(measure, value)] = target.items()
    lowest = 0 if level or measure.endswith("tail") else -1
    value = Parameter("the target", measure, (0, 1), 0, lowest, 1, True, True).check(value, TARGETS[measure])
    context = context or Context()
    run = Run(study, context.step(0, 2), until="models")
    fitted = run.fitted
    if not fitted.models:
        raise InputError("There is no model to calibrate. Add one first.")
    grid = _pearson_grid(run.margins) if measure == "pearson" else None
    models, changed, refusals = [], [], []
    for step, model in enumerate(fitted.models, 1):
        try:
            copula = _calibrated(_family_spec(model), {measure: value} | level, grid, study.risk_names)
        except InputError as error:
            models.append(model)
            refusals.append(f"“{model.name}” stays as it was. {error}")
        else:
            models.append(model.replace(copula=copula.to_spec(), fit=None, from_matrix=None))
            changed.append(model)
        context.step(1, 2).progress(step / len(fitted.models))
    if not changed:
        return study, ["No model was changed.", *refusals]
    done = f"{TARGETS[measure]} is now {local(value):g} for {_names(changed)}."
    if level:
        chance = f"{local(100 * value / (1 - level['level'])):.6g}%"
        done = (
            f"If one risk has its {one_in(level['level'])} loss, another now has too with a chance of {chance} "
            f"for {_names(changed)}."
        )
    return set_models(study, models), [done, *refusals, *_remarks(changed, grid)]


def _pearson_grid(margins: Margins) -> PearsonGrid:
    for name, margin in zip(margins.names, margins.laws, strict=True):
        if obstacle := correlation_obstacle(margin):
            raise InputError(
                f"“{name}” {obstacle}, so it has no Pearson correlation. "
                "Calibrate to Kendall's tau or Spearman's rho instead."
            )
    return PearsonGrid(margins.laws)


def _family_spec(model: Model) -> Spec:
    if model.copula is None:
        raise InputError("It could not be fitted.")
    spec = model.copula
    if not family_of(spec).standalone:
        spec = plainest(make_copula(spec)).to_spec()
    family = family_of(spec)
    if not family.standalone or not family.parameters(spec.get("dim", 2)):
        raise InputError("It has no single parameter that sets the dependence.")
    return {key: value for key, value in spec.items() if key != "corr"}


def _is_elliptical(spec: Spec | None) -> bool:
    return spec is not None and issubclass(COPULA_FAMILIES[spec["family"]], NormalMixture)


def _calibrated(spec: Spec, target: dict[str, float], grid: PearsonGrid | None, names: list[str]) -> Copula:
    spec = spec | {"dim": len(names)}
    if grid is None:
        return calibrate_copula(spec, **target)
    value = target["pearson"]
    if len(names) > 2 and _is_elliptical(spec):
        return grid.calibrate_pairs(spec, value, names)
    return grid.calibrate_average(spec, value)


def _remarks(changed: list[Model], grid: PearsonGrid | None) -> list[str]:
    remarks = []
    if grid is not None and grid.dim > 2:
        if by_pair := [model for model in changed if _is_elliptical(model.copula)]:
            remarks.append(f"For {_names(by_pair)}, each pair has its own parameter and meets the value.")
        if averaged := [model for model in changed if model not in by_pair]:
            remarks.append(
                f"For {_names(averaged)}, one parameter serves all pairs, so only their average meets the value."
            )
    elif matrices := [model for model in changed if len((model.copula or {}).get("corr", ())) > 2]:
        remarks.append(f"For {_names(matrices)}, one common correlation replaces the matrix.")
    if refitted := [model for model in changed if model.fit]:
        remarks.append(f"No longer fitted to the data: {_names(refitted)}.")
    if detached := [model for model in changed if model.from_matrix]:
        remarks.append(f"No longer following the matrix: {_names(detached)}.")
    return remarks


def _names(models: list[Model]) -> str:
    return listing([f"“{model.name}”" for model in models], most=len(models))
