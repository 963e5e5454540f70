"""Fitting a nested Archimedean copula under the nesting condition."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from copula_core.checkpoints import checkpoint, paced
from copula_core.copulas import Copula, make_copula
from copula_core.copulas.nested.levels import BASES
from copula_core.copulas.nested.tree import Node, read_tree
from copula_core.errors import InputError
from copula_core.formatting import listing
from copula_core.inference.estimators.grouping import learn_tree
from copula_core.inference.likelihood.cell_errors import effective_count
from copula_core.inference.likelihood.cells import PairedSample, copula_terms
from copula_core.inference.likelihood.sample import MEASURE_NAMES, Sample
from copula_core.inference.results import CopulaFit
from copula_core.numerics.optimisers.coordinate_search import maximise
from copula_core.numerics.optimisers.quasi_newton import lbfgs
from copula_core.numerics.optimisers.search_space import search_limits
from copula_core.numerics.ordering import lowest_first
from copula_core.types import Array, Spec

# Rows times squared risks times nodes, which is about the cost of one gradient of the likelihood.
_MOST_WORK = 4e6
_SCORE_STEP = 1e-3

Estimate = Callable[[np.ndarray], float]
"""One θ for the chosen pairs, given as a mask in upper-triangle order."""


def fit_nested(sample: Sample, family: str, rotation: int, method: str, options: Spec) -> CopulaFit:
    """Fit a nested copula.

    The options are `base`, a family or "auto", and `tree`, a structure without thetas or None to learn one.
    """
    if unknown := [name for name in options if name not in ("base", "tree")]:
        raise InputError(f"The fit of a nested copula has no option {unknown[0]!r}. It takes base and tree.")
    base = options.get("base", "auto")
    if not isinstance(base, str) or base not in (*BASES, "auto"):
        raise InputError(f"Nested copula: base must be one of {', '.join(BASES)} or auto, not {base!r}.")
    if rotation not in (0, 180):
        raise InputError(f"A nested copula is fitted with a rotation of 0 or 180, not {rotation!r}.")
    sample.check_not_perfect()
    learned = options.get("tree") is None
    tree = learn_tree(sample) if learned else read_tree(options["tree"], None, sample.dim)
    fits = [_Fitter(sample, name, rotation, tree).fit(method) for name in BASES if base in (name, "auto")]
    best = lowest_first(fits, lambda fit: fit.aic)[0]
    notes = best.notes + sample.notes
    if learned and tree.groups:
        notes += (
            "The groups were learned from these data. AIC does not charge for that, so it flatters them.",
        )
    choice = {"family": family, "rotation": rotation, "options": dict(options)}
    return replace(best, notes=notes, ties=sample.ties, choice=choice)


class _Fitter:
    def __init__(self, sample: Sample, base: str, rotation: int, tree: Node) -> None:
        self.sample, self.base, self.rotation, self.tree = sample, base, rotation, tree
        self.parameter = BASES[base].parameters(3)[0]
        self.low, self.high = search_limits(self.parameter)
        self.parents = np.array(tree.parents())
        self.node_of_pair = tree.meeting_nodes()[sample.pairs]

    def copula(self, thetas: Array) -> Copula:
        tree = self.tree.with_thetas(iter(thetas)).to_spec()
        return make_copula({"family": "nested", "base": self.base, "tree": tree, "rotation": self.rotation})

    def pair(self, theta: float) -> Copula:
        return make_copula({"family": self.base, "theta": float(theta), "rotation": self.rotation})

    def fit(self, method: str) -> CopulaFit:
        sample, notes = self.sample, []
        if sample.uses_intervals:
            if method != "mle":
                notes.append(f"Ties distort {MEASURE_NAMES[method]}, so the fit maximises the likelihood.")
            return self._fit_by_intervals(notes)
        if method == "mle" and sample.n * sample.dim**2 * len(self.parents) > _MOST_WORK:
            method = "tau"
            notes.append(
                "To stay quick, each θ matches the average Kendall's tau of its pairs. The likelihood is "
                "the full one, but below its maximum."
            )
        thetas = self._ordered(lambda pairs: self._inverted("rho" if method == "rho" else "tau", pairs))
        if method == "mle":
            thetas = self._most_likely(thetas)
        return self._result(thetas, method, sample.n, self._loglik(thetas), notes)

    def _loglik(self, thetas: Array) -> float:
        return float(self.copula(thetas).logpdf(self.sample.u).sum())

    def _inverted(self, measure: str, pairs: np.ndarray) -> float:
        target = self.sample.pairwise(measure)[pairs].mean()

        def excess(theta: float) -> float:
            pair = self.pair(theta)
            return (pair.kendall_tau() if measure == "tau" else pair.spearman_rho()) - target

        if excess(self.low) >= 0:
            return self.low
        return self.high if excess(self.high) <= 0 else brentq(excess, self.low, self.high, xtol=1e-9)

    def _ordered(self, estimate: Estimate) -> Array:
        """Estimate each node on its own pairs, and pool those that break the nesting condition."""
        pool = np.arange(len(self.parents))
        thetas = np.array([estimate(self.node_of_pair == node) for node in pool])
        while (broken := np.flatnonzero(thetas < thetas[self.parents])).size:
            checkpoint()
            lowest = broken[thetas[broken].argmin()]
            merged = pool[self.parents[lowest]]
            pool[pool == pool[lowest]] = merged
            thetas[pool == merged] = estimate(pool[self.node_of_pair] == merged)
        return thetas

    def _most_likely(self, start: Array) -> Array:
        ends_at_one = self.parameter.high == 1

        # Each node rises above its parent by a step of at least 0, on a scale where θ has no upper end.
        def scaled(theta: Array | float) -> Array:
            return -np.log1p(-np.asarray(theta)) if ends_at_one else np.log1p(theta - self.low)

        def thetas_at(steps: Array) -> Array:
            heights = steps.copy()
            for node in paced(range(1, len(steps))):
                heights[node] += heights[self.parents[node]]
            heights = np.minimum(heights, top)
            thetas = -np.expm1(-heights) if ends_at_one else self.low + np.expm1(heights)
            return np.where(heights >= top, self.high, thetas)

        top = float(scaled(self.high))
        # Starting at the upper end would leave the search on a plateau.
        heights = np.minimum(scaled(start), 3.0 if ends_at_one else top - 0.1)
        steps = np.append(heights[0], (heights - heights[self.parents])[1:])
        found, _ = lbfgs(
            lambda trial: -self._loglik(thetas_at(trial)) / self.sample.u.size,
            steps,
            np.array([(0, top)] * len(steps)),
            tolerance=1e-11,
            most_steps=100,
        )
        return max(thetas_at(found), start, key=self._loglik)

    def _fit_by_intervals(self, notes: list[str]) -> CopulaFit:
        paired = self.sample.paired
        thetas = self._ordered(self._most_likely_on_pairs)
        node_of_cell = self.node_of_pair[paired.chosen][paired.cells.pair]
        terms, effective = np.zeros(len(node_of_cell)), 0.0
        for node, theta in paced(enumerate(thetas)):
            scores = np.zeros(len(terms))
            if (rows := node_of_cell == node).any():
                cells = paired.cells.select(rows)
                step = np.copysign(_SCORE_STEP * max(1, theta), sum(self.parameter.typical) / 2 - theta)
                terms[rows] = copula_terms(self.pair(theta), cells, paired.columns)
                scores[rows] = copula_terms(self.pair(theta + step), cells, paired.columns) - terms[rows]
            effective += effective_count(paired, scores)
        fit = self._result(thetas, "mle", paired.n, paired.total(terms), notes)
        return replace(fit, effective_count=effective if self.sample.dim > 2 else None)

    def _most_likely_on_pairs(self, pairs: np.ndarray) -> float:
        paired = self.sample.paired
        rows = pairs[paired.chosen][paired.cells.pair]
        if not rows.any():  # The random choice of pairs in a large table has missed this group.
            columns = np.column_stack(self.sample.pairs)[pairs][0]
            censored = None if self.sample.censored is None else self.sample.censored[:, columns]
            paired = PairedSample(self.sample.u[:, columns], paired.ranked, censored)
            rows = np.ones(len(paired.counts), dtype=bool)
        cells, counts = paired.cells.select(rows), paired.counts[rows]

        def loglik(values: Array) -> float:
            return float(counts @ copula_terms(self.pair(values[0]), cells, paired.columns))

        return float(maximise(loglik, [self.parameter])[0])

    def _result(self, thetas: Array, method: str, n: int, loglik: float, notes: list[str]) -> CopulaFit:
        bounds = []
        for index, node in paced(enumerate(self.tree.walk())):
            names = listing([self.sample.names[risk] for risk in node.risks])
            if thetas[index] >= self.high:
                if not index or thetas[self.parents[index]] < self.high:
                    bounds.append(f"θ of {names} sits at the upper end of the range. Try another family.")
            elif index and thetas[index] <= thetas[self.parents[index]]:
                bounds.append(
                    f"{names} depend no more strongly on one another than on the risks around them, so the "
                    "nesting condition holds their θ at the outer one. This group adds nothing."
                )
            elif not index and thetas[0] <= self.low:
                bounds.append("The outermost θ sits at independence; a nested copula cannot go below that.")
        return CopulaFit(
            self.copula(thetas),
            method,
            n,
            loglik,
            len(thetas),
            at_bound=bool(bounds),
            notes=(*notes, *bounds),
        )
