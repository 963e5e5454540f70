"""What the scenarios of one copula cost."""

from copula_core.copulas import Copula
from copula_core.cost import VALUE_SECONDS, Cost, CostError, CostItem, current_cost_limit
from copula_core.formatting import count, local
from copula_core.limits import MAX_COST

# Tables, pilot samples and the smallest block draw scenarios too, however few are asked for.
_MOST_PER_SCENARIO = MAX_COST / 10**6
# So many plain draws per risk are no fault of the copula.
_PLAIN = 10


def scenarios_cost(copula: Copula, scenarios: float, owner: str = "") -> CostItem:
    """Raises `InputError` if no number of scenarios would be affordable. `owner` names the model."""
    each, owner = VALUE_SECONDS * copula.scenario_cost, owner or f"the {copula.name} copula"
    allowed = _MOST_PER_SCENARIO * max(current_cost_limit() / MAX_COST, 1)
    if each > allowed:
        raise CostError(
            f"This is too costly to run: one scenario of {owner} takes an estimated {local(1000 * each):,.1f} ms, "
            f"where the limit is {local(1000 * allowed):,.1f} ms. Lower {copula.cost_driver}."
        )
    driver = copula.cost_driver if copula.scenario_cost > _PLAIN * copula.dim else "the number of risks"
    return CostItem(
        f"{count(int(scenarios), 'scenario')} of {count(copula.dim, 'risk')} under {owner}",
        scenarios * each,
        f"Lower the number of scenarios, or {driver}.",
    )


def check_scenarios_cost(copula: Copula, scenarios: float) -> None:
    Cost((scenarios_cost(copula, scenarios),)).check()
