"""An analysis as an Excel workbook, with every level, risk and model."""

import pandas as pd

from copula_core.copulas import make_copula
from copula_core.margins import make_margin
from copula_core.study.allocation import StudyAllocation
from copula_core.study.document import Study
from copula_core.study.exports.analysis import Analysis, provenance
from copula_core.study.reviews.periods import period_labels
from copula_core.study.rows import figure_meaning
from copula_core.study.stages.choice import Choice
from copula_core.study.stages.losses import Losses
from copula_core.tables.writing import to_xlsx

_HEADERS = {
    "var": "VaR",
    "var_low": "VaR, 95% low",
    "var_high": "VaR, 95% high",
    "es": "ES",
    "es_low": "ES, 95% low",
    "es_high": "ES, 95% high",
    "standalone_sum": "Stand-alone sum",
    "square_root": "Square-root formula",
    "gap": "Formula less VaR",
    "share": "Gap as a share of VaR",
    "capital": "VaR less the mean",
    "p_value": "p-value",
    "clustering_p_value": "Clustering p-value",
    "loglik": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
}
_SHARES = ("Level", "Diversification", "Gap as a share of VaR")


def workbook(analysis: Analysis) -> bytes:
    comparison, ranking = analysis.comparison, analysis.ranking
    formula, allocation, stresses = analysis.formula, analysis.allocation, analysis.stresses
    copulas = [(model.name, make_copula(model.copula).describe()) for model in comparison.models]
    sides, varied, chances = analysis.reinsurance, analysis.sensitivity, analysis.chances
    measures = analysis.measures
    tables = {
        "Comparison": comparison.table,
        "Notes": _notes(analysis),
        "Reinsurance": sides and _in_measure(sides.table, sides.less_mean),
        "Terms": sides and sides.by_risk,
        "Benchmarks": comparison.benchmarks,
        "Standings": _standings(comparison.choice),
        "Backtests": comparison.backtests,
        "Formula": formula and _in_measure(formula.gaps, formula.less_mean),
        "Correlation checks": formula and formula.checks,
        "Allocation": allocation and _in_measure(allocation.table, allocation.less_mean),
        **_group_tables(allocation),
        "Stresses": stresses and _in_measure(stresses.table, stresses.less_mean),
        "Estimation error": _estimation_error(analysis),
        "Sensitivity": varied and _in_measure(varied.table, varied.less_mean),
        "Joint exceedance": chances and chances.table.assign(risks=" and ".join(chances.risks)),
        "Implied correlations": analysis.correlations and analysis.correlations.table,
        "Other measures": measures
        and measures.table.assign(loading=measures.loading, risk_aversion=measures.risk_aversion),
        "Margins" + " before the terms" * analysis.study.has_terms: _margins(analysis.study),
        f"Observed {analysis.study.horizon}s": _observed_periods(analysis.study),
        "Models": pd.DataFrame(copulas, columns=["model", "copula"]),
        "Copula ranking": ranking and ranking.table,
        "Study": _about(analysis.study),
    }
    if comparison.has_one_risk:
        tables |= dict.fromkeys(["Benchmarks", "Standings", "Models"])
        tables["Comparison"] = comparison.table.drop(columns="diversification")
    sheets = {
        title: table.rename(columns=_header)
        for title, table in tables.items()
        if table is not None and len(table)
    }
    return to_xlsx(sheets, _SHARES)


def _header(name: str) -> str:
    words = [{"var": "VaR", "es": "ES"}.get(word, word) for word in name.split("_")]
    return _HEADERS.get(name) or " ".join([words[0][0].upper() + words[0][1:], *words[1:]])


def _in_measure(table: pd.DataFrame, less_mean: bool) -> pd.DataFrame:
    return table.assign(basis="Less the mean") if less_mean else table


def _group_tables(allocation: StudyAllocation | None) -> dict[str, pd.DataFrame]:
    if allocation is None or (groups := allocation.groups) is None:
        return {}
    members = [(group, risk) for group, risks in groups.members.items() for risk in risks]
    return {
        "Groups": _in_measure(groups.table, allocation.less_mean),
        "Diversification": _in_measure(groups.whole, allocation.less_mean),
        "Group members": pd.DataFrame(members, columns=["group", "risk"]),
    }


def _standings(choice: Choice) -> pd.DataFrame:
    reasons = choice.reasons | {choice.leader: choice.reason}
    return pd.DataFrame(
        {"model": name, "standing": standing, "reason": reasons[name]}
        for name, standing in choice.standings.items()
    )


def _notes(analysis: Analysis) -> pd.DataFrame:
    notes = [
        (name.capitalize(), note)
        for name, part in vars(analysis).items()
        for note in getattr(part, "notes", ())
    ]
    notes += [("Formula", analysis.formula.origin)] if analysis.formula and analysis.formula.origin else []
    if weighing := analysis.dependence and analysis.dependence.weighing:
        notes += [("Dependence", text) for text in (weighing.source, weighing.remark) if text]
    notes += [(name.capitalize(), reason) for name, reason in analysis.omissions.items()]
    return pd.DataFrame(notes, columns=["on", "note"])


def _estimation_error(analysis: Analysis) -> pd.DataFrame | None:
    result = analysis.uncertainty
    if result is None or not result.rows:
        return None
    value = "VaR less the mean" if result.less_mean else "VaR"
    return result.table.rename(columns={"value": value, "low": "estimation_low", "high": "estimation_high"})


def _margins(study: Study) -> pd.DataFrame:
    margins = {risk.name: make_margin(risk.margin) for risk in study.risks if risk.margin}
    return pd.DataFrame(
        {
            "risk": name,
            "margin": margin.describe(),
            "mean": margin.mean(),
            "level": level,
            "var": float(margin.ppf(level)),
            "es": margin.expected_shortfall(level),
        }
        for level in study.levels
        for name, margin in margins.items()
    )


def _observed_periods(study: Study) -> pd.DataFrame | None:
    """A row per complete period and risk, where claims or shorter rows add up to the horizon."""
    if (events := (losses := Losses.of(study)).events) is None:
        return None
    table = pd.DataFrame(
        {events.horizon: label, "risk": risk.name, "claims": number, "total": total}
        for label, counts, totals in zip(period_labels(losses), events.counts, events.totals, strict=True)
        for risk, number, total in zip(study.risks, counts, totals, strict=True)
        if risk.column is not None
    )
    return table.drop(columns="claims", errors="ignore") if events.per_period else table


def _about(study: Study) -> pd.DataFrame:
    period = {"Figures": figures} if (figures := figure_meaning(study).adjective) else {}
    data = {} if study.data is None else {"Data": study.data.source, "SHA-256 of the data": study.data.digest}
    return pd.DataFrame(
        ({"Title": study.title} | period | data | provenance(study)).items(), columns=["item", "value"]
    )
