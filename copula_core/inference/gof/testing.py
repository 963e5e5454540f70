"""The one entry to the tests of fit."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from copula_core.checkpoints import interruptible
from copula_core.copulas import COPULA_FAMILIES
from copula_core.copulas.alignment import aligned_options
from copula_core.copulas.checks import whole_number
from copula_core.cost import Cost
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.inference.cost import bootstrap_cost
from copula_core.inference.fitting import check_method
from copula_core.inference.gof.bootstrap import bootstrap_test
from copula_core.inference.gof.chi_square import chi_square_test
from copula_core.inference.gof.grid import grid_sizes
from copula_core.inference.gof.results import TEST_NAMES, GofResult
from copula_core.inference.likelihood.sample import Sample
from copula_core.inference.likelihood.thinning import thinned
from copula_core.inference.observations import pseudo_observations
from copula_core.inference.ties import has_heavy_ties
from copula_core.limits import MAX_TEST_REPLICATES, MIN_TEST_REPLICATES
from copula_core.types import Progress, ignore_progress

MOST_ROWS = 10_000
_FEW_ROWS = 100


@interruptible
def gof_test(
    u: ArrayLike,
    family: str,
    test: str = "cvm",
    replicates: int = 1000,
    seed: int = 1,
    *,
    rotation: int = 0,
    executor: Executor | None = None,
    progress: Progress = ignore_progress,
    **options: Any,
) -> GofResult:
    """Test whether some member of a family could have produced the ranks of `u`.

    Parameters
    ----------
    u : shape (n, dim), from `pseudo_observations`.
    test : "cvm" compares the empirical copula with the fitted one; above dimension 2 it refuses copulas
        whose cdf is a numerical integral. "rosenblatt" compares the transformed points with independent
        uniforms. "chi_square" compares the counts of a pair on a grid, and needs no bootstrap.
        "rosenblatt_chi_square" counts the transformed points of each pair on equal cells.
    replicates, seed : of the parametric bootstrap. The result is the same on any `executor`.
    **options : those of `fit_copula`. `ties` defaults to "interval" where ties are heavy. "chi_square"
        takes `bins` (one number or two), ``pool=True`` to merge nearly empty cells, and ``margins="known"``
        for values that are uniform without ranking or fitting. "rosenblatt_chi_square" takes `bins` too.

    Examples
    --------
    >>> import copula_core as cc
    >>> losses = cc.make_copula({"family": "gumbel", "theta": 2}).sample(300, rng=1)
    >>> u = cc.pseudo_observations(losses)
    >>> cc.gof_test(u, "clayton", replicates=100, seed=1).p_value < 0.05
    True
    """
    if not isinstance(test, str) or test not in TEST_NAMES:
        raise InputError(f"Unknown test {test!r}. Choose one of: {', '.join(TEST_NAMES)}.")
    sample = Sample(u, options.pop("margins", "ranks"))
    rows, options = sample.given_rows, aligned_options(options, sample.labels)
    if test == "chi_square":
        result = chi_square_test(sample, family, rotation, options)
        if sample.margins == "known":
            result = replace(result, notes=sample.uniformity_notes + result.notes)
        progress(1.0)
    else:
        if sample.margins != "ranks":
            raise InputError(f"The {TEST_NAMES[test]} test uses ranks. Only chi_square takes known margins.")
        replicates = whole_number(replicates, "The number of replicates", MIN_TEST_REPLICATES)
        if replicates > MAX_TEST_REPLICATES:
            raise InputError(
                f"A test takes at most {local(MAX_TEST_REPLICATES):,} replicates, not {local(replicates):,}."
            )
        seed = whole_number(seed, "The seed", 0)
        check_method(method := options.pop("method", "mle"))
        if isinstance(family, str) and family in COPULA_FAMILIES:  # The fit refuses any other.
            Cost((bootstrap_cost(family, min(rows, MOST_ROWS), sample.dim, replicates),)).check()
        ranks = thinned(pseudo_observations(sample.u), MOST_ROWS, rank_again=True)
        sample = Sample(
            ranks, "ranks", options.pop("ties", "interval" if has_heavy_ties(ranks) else "average")
        )
        bins = grid_sizes(options.pop("bins", None) if test == "rosenblatt_chi_square" else None, sample.n)
        choice = {"family": family, "rotation": rotation, "options": options}
        result = bootstrap_test(test, sample, choice, method, replicates, seed, bins, executor, progress)
    notes = list(result.notes)
    if result.n < rows:
        notes.append(
            f"To stay quick, the test uses a random {local(result.n):,} of the {local(rows):,} rows."
        )
    if rows < _FEW_ROWS:
        notes.append(f"With only {rows} rows, a test can reject very little: a high p-value is no support.")
    return replace(result, notes=tuple(notes))
