"""Valid studies with a value or two replaced by an extreme one, and tables of awkward cells."""

import copy
import json
from functools import cache

import numpy as np
from hypothesis import strategies as st

import copula_core as cc

NUMBERS = [
    0,
    -1,
    1,
    0.5,
    1e-300,
    1e-12,
    501,
    10**4,
    10**5,
    10**6,
    10**9,
    10**15,
    10**30,
    1e300,
    -1e300,
    10**400,
]
OTHERS = [None, True, "", "x", [], {}, [[]], [10**9] * 3, [1] * 600, float("inf"), float("nan")]

CLAIM = {"family": "lognormal", "mu": 0, "sigma": 1}
COUNTS = [
    {"family": "poisson", "rate": 3},
    {"family": "binomial", "n": 10, "p": 0.3},
    {"family": "negative_binomial", "r": 2, "p": 0.4},
]
LAYERS = [{"attachment": 1, "limit": 5, "share": 0.5}]
BUILT_MARGINS = [
    {"family": "empirical", "values": [1, 2, 5]},
    {"family": "quantiles", "probabilities": [0.5, 0.9, 0.99], "values": [1, 3, 9]},
    {"family": "zero_inflated", "p_zero": 0.3, "base": CLAIM},
    {"family": "spliced", "body": CLAIM, "threshold": 3, "tail": {"family": "gpd", "xi": 0.2, "scale": 2}},
    {"family": "recorded", "base": CLAIM, "policies": [{"truncation": 0.5, "limit": 9, "weight": 1}]},
    *({"family": "compound", "count": count, "severity": CLAIM, "level_cv": 0} for count in COUNTS),
    *({"family": "layered", "base": base, "side": "net", "layers": LAYERS} for base in (CLAIM, *COUNTS)),
]
COPULA_OPTIONS = [
    ("t", {"df": 4}),
    ("gaussian", {"structure": "factor", "factors": 1}),
    ("gaussian", {"structure": "groups", "groups": 2}),
    ("bernstein", {"m": 4, "block": 1}),
    ("checkerboard", {"m": 4, "driver": "comonotone"}),
    ("poisson", {"gamma": 3}),
    ("negative_binomial", {"beta": 3, "driver": "comonotone"}),
    ("bspline", {"degree": 1, "size": 3}),
    ("vine", {"truncation": 1}),
    ("nested", {"base": "gumbel", "tree": [0, [1, 2]]}),
    ("grouped_t", {"df": [3, 4, 5]}),
    ("max_power", {"base": "clayton", "k": 2}),
]
MARGIN_FITS = [
    {"family": "gamma", "method": "qq", "options": {"unknown": 1}},
    {"family": "gpd", "options": {"loc": 0}},
    {"family": "lomax", "options": {"truncation": 0.01}},
    {"family": "spliced", "options": {"threshold": 2.5, "body": "gamma"}},
]
SETTINGS = {
    "scenarios": 1000,
    "seed": 1,
    "levels": [0.9],
    "replicates": 50,
    "loading": 1,
    "stresses": [{"kind": "scale", "risk": "A", "size": 2}, {"kind": "condition", "risk": "A", "size": 5}],
    "fit_tests": [
        {"copula": {"family": "clayton"}, "test": "rosenblatt_chi_square", "replicates": 20, "bins": 2}
    ],
    "correlation": np.eye(3).tolist(),
}


def study(dim=3, **changes):
    risks = [{"name": name, "margin": CLAIM} for name in "ABC"[:dim]]
    return {"format": 1, "risks": risks, "levels": [0.9], "scenarios": 1000} | changes


def observed(**changes):
    values = np.exp(np.random.default_rng(1).normal(size=(4, 30)))
    columns = [{"name": name, "values": (values[k] + values[3]).tolist()} for k, name in enumerate("ABC")]
    risks = [{"name": name, "column": name, "margin": CLAIM, "weight": 1} for name in "ABC"]
    return study(risks=risks, data={"columns": columns}) | changes


def of_claims():
    days = 10957 + 73 * np.arange(40)
    claims = {"lines": ["A"], "first": 10957, "last": 13878, "are_days": True, "line": [0] * 40}
    claims |= {
        "day": days.tolist(),
        "amount": [1.0 + k * k % 17 for k in range(40)],
        "event": list(range(40)),
    }
    data = {
        "columns": [{"name": "A", "values": np.reshape(claims["amount"], (8, 5)).sum(axis=1).tolist()}],
        "days": [10957, 11323, 11688, 12053, 12418, 12784, 13149, 13514],
        "claims": claims,
    }
    risks = [{"name": "A", "column": "A", "fit": {"family": "lognormal"}}]
    return study(risks=risks, data=data, horizon="year", recent_periods=6)


def with_first_risk(document, **keys):
    first = {key: value for key, value in (document["risks"][0] | keys).items() if value is not None}
    return document | {"risks": [first, *document["risks"][1:]]}


@cache
def starting_points():
    """Valid studies by kind, each with the place below which it is changed."""
    plain = [
        {"family": name} | {each.name: each.default for each in family.parameters}
        for name, family in cc.MARGIN_FAMILIES.items()
        if family.parameters
    ]
    copulas = [
        (family.example_specs(dim)[-1] | {"dim": dim}, dim)
        for family in cc.COPULA_FAMILIES.values()
        for dim in (2, 3)
        if family.supports_dim(dim)
    ]
    terms = {"quota_share": 0.2, "on_total": LAYERS}
    return {
        "margins": [
            (with_first_risk(study(dim), margin=margin), ("risks", 0, "margin"))
            for margin in plain + BUILT_MARGINS
            for dim in (2, 3)
        ],
        "copulas": [
            (study(dim, models=[{"name": "M", "copula": spec}]), ("models", 0, "copula"))
            for spec, dim in copulas
        ],
        "fits": [
            *(
                (
                    observed(models=[{"name": "M", "fit": {"family": name, "options": options}}]),
                    ("models", 0, "fit", "options"),
                )
                for name, options in COPULA_OPTIONS
            ),
            *(
                (with_first_risk(observed(), margin=None, fit=fit), ("risks", 0, "fit", "options"))
                for fit in MARGIN_FITS
            ),
        ],
        "claims": [
            (of_claims(), place) for place in (("data", "claims"), ("data", "days"), ("recent_periods",))
        ],
        "settings": [
            *((observed(**{key: value}), (key,)) for key, value in SETTINGS.items()),
            (with_first_risk(study(), terms=terms), ("risks", 0, "terms")),
            (observed(), ("risks", 0)),
            (observed(), ("data",)),
        ],
    }


@st.composite
def studies(draw):
    points = starting_points()
    document, place = draw(st.sampled_from(points[draw(st.sampled_from(list(points)))]))
    document = json.loads(json.dumps(document))
    for _ in range(draw(st.sampled_from([1, 1, 1, 2]))):
        holder, key = document, place[0]
        for step in place[1:]:
            holder, key = holder[key], step
        while isinstance(inner := holder[key], dict | list) and inner and draw(st.integers(0, 11)) < 11:
            keys = (
                range(len(inner))
                if isinstance(inner, list)
                else [k for k in inner if k != "family"] or list(inner)
            )
            holder, key = inner, draw(st.sampled_from(keys))
        holder[key] = copy.deepcopy(draw(st.sampled_from(NUMBERS * 3 + OTHERS)))
    return document


CELLS = [
    "",
    "0",
    "-1",
    "1e308",
    "-1e308",
    "1e999",
    "1e-320",
    "9" * 400,
    "9" * 5000,
    "1" + "0" * 18,
    "999999999",
]
CELLS += [
    "nan",
    "x",
    "1,5",
    "50%",
    "0001-01-01",
    "9999-12-31",
    "1900-01-01",
    "2262-05-01",
    "9999",
    "9999 Q4",
    '"',
]
TABLES = [
    [["Year", "A", "B"], *([str(2000 + k), str(k % 5 + 1.5), str(k * k % 7 + 2.5)] for k in range(12))],
    [
        ["Date", "Line", "Paid"],
        *([f"{2000 + k // 3}-0{1 + k % 7}-1{k % 9}", "AB"[k % 2], f"{k}.5"] for k in range(30)),
    ],
    [
        ["Year", "Event", "Peril", "Loss"],
        *([str(1 + k // 2), str(k), "AB"[k % 3 % 2], f"{k}.5"] for k in range(30)),
    ],
    [
        ["Line", *map(str, range(2000, 2012))],
        *([name, *(f"{k * 7 % 5}.5" for k in range(12))] for name in "AB"),
    ],
    [["Risk", "Distribution", "Mean", "CV"], ["A", "lognormal", "10", "0.5"], ["B", "gamma", "20", "0.3"]],
    [["Risk", "Distribution", "n", "p"], ["A", "binomial", "10", "0.5"], ["B", "binomial", "20", "0.3"]],
    [["Risk", "Distribution", "Claims per year", "Mean", "CV"], *([n, "gamma", "5", "9", "1"] for n in "AB")],
    [["Return period", "A", "B"], ["10", "5", "7"], ["50", "9", "12"], ["200", "20", "30"]],
    [["", "A", "B"], ["A", "1", "0.5"], ["B", "0.5", "1"]],
]
READING_OPTIONS = {
    "period": ["day", "year"],
    "since": ["0001", "1900", 10**9],
    "until": ["9999", 10**400],
    "years": [2, 10**6, 10**9, 10**400],
    "header_row": [2, 10**9, 10**400],
    "last_row": [3, 10**30, 10**400],
    "blank": ["zero"],
    "absent": ["zero"],
    "inflation": [0.04, 1e300, -1, 10**400],
    "as_of": [1, 9999, 10**400],
}


@st.composite
def tables(draw):
    rows = copy.deepcopy(draw(st.sampled_from(TABLES)))
    for _ in range(draw(st.integers(0, 3))):
        row = draw(st.sampled_from(rows))
        row[draw(st.integers(0, len(row) - 1))] = draw(st.sampled_from(CELLS))
    names = draw(st.lists(st.sampled_from(list(READING_OPTIONS)), max_size=2, unique=True))
    options = {name: draw(st.sampled_from(READING_OPTIONS[name])) for name in names}
    return "\n".join(map(";".join, rows)), options
