"""What the terms mean: listed on the Help page, and shown as hints on table headers and key figures."""

import re
from dataclasses import dataclass
from typing import Any

from dash import html


@dataclass(frozen=True)
class Term:
    """`pattern` finds the term in a label, whatever the case. By default it is the name."""

    name: str
    meaning: str
    pattern: str = ""


# A label gets the first term that it holds, so narrow terms stand before broad ones.
TERMS = (
    Term(
        "Predictive VaR",
        "The VaR once the uncertainty of the fitted margins and copula is itself counted as a risk.",
    ),
    Term(
        "Backtest",
        "Whether the observed sums exceeded the VaR about as often as its level says. With few data it cannot tell.",
        "backtest|(?:row|claim|day|week|month|quarter|year)s above",
    ),
    Term(
        "Built years",
        "Years put together from the fitted claim counts and sizes, with the events and the good and bad years "
        "that risks share. Copulas are fitted to them.",
    ),
    Term(
        "Best and worst VaR",
        "The lowest and highest VaR of the sum that any dependence can give with these margins.",
        "(best|worst)( possible)? VaR",
    ),
    Term(
        "Diversification",
        "How far the figure for the sum lies below the risks' own figures added up. With VaR it can be negative.",
    ),
    Term(
        "Estimation error",
        "How much a figure could change if the models were fitted to another sample of the same "
        "size. More scenarios do not reduce it.",
    ),
    Term(
        "Simulation error",
        "How much a figure could change with other random numbers. It shrinks with more scenarios, "
        "and says nothing on whether the model is right.",
    ),
    Term("Standard error", "The typical distance between an estimate and the value that it estimates."),
    Term(
        "Interval",
        "A range that shows how uncertain a figure is. The text beside it says which source of error it covers.",
    ),
    Term(
        "Allocation",
        "The split of the sum's figure among the risks. Euler's rule gives each risk its average "
        "loss in the scenarios that decide that figure.",
        "allocation|allocated|contribution|Euler",
    ),
    Term(
        "Stand-alone", "A risk's figure when it is taken by itself, without the other risks.", "stand-?alone"
    ),
    Term(
        "Square-root formula",
        "A shortcut that combines the risks' own capital figures through a correlation matrix. It is "
        "exact for jointly normal risks, and can be too high or too low for others.",
        "(square-root )?formula",
    ),
    Term(
        "Expected shortfall (ES)",
        "The average loss in the worst outcomes: at the level 99%, in the worst 1%. It is never below the VaR.",
        "ES|expected shortfall",
    ),
    Term(
        "Value at risk (VaR)",
        "The smallest loss that is exceeded with a chance of at most one minus the level. At 99%, a "
        "larger loss comes at most once in 100 periods on average.",
        "VaR|value at risk",
    ),
    Term(
        "Level",
        "The probability at which VaR and expected shortfall are taken. A higher level looks at rarer losses.",
    ),
    Term(
        "Return period",
        "The average number of periods between losses above a given size. A 1-in-200 loss is "
        "exceeded in any one period with a chance of one in 200.",
        r"return period|1-in-\d+",
    ),
    Term(
        "Tail dependence",
        "The chance that one risk is extreme given that another is, in the limit of ever rarer "
        "events. The upper tail concerns large losses, the lower tail small ones.",
        "tail dependence|(upper|lower) tail",
    ),
    Term(
        "Kendall's tau (τ)",
        "The chance that two observations are in the same order in both risks, less the chance that "
        "they are in opposite order. It runs from −1 to 1.",
        "tau|τ",
    ),
    Term("Spearman's rho", "The correlation of the ranks of two risks. It runs from −1 to 1.", "Spearman"),
    Term(
        "Pearson correlation",
        "How closely two risks follow a straight line. It depends on the margins too, and a few "
        "large losses can dominate it.",
        "Pearson",
    ),
    Term(
        "Score of a copula",
        "The log-likelihood that it can expect on new rows. Higher is better, and independence has 0. A gap "
        "comes with its standard error, and one of less than about two of those decides nothing.",
        "^score|against the first",
    ),
    Term(
        "AIC",
        "A score of fit with a penalty for each parameter. Lower is better; a gap of less than about "
        "2 decides nothing.",
        "Δ?AIC",
    ),
    Term(
        "BIC",
        "A score like AIC whose penalty grows with the number of rows, so it favours simpler models. Lower is better.",
        "Δ?BIC",
    ),
    Term(
        "Cross-validation",
        "Fitting to part of the rows and scoring on the rest, in turns. A model gains nothing there "
        "by memorising the data.",
        "cross-validat(ion|ed)|held-out",
    ),
    Term(
        "Log-likelihood",
        "How well a model accounts for the observed data. Higher is better, but more parameters tend "
        "to raise it anyway.",
    ),
    Term(
        "p-value",
        "How often data from the model would fit it as badly as yours do. A small value speaks "
        "against the model; a large one does not prove it.",
    ),
    Term(
        "Kolmogorov–Smirnov (KS)",
        "The largest gap between the fitted and the observed distribution function. Lower is better.",
        "KS|Kolmogorov",
    ),
    Term(
        "Anderson–Darling (AD)",
        "A distance between the fitted and the observed distribution that gives the tails more "
        "weight. Lower is better.",
        "AD|Anderson",
    ),
    Term(
        "Bootstrap",
        "Repeating a fit on many simulated data sets to see how much its result varies.",
        "bootstrap",
    ),
    Term(
        "Replicate",
        "One repetition of a calculation, with other data or with other margins and copulas that the data allow.",
        "replicates",
    ),
    Term(
        "Degrees of freedom",
        "The parameter of a t distribution or t copula that sets its tails. The fewer, the heavier "
        "the tails and the more often extremes coincide.",
    ),
    Term(
        "Comonotone",
        "All risks rise and fall together, in the same order. Their VaRs then add up, which is not "
        "always the worst case.",
    ),
    Term(
        "Independence", "Knowing one risk tells nothing about the others. Zero correlation does not imply it."
    ),
    Term(
        "Rotation",
        "A copula turned by 90, 180 or 270 degrees. A half turn swaps its tails; a quarter turn "
        "reverses the sign of its dependence.",
    ),
    Term(
        "Vine",
        "A copula for many risks that is built from copulas for pairs, each of which may have its own family.",
    ),
    Term(
        "Threshold",
        "The loss above which a margin's tail gets a distribution of its own. The values above it are the exceedances.",
        "threshold|exceedances",
    ),
    Term(
        "Ties",
        "Equal values within a risk, such as many zeros. They have no order, so they hide part of the dependence.",
    ),
    Term(
        "Rank",
        "A value's position when its risk is sorted. Ranks keep the dependence and drop the margins.",
        "ranks",
    ),
    Term("Scenario", "One simulated outcome, with a loss for every risk.", "scenarios?"),
    Term(
        "Stress",
        "A deliberate change to the study, such as a larger risk or stronger dependence, to see how "
        "the result responds.",
    ),
    Term("Margin", "The distribution of one risk by itself.", "margins?"),
    Term(
        "Copula",
        "How the risks move together, apart from their margins. Margins and a copula together fix "
        "the distribution of the sum.",
    ),
)

_PATTERNS = [(re.compile(rf"\b(?:{term.pattern or term.name})\b", re.IGNORECASE), term) for term in TERMS]


def with_tooltip(label: Any) -> Any:
    """`label` with a hint if it is text that holds a term, and otherwise as it is."""
    if isinstance(label, str):
        for pattern, term in _PATTERNS:
            if pattern.search(label):
                return html.Abbr(label, title=f"{term.name}: {term.meaning}")
    return label
