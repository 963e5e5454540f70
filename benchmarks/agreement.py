"""Whether our answer and the peer's are the same, and a phrase that shows it."""

import math
from typing import Any

import numpy as np

Verdict = tuple[bool, str]

# Two simulations of the same figure differ by more standard errors than this once in 150,000 times.
_ERRORS = 4.5


def same_var(ours: Any, peer: Any) -> Verdict:
    errors = abs(ours["var"] - peer["var"]) / math.hypot(ours["error"], peer["error"])
    return errors < _ERRORS, f"VaR {ours['var']:.2f} and {peer['var']:.2f}, {errors:.1f} errors apart"


def same_moments(ours: Any, peer: Any) -> Verdict:
    errors = np.abs(np.subtract(ours["means"], peer["means"])) / np.hypot(ours["errors"], peer["errors"])
    return errors.max() < _ERRORS, f"{errors.size} moments at most {errors.max():.1f} errors apart"


def same_choice(ours: Any, peer: Any) -> Verdict:
    agrees = all(ours[key] == peer[key] for key in ("family", "rotation"))
    phrase = " and ".join(f"{side['family']} {side['loglik']:.2f}" for side in (ours, peer))
    return agrees and abs(ours["loglik"] - peer["loglik"]) < 0.01, f"log-likelihood: {phrase}"


def same_matrix(ours: Any, peer: Any) -> Verdict:
    gap = np.abs(np.subtract(ours, peer)).max()
    return gap < 1e-12, f"entries at most {gap:.0e} apart"


def same_test(ours: Any, peer: Any, replicates: int) -> Verdict:
    p = (ours["p_value"] + peer["p_value"]) / 2
    agrees = abs(ours["p_value"] - peer["p_value"]) <= _ERRORS * math.sqrt(2 * p * (1 - p) / replicates)
    phrase = " and ".join(f"{side['statistic']:.5f} (p {side['p_value']:.2f})" for side in (ours, peer))
    return agrees and math.isclose(ours["statistic"], peer["statistic"], rel_tol=1e-3), f"statistic {phrase}"


def same_bracket(ours: Any, peer: Any) -> Verdict:
    phrase = " and ".join(f"{low:.1f} to {high:.1f}" for low, high in (ours, peer))
    return ours[0] <= peer[1] and peer[0] <= ours[1], phrase


def same_as_known(ours: Any, peer: Any, known: dict[str, float]) -> Verdict:
    """Our VaR within 1e-4 of the known one and our ES within 1e-3; the peer's, on its default grid, within 1%."""
    limits = [(ours, "var", 1e-4), (ours, "es", 1e-3), (peer, "var", 0.01), (peer, "es", 0.01)]
    agree = all(abs(answer[key] / known[key] - 1) < limit for answer, key, limit in limits)
    return agree, f"VaR {ours['var']:.2f} and {peer['var']:.2f}, ES {ours['es']:.2f} and {peer['es']:.2f}"


def sound_answer(runs: list[Any], truth: float | None) -> Verdict:
    """Every run gave the same figure and interval, which holds the figure and, where it is known, the truth."""
    model, var, (low, high) = (runs[0][key] for key in ("model", "var", "interval"))
    repeats = all((run["var"], run["interval"]) == (var, (low, high)) for run in runs)
    holds = all(low <= value <= high for value in (var, var if truth is None else truth))
    phrase = f"{model}: VaR {var:.4g} ({low:.3g} to {high:.3g})"
    return repeats and holds, phrase if truth is None else f"{phrase}, truly {truth:.3g}"
