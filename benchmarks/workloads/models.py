"""The margins and copulas whose sums are timed."""

from typing import Any

from copula_core.types import Spec

LEVEL = 0.995
MARGINS: list[Spec] = [
    *({"family": "lognormal", "mu": 0, "sigma": sigma} for sigma in (0.5, 0.75, 1, 1.25)),
    *({"family": "gamma", "shape": shape, "scale": 1} for shape in (0.8, 2, 5)),
    *({"family": "pareto", "alpha": alpha, "scale": 1} for alpha in (2, 2.5, 3)),
]
COPULAS: dict[str, Spec] = {
    "Gauss": {"family": "gaussian", "rho": 0.5, "dim": 10},
    "t, df 4": {"family": "t", "rho": 0.5, "df": 4, "dim": 10},
    "t, df 4.7": {"family": "t", "rho": 0.5, "df": 4.7, "dim": 10},
    "Gumbel": {"family": "gumbel", "theta": 2, "dim": 10},
    "Clayton": {"family": "clayton", "theta": 2, "dim": 10},
}
FRAILTY_COPULAS: dict[str, Spec] = {
    "Frank": {"family": "frank", "theta": 5.7, "dim": 10},
    "Joe": {"family": "joe", "theta": 2.9, "dim": 10},
    "AMH": {"family": "amh", "theta": 0.8, "dim": 10},
}
NESTED_COPULAS: dict[str, Spec] = {
    f"nested {base.title()}": {
        "family": "nested",
        "base": base,
        "tree": {
            "theta": root,
            "children": [
                {"theta": first, "children": [0, 1, 2, 3]},
                {"theta": second, "children": [4, 5, 6]},
                {"theta": third, "children": [7, 8, 9]},
            ],
        },
    }
    for base, (root, first, second, third) in {
        "gumbel": (1.4, 2, 2.5, 3),
        "clayton": (0.8, 2, 3, 4),
        "frank": (2.8, 5.7, 8, 10),
    }.items()
}
BUILT_MARGINS: dict[str, list[Spec]] = {
    "spliced": [
        {
            "family": "spliced",
            "body": body,
            "threshold": 3 + risk / 5,
            "tail": {"family": "gpd", "xi": 0.2 + risk / 40, "scale": 1.5},
            "p_tail": 0.1,
        }
        for risk, body in enumerate(MARGINS)
    ],
    "zero-inflated": [
        {"family": "zero_inflated", "p_zero": 0.1 + risk / 15, "base": base}
        for risk, base in enumerate(MARGINS)
    ],
    "compound": [
        {"family": "compound", "count": {"family": "poisson", "rate": rate}, "severity": claim}
        for rate, claim in zip((200, 100, 50, 20, 10, 5, 2, 3, 10, 30), MARGINS, strict=True)
    ],
}
_STRUCTURE = ("dim", "rotation", "pair", "given", "ranks", "level", "scenarios")


def d_vine(pairs: list[list[Spec]]) -> Spec:
    """The vine along the risks in their order, from the pair copulas of each tree."""
    edges = [
        {"pair": [first, first + tree], "given": list(range(first + 1, first + tree)), "copula": copula}
        for tree, copulas in enumerate(pairs, 1)
        for first, copula in enumerate(copulas)
    ]
    return {"family": "vine", "edges": edges}


def vine_of_t_pairs(risks: int = 10) -> Spec:
    """All trees, weakening with depth. Four pairs in five are t, and no two have the same degrees of freedom."""
    numbers = iter(range(risks * risks))

    def pair(tree: int, number: int) -> Spec:
        strength = (0.4 + 0.05 * (number % 7)) / tree
        if number % 5 < 4:
            return {"family": "t", "rho": strength, "df": 3 + 0.23 * (number * 7 % 47)}
        return [
            {"family": "gumbel", "theta": 1 + strength},
            {"family": "clayton", "theta": 2 * strength},
            {"family": "frank", "theta": 7 * strength},
        ][number % 3]

    return d_vine([[pair(tree, next(numbers)) for _ in range(risks - tree)] for tree in range(1, risks)])


def another_model(given: Any) -> Any:
    """Every margin and the copula get other parameters, so none of their tables can be used again."""
    if isinstance(given, list):
        return [another_model(each) if isinstance(each, dict) else each for each in given]
    if isinstance(given, dict):
        other = {key: value if key in _STRUCTURE else another_model(value) for key, value in given.items()}
        return other | ({"m": round(other["m"])} if "m" in other else {})
    return given if isinstance(given, str) else given * 1.1
