"""What is known of one ranked copula: its parameters, its likelihood, and the structure that was found."""

import math
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc

from components.common.blocks import folded, hint, notes, table
from components.common.graph import graph
from components.dependence.group_figures import dendrogram
from components.dependence.structure_figures import structure_figure
from components.dependence.tables import copula_measures
from components.dependence.vine_views import edge_table, first_tree_figure
from components.margins.tables import standard_errors
from copula_core.copulas import COPULA_FAMILIES, Copula
from copula_core.copulas.linked import Linked
from copula_core.copulas.nested.copula import Nested
from copula_core.copulas.vine import Vine
from copula_core.formatting import format_fixed, format_number
from copula_core.inference import CopulaFit
from copula_core.inference.correlation_structure import CorrelationStructure
from copula_core.study.ranking import Entry

_LARGEST_MATRIX = 20


def summary(copula: Copula) -> str:
    return (copula.base if isinstance(copula, Linked) else copula).summary


def is_stand_in(copula: Copula, pair: Sequence[int]) -> bool:
    """Whether the copula of this pair is only an approximation, as for a vine outside its first tree."""
    ends: set[int | None] = set(pair)
    if isinstance(copula, Linked):
        ends, copula = {copula.coordinates[risk] for risk in pair}, copula.base
    if not isinstance(copula, Vine) or len(ends - {None}) < 2:
        return False
    return all(edge.given or set(edge.pair) != ends for edge in copula.edges)


def pair_measures(copula: Copula, names: Sequence[str]) -> dmc.Text:
    lower, upper = map(format_fixed, copula.tail_dependence())
    return dmc.Text(
        f"It gives {names[0]} and {names[1]} Kendall's tau {format_fixed(copula.kendall_tau())}, and tail dependence "
        f"{upper} for large losses and {lower} for small ones.",
        size="sm",
        mt=4,
    )


def fit_facts(entry: Entry, copula: Copula, names: Sequence[str]) -> dmc.Stack:
    """`copula` is the entry's, for the risks of `names`."""
    if isinstance(copula, Linked):
        names, copula = [names[copula.coordinates.index(k)] for k in range(copula.base.dim)], copula.base
    fit = entry.fit
    parts = [
        None if fit and fit.data_driven else _parameters(copula, fit),
        _likelihood(fit, copula)
        if fit
        else hint("These parameters were not fitted to the data as they stand."),
        notes(fit.notes if fit else ()),
        *(_structure(fit.structure) if fit and fit.structure else _found(copula, names)),
        _matrix(copula, fit, names),
    ]
    return dmc.Stack(parts, gap="xs")


def _parameters(copula: Copula, fit: CopulaFit | None) -> Any:
    errors = {name: error for name, error in (fit.standard_errors if fit else {}).items() if name != "corr"}
    spec = copula.to_spec()
    symbols = {each.name: each.symbol for each in COPULA_FAMILIES[spec["family"]].parameters(copula.dim)}
    if not errors or not all(isinstance(spec.get(name), int | float) for name in errors):
        return dmc.Text(f"{copula.describe()}. {standard_errors(errors)}", size="sm")
    rows = [
        (symbols.get(name, name), format_number(spec[name], error=error), format_number(error, digits=2))
        for name, error in errors.items()
    ]
    return table(["Parameter", "Estimate", "Standard error"], rows, numeric=(1, 2))


def _likelihood(fit: CopulaFit, copula: Copula) -> Any:
    criteria = {"Log-likelihood": fit.loglik, "AIC": fit.aic, "BIC": fit.bic}
    cells = {} if fit.data_driven else {"Parameters": str(fit.parameter_count)}
    cells |= {label: format_fixed(value, 1) for label, value in criteria.items() if math.isfinite(value)}
    if copula.dim > 2 and not (fit.data_driven or isinstance(copula, Vine)):
        cells |= zip(("Tau, all pairs", "Upper tail, all pairs"), copula_measures(copula), strict=True)
    if fit.data_driven:
        return hint(
            "A data-driven copula flatters its own data, so it has no AIC, and is scored on held-out rows."
        )
    return table(list(cells), [list(cells.values())], numeric=range(len(cells)))


def _structure(found: CorrelationStructure) -> list[Any]:
    if (figure := structure_figure(found)) is None:
        return []
    parts = [graph(figure, height=320)]
    if members := [(name, ", ".join(risks)) for name, risks in found.members.items()]:
        return [*parts, table(["Group", "Risks"], members)]
    return [hint("A factor is a hidden cause that the risks share. Each risk follows it as shown."), *parts]


def _found(copula: Copula, names: Sequence[str]) -> list[Any]:
    if isinstance(inner := vars(copula).get("base", copula), Nested):
        return [graph(dendrogram(inner, names), height=max(260, 80 + 20 * len(names)))]
    if not isinstance(copula, Vine):
        return []
    first = [edge for edge in copula.edges if not edge.given]
    later = [edge for edge in copula.edges if edge.given and edge.copula.family != "independence"]
    title = f"Edges of later trees that are not independent ({len(later)})"
    return [
        hint(
            "AIC does not charge for choosing the trees and families, so it flatters the vine a little. The first "
            "tree joins the most dependent pairs, and each later tree adds what is left."
        ),
        graph(first_tree_figure(first, names), height=min(240 + 24 * copula.dim, 800)),
        folded(f"Edges of the first tree ({len(first)})", edge_table(first, names)),
        folded(title, edge_table(later, names)) if later else None,
    ]


def _matrix(copula: Copula, fit: CopulaFit | None, names: Sequence[str]) -> Any:
    if (matrix := copula.to_spec().get("corr")) is None:
        return None
    if len(names) > _LARGEST_MATRIX:
        largest = fit and fit.standard_errors.get("corr")
        error = f" Their largest standard error is {format_number(largest, digits=2)}." if largest else ""
        return hint(f"The study file holds all the correlations.{error}")
    errors = fit and fit.corr_standard_errors

    def cell(i: int, j: int) -> str:
        return format_fixed(matrix[i][j]) + (f" ± {format_fixed(errors[i][j])}" if errors else "")

    last = len(names) - 1
    rows = [[names[i], *(cell(i, j) if j < i else "" for j in range(last))] for i in range(1, last + 1)]
    title = "Correlations, with their standard errors" if errors else "Correlations"
    return folded(title, table(["Risk", *names[:last]], rows, numeric=range(1, last + 1)))
