"""How the risks move together, in a few sentences."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.stats import norm

from copula_core.formatting import count, format_fixed, listing
from copula_core.inference import dependence_matrix, pseudo_observations
from copula_core.inference.likelihood.standard_errors import kendall_errors
from copula_core.risk.backtest import SIGNIFICANCE
from copula_core.study.context import Context
from copula_core.study.document import Study
from copula_core.study.reviews.fits import DependenceReview
from copula_core.study.stages.links import FEWEST_ROWS, Links
from copula_core.study.stages.losses import Losses
from copula_core.study.stages.observations import observe
from copula_core.study.stages.scores import Scorer
from copula_core.types import Array

# The word for a Kendall's tau below each size.
_STRENGTHS = ((0.2, "weakly"), (0.45, "moderately"), (0.7, "strongly"), (math.inf, "very strongly"))
_NO_PROOF = (
    "Independent risks often give that much. It does not show that these are independent, least of all in their "
    "large losses."
)
_NAMED_PAIRS = 3
_NOTABLE_NOISE = 0.1
_ROWS_FOR_AN_INTERVAL = 10


@dataclass(frozen=True)
class Comovement:
    """`is_clear` says whether the observed rows can tell their rank correlations from none."""

    headline: str
    sentences: tuple[str, ...] = ()
    is_clear: bool = False


def describe_comovement(study: Study, review: DependenceReview) -> Comovement:
    """The strength comes from the rows that copulas are fitted to, and the evidence from observed rows alone."""
    losses, weighing = Losses.of(study), review.weighing
    rows, names, tau = losses.complete_rows, study.risk_names, review.matrices["kendall"]
    basis = count(len(rows), f"observed {weighing.unit}" if weighing else "row")
    pairs = [(int(i), int(j)) for i, j in zip(*np.triu_indices(len(names), 1), strict=True)]
    pairs = sorted((pair for pair in pairs if np.isfinite(tau[pair])), key=lambda pair: -tau[pair])
    if review.rows < FEWEST_ROWS:
        return Comovement(f"Cannot tell: there are too few complete rows, only {review.rows}.")
    if not pairs:
        return Comovement("Nothing moves together: at most one risk varies in the complete rows.")
    is_clear, values = _shows_dependence(study, losses), np.array([tau[pair] for pair in pairs])
    subject = listing([names[k] for k in pairs[0]]) if len(pairs) == 1 else f"The {len(names)} risks"
    if len(pairs) == 1:
        interval = "" if weighing else tau_interval(rows[:, list(pairs[0])], values[0])
        size = f"Kendall's tau is {format_fixed(values[0])}" + f" ({interval})" * bool(interval)
    else:
        size = (
            f"Kendall's tau averages {format_fixed(values.mean())}, and the {count(len(pairs), 'pair')} range "
            f"from {format_fixed(values[-1])} to {format_fixed(values[0])}"
        )
    clear = _clear_pairs(rows, pairs) if is_clear else []
    movement = _movement(values, [tau[pair] for pair in clear])
    if weighing:
        headline = f"{subject} {movement} in the built {weighing.unit}s: {size}."
        evidence = f"The {basis} {'show dependence too' if is_clear else 'alone cannot tell that from none'}."
    elif is_clear:
        headline = f"{subject} {movement}: {size}."
        evidence = f"With {basis}, that is more than chance would give."
    else:
        subject = subject if len(pairs) == 1 else "the risks"
        headline = f"Cannot tell from {basis} whether {subject} move together: {size}."
        evidence = _NO_PROOF
    about_pairs = _about_pairs(tau, names, pairs, clear, basis) if len(pairs) > 1 else []
    if about_pairs and not weighing and (noise := _chance_tau(len(rows))) > _NOTABLE_NOISE:
        about_pairs.append(
            f"Each pair's tau is uncertain by about ±{format_fixed(noise, 1)}, and the extremes are overstated."
        )
    if is_clear and np.abs(values).max() < _STRENGTHS[0][0]:
        about_pairs.append("The largest losses can coincide far more often than a small tau suggests.")
    return Comovement(headline, (evidence, *about_pairs), is_clear)


def _chance_tau(rows: int) -> float:
    """Independent risks stay below this 95 times in 100."""
    return 1.96 * math.sqrt(2 * (2 * rows + 5) / (9 * rows * (rows - 1)))


def tau_interval(pair: Array, tau: float) -> str:
    """A 95% interval in words, taken on Fisher's scale; empty where the rows allow none."""
    if len(pair) < _ROWS_FOR_AN_INTERVAL or not abs(tau) < 1:
        return ""
    error = kendall_errors(pseudo_observations(pair), np.array([tau])).average
    if not error > 0:
        return ""
    low, high = np.tanh(np.arctanh(tau) + np.array([-1.96, 1.96]) * error / (1 - tau**2))
    return f"95% interval {format_fixed(low)} to {format_fixed(high)}"


def _shows_dependence(study: Study, losses: Losses) -> bool:
    """By the test on which the choice of the leading model rests."""
    if len(losses.complete_rows) < FEWEST_ROWS:
        return False
    links = Links.of(losses.complete_rows)
    if links.has_followers or links.settle_the_copula:
        return links.has_followers
    return Scorer(observe(losses, links, None, study.dependence), Context()).ranks_show_dependence()


def _clear_pairs(rows: Array, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Those whose rank correlation is beyond what chance gives to any of so many pairs."""
    z = np.abs(dependence_matrix(rows, "spearman")) * math.sqrt(len(rows) - 1)
    limit = norm.isf(SIGNIFICANCE / 2 / len(pairs))
    return [pair for pair in pairs if z[pair] > limit]


def _strength(tau: float) -> str:
    return next(word for below, word in _STRENGTHS if abs(tau) < below)


def _movement(values: Array, clear: list[float]) -> str:
    average, weak = float(values.mean()), _STRENGTHS[0][0]
    if clear and min(clear) < 0 < max(clear) and abs(average) < weak:
        return "move partly together and partly against each other"
    words = f"move {'together' if average >= 0 else 'against each other'} {_strength(average)}"
    extreme = max((value for value in clear if value * average > 0), key=abs, default=average)
    if _strength(extreme) != _strength(average) and abs(extreme) > abs(average) + weak:
        return f"{words} on average, and some of them {_strength(extreme)}"
    return words


def _about_pairs(
    tau: Array, names: list[str], pairs: list[tuple[int, int]], clear: list[tuple[int, int]], basis: str
) -> list[str]:
    """`pairs` are in the order of falling tau."""

    def named(chosen: list[tuple[int, int]]) -> str:
        return "; ".join(
            f"{names[i]} and {names[j]} ({format_fixed(tau[i, j])})" for i, j in chosen[:_NAMED_PAIRS]
        )

    sentences = []
    if positive := [pair for pair in pairs if tau[pair] > 0]:
        sentences.append(f"Closest together: {named(positive[: max(len(pairs) // 2, 1)])}.")
    negative = [pair for pair in reversed(pairs) if tau[pair] < 0]
    if clearly := [pair for pair in reversed(clear) if tau[pair] < 0]:
        most = ", most of all" if len(clearly) > _NAMED_PAIRS else ""
        verb = "moves" if len(clearly) == 1 else "move"
        sentences.append(
            f"{count(len(clearly), 'pair')} clearly {verb} in opposite directions{most}: {named(clearly)}."
        )
    elif negative:
        which = (
            "One pair is negative,"
            if len(negative) == 1
            else f"Tau is negative for {count(len(negative), 'pair')}, most of all"
        )
        sentences.append(f"{which} {named(negative[:1])}, but with {basis} that may be chance.")
    else:
        sentences.append("No pair moves in opposite directions.")
    return sentences
