"""The copulas that are ranked beyond the plain families."""

from collections.abc import Iterator
from dataclasses import dataclass

from copula_core.copulas import COPULA_FAMILIES
from copula_core.copulas.nested.levels import BASES
from copula_core.copulas.partitions.driven.copula import DRIVERS
from copula_core.inference import CopulaFit
from copula_core.inference.correlation_structure import asked_structure, structured_name
from copula_core.inference.cross_validation import driven_name
from copula_core.inference.estimators.data_driven import SMOOTHING_KEYS
from copula_core.inference.estimators.structure import COMPOSITE_FAMILIES
from copula_core.inference.estimators.vine import STRUCTURES
from copula_core.inference.likelihood.sample import Sample
from copula_core.study.document import CopulaChoice, Model

PARAMETRIC, STRUCTURED, CONSTRUCTION = "parametric", "structured", "construction"
NESTED, VINE, DATA_DRIVEN, TYPED = "nested", "vine", "data-driven", "typed"

_SHAPELESS_ESTIMATORS = ("empirical", "weighted_rook", "spline")
# Khoudraji's density sums over all subsets of the risks, and each risk adds a parameter.
_MOST_ASYMMETRIC_RISKS = 4
# Beyond this, the cells of a data-driven copula are mostly empty.
_MOST_SMOOTHED_RISKS = 4
# Rows times pairs, up to which a vine is fitted without being asked for.
_QUICK_VINE_CELLS = 300_000


@dataclass(frozen=True)
class Candidate:
    """A copula to fit and rank.

    Attributes
    ----------
    name : what its model is called; empty for the name of its fit.
    may_be_suggested : whether it is tried where the plain families leave a pattern in the data.
    is_slow : whether it waits until it is asked for.
    """

    choice: CopulaChoice
    name: str = ""
    may_be_suggested: bool = True
    is_slow: bool = False

    @property
    def kind(self) -> str:
        return kind_of(self.choice)

    @property
    def label(self) -> str:
        """Its name before it is fitted."""
        family = COPULA_FAMILIES[self.choice.family].label
        return self.name or structured_name(self.choice.model_dump(), None) or family

    def model(self, fit: CopulaFit) -> Model:
        # A smoothing that was chosen on the rows stays open, so that other rows choose their own.
        choice = self.choice if self.choice.family in SMOOTHING_KEYS else CopulaChoice(**fit.choice)
        return Model(name=self.name or fit.name, copula=fit.copula.to_spec(), fit=choice)


def kind_of(choice: CopulaChoice | None) -> str:
    if choice is None:
        return TYPED
    family, options = choice.family, choice.options
    if family in (NESTED, VINE):
        return family
    if family in COMPOSITE_FAMILIES:
        return CONSTRUCTION
    if family in SMOOTHING_KEYS or COPULA_FAMILIES[family].estimator in _SHAPELESS_ESTIMATORS:
        return PARAMETRIC if options.get("driver") == "diagonal" else DATA_DRIVEN
    return PARAMETRIC if asked_structure(options) in (None, "full") else STRUCTURED


def structured_candidates(sample: Sample) -> list[Candidate]:
    # One factor gives three risks any correlations whose product is positive.
    structures = {2: (), 3: ("equal", "groups")}.get(sample.dim, ("equal", "factor", "groups"))
    return [
        Candidate(CopulaChoice(family=family, options={"structure": structure}))
        for structure in structures
        for family in ("gaussian", "t")
    ]


def elaborate_candidates(sample: Sample, has_few_rows: bool, pairs_differ: bool = False) -> list[Candidate]:
    """Vines, nested copulas, constructions and data-driven copulas.

    `pairs_differ` says that the best plain fit treats the pairs differently, as no construction here does.
    """
    # A likelihood of intervals, summed over pairs, needs the cdf, which is dear for the richer copulas.
    is_dear = sample.uses_intervals and sample.dim > 2
    return [
        *_for_unequal_pairs(sample, has_few_rows),
        *_constructions(sample, not pairs_differ, is_dear or (has_few_rows and sample.dim > 2)),
        *_data_driven(sample),
    ]


def _for_unequal_pairs(sample: Sample, has_few_rows: bool) -> Iterator[Candidate]:
    if sample.dim < 3:
        return
    cells = sample.n * len(sample.pairs[0]) * (100 if has_few_rows else 1)
    for structure, name in STRUCTURES.items():
        is_slow = structure != "regular" or cells > _QUICK_VINE_CELLS
        yield Candidate(CopulaChoice(family=VINE, options={"structure": structure}), name, is_slow=is_slow)
    for base in BASES:
        yield Candidate(CopulaChoice(family=NESTED, options={"base": base}))


def _constructions(sample: Sample, may_be_suggested: bool, is_slow: bool) -> Iterator[Candidate]:
    is_negative = sample.dim == 2 and sample.pairwise("rho")[0] < 0
    upright, survival = (90, 270) if is_negative else (0, 180)
    gumbel = {"family": "gumbel"} | ({"rotation": upright} if upright else {})
    choices = [
        CopulaChoice(family="mixture", options={"components": [gumbel, gumbel | {"rotation": survival}]}),
        CopulaChoice(family="mixture", options={"components": [{"family": "frank"}, gumbel]}),
        CopulaChoice(
            family="distorted", rotation=upright, options={"base": "gumbel", "distortion": "exponential"}
        ),
    ]
    # For two risks these are the families BB1 and Tawn.
    if sample.dim > 2:
        choices.append(CopulaChoice(family="outer_power", options={"base": "clayton"}))
    if 2 < sample.dim <= _MOST_ASYMMETRIC_RISKS:
        choices += [
            CopulaChoice(family="khoudraji", rotation=turn, options={"base": "gumbel"})
            for turn in (upright, survival)
        ]
    return (Candidate(choice, "", may_be_suggested, is_slow) for choice in choices)


def _data_driven(sample: Sample) -> Iterator[Candidate]:
    for family in SMOOTHING_KEYS:
        for driver in DRIVERS:
            yield Candidate(
                CopulaChoice(family=family, options={"driver": driver}),
                driven_name(family, driver),
                (family, driver) == ("bernstein", DRIVERS[0]) and sample.dim <= _MOST_SMOOTHED_RISKS,
                # The cdf of an infinite partition is a long series.
                is_slow=sample.uses_intervals and SMOOTHING_KEYS[family] != "m",
            )
    if sample.dim == 2:
        yield Candidate(CopulaChoice(family="bspline"))
