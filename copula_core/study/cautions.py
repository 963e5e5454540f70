"""What a reader of a study's figures has to know about its data and its fits."""

from copula_core.formatting import listing
from copula_core.study.advice import data_advice
from copula_core.study.context import Context
from copula_core.study.copula_fitting import dependence_notes
from copula_core.study.document import Study
from copula_core.study.reviews import review_margins


def study_cautions(study: Study, context: Context) -> list[str]:
    """The gravest first: doubts on how the file was read, on what the columns are, then on the fits."""
    if study.data is None:
        return []
    risks_by_caution: dict[str, list[str]] = {}
    for name, review in zip(study.risk_names, review_margins(study, context, max(study.levels)), strict=True):
        for caution in review.cautions:
            risks_by_caution.setdefault(caution, []).append(name)
    return [
        *study.data.doubts,
        *(advice.text for advice in data_advice(study)),
        *(dependence_notes(study) if study.has_observations else []),
        *(f"{listing(names)}: {caution}" for caution, names in risks_by_caution.items()),
    ]
