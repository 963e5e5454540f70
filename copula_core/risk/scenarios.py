"""The simulated losses themselves, for use elsewhere."""

from collections.abc import Iterator, Sequence
from numbers import Real

from copula_core.copulas import Copula
from copula_core.errors import InputError
from copula_core.formatting import local
from copula_core.limits import MAX_SCENARIOS
from copula_core.margins.per_risk import Margins
from copula_core.risk.levels import check_seed
from copula_core.risk.portfolio import checked_portfolio
from copula_core.risk.simulation.cost import check_scenarios_cost
from copula_core.risk.simulation.drawing.losses import draw_losses
from copula_core.risk.simulation.sampling import plan_blocks, uses_sobol
from copula_core.types import Array, Spec


def simulate_scenarios(
    margins: Margins,
    copula: Copula | Spec,
    scenarios: int = 10**6,
    seed: int = 1,
    *,
    names: Sequence[str] | None = None,
    sampling: str = "auto",
) -> Iterator[Array]:
    """The scenarios that `aggregate` simulates from the same arguments, a piece at a time.

    Each piece has a row per scenario and a column per risk. ``np.vstack(list(...))`` joins them.

    Examples
    --------
    >>> import copula_core as cc
    >>> import numpy as np
    >>> normal = {"family": "normal", "mu": 0, "sigma": 1}
    >>> gauss = {"family": "gaussian", "rho": 0.5}
    >>> losses = np.vstack(list(cc.simulate_scenarios([normal, normal], gauss, scenarios=20_000)))
    >>> losses.shape, round(float(np.corrcoef(losses.T)[0, 1]), 1)
    ((20000, 2), 0.5)
    """
    laws, dependence, _ = checked_portfolio(margins, copula, names)
    is_whole = isinstance(scenarios, Real) and scenarios % 1 == 0
    if not is_whole or not 1 <= scenarios <= MAX_SCENARIOS:
        raise InputError(
            f"The number of scenarios must be a whole number from 1 to {local(MAX_SCENARIOS):,}, not {scenarios!r}."
        )
    check_scenarios_cost(dependence, scenarios)
    blocks = plan_blocks(int(scenarios), check_seed(seed), uses_sobol(dependence, sampling))
    return (losses.T for block in blocks for losses in draw_losses(laws, dependence, block))
