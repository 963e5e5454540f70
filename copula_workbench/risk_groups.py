"""Groups of risks on the command line: the flag that sets them, and their figures as text and JSON."""

import argparse
from collections.abc import Sequence
from typing import Any

import copula_core as cc
from copula_core.formatting import format_estimate, format_level, format_number
from copula_core.study.edits.risk_groups import set_groups
from copula_core.study.risk_groups import ENDS, MEASURES
from copula_workbench.printing import aligned, records
from copula_workbench.reading import listed

_NAMES = {"var": "VaR", "es": "ES"}
# A narrower interval, as a share of its figure, is no simulation error.
_EXACT = 1e-7


def with_groups(study: cc.Study, arguments: argparse.Namespace) -> cc.Study:
    groups: dict[str, str] = {}
    for given in arguments.group or ():
        group, _, names = (part.strip() for part in given.partition("="))
        if not group or not names:
            raise cc.InputError(
                f"--group takes a name and its risks, as in Non-life=Fire,Motor, not “{given}”."
            )
        for risk in [names] if names in study.risk_names else listed(names):
            if groups.setdefault(risk, group) != group:
                raise cc.InputError(f"--group puts “{risk}” into both “{groups[risk]}” and “{group}”.")
    return set_groups(study, groups)


def groups_summary(result: cc.StudyAllocation) -> dict[str, Any]:
    assert result.groups is not None
    return {
        "less_mean": result.less_mean,
        "members": result.groups.members,
        "results": records(result.groups.table),
        "whole": records(result.groups.whole),
        "risks": records(result.table),
        "notes": list(result.notes),
    }


def groups_text(result: cc.StudyAllocation, answer: cc.Answer, detail: bool) -> str:
    """The groups under the leading model, or with `detail` under each; then the whole under every model."""
    names, leader = [model.name for model in result.models], answer.comparison.leading_model
    shown = names if detail else [leader if leader in names else names[0]]
    sections = []
    for level in answer.comparison.study.levels if detail else [answer.level]:
        title = f"at {format_level(level)}{', less the mean' * result.less_mean}"
        sections += [f"Groups under {name}, {title}\n{_groups_table(result, level, name)}" for name in shown]
        sections.append(f"Saved by diversification, {title}\n{_savings_table(result, level)}")
    return "\n\n".join([*sections, *(f"Note: {note}" for note in result.notes)])


def _groups_table(result: cc.StudyAllocation, level: float, model: str) -> str:
    assert result.groups is not None
    groups, parts, (whole,) = (
        table[(table["level"] == level) & (table["model"] == model)].to_dict("records")
        for table in (result.groups.table, result.table, result.groups.whole)
    )
    alone = result.standalone[result.standalone["level"] == level].to_dict("records")
    risks = {part["risk"]: (own, part) for own, part in zip(alone, parts, strict=True)}

    def line(name: str, cells: Sequence[Sequence[str]]) -> list[str]:
        return [name, *(cell for measure in cells for cell in measure)]

    rows = [line("", [(f"Own {name}", "Saved within", "Part of the sum") for name in _NAMES.values()])]
    for group in groups:
        name, members = group["group"], result.groups.members[group["group"]]
        kinds = ("", "_diversification", "_part")
        rows.append(line(name, [[_figure(group, each + kind) for kind in kinds] for each in MEASURES]))
        for risk in members if members != [name] else ():
            own, part = risks[risk]
            rows.append(
                line(f"  {risk}", [(format_number(own[m], 5), "", _figure(part, m)) for m in MEASURES])
            )
    rows.append(line("Sum", [(_figure(whole, each), "", _figure(whole, each)) for each in MEASURES]))
    return aligned(rows, 1)


def _savings_table(result: cc.StudyAllocation, level: float) -> str:
    assert result.groups is not None
    columns = [(measure, kind) for measure in MEASURES for kind in ("within", "between")]
    rows = [
        [row["model"], *(_figure(row, f"{measure}_{kind}_groups") for measure, kind in columns)]
        for row in result.groups.whole[result.groups.whole["level"] == level].to_dict("records")
    ]
    return aligned([["Model", *(f"{_NAMES[measure]} {kind} groups" for measure, kind in columns)], *rows], 1)


def _figure(row: dict[Any, Any], column: str) -> str:
    """With as many digits as its simulation error supports."""
    value, low, high = (row[column + end] for end in ENDS)
    return (
        format_estimate(value, low, high)[0] if high - low > _EXACT * abs(value) else format_number(value, 5)
    )
