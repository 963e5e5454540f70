"""A vine within a study: on a page and in the sum."""

import json
from concurrent.futures import ThreadPoolExecutor

from components.dependence.fit_facts import fit_facts, is_stand_in
from copula_core import make_copula, rank_models
from copula_core.study import Context, Dataset, Risk, Study, run_study

LOSSES = make_copula({"family": "gumbel", "theta": 2, "dim": 3}).sample(200, rng=1)
VINE = {"name": "Regular vine", "fit": {"family": "vine", "options": {"structure": "regular"}}}


def study_of(table, names="ABCD"):
    names = tuple(names[: table.shape[1]])
    risks = [Risk(name=name, column=name, margin={"family": "normal", "mu": 0, "sigma": 1}) for name in names]
    return Study(data=Dataset(names, table), risks=risks)


def test_its_tree_names_the_distinct_risks_as_text():
    names = ["<b>A</b>", "Twin", "B", "C"]
    study = study_of(LOSSES[:, [0, 0, 1, 2]], names).replace(models=[VINE], scenarios=10_000)
    entry = next(entry for entry in rank_models(study, rounds=2).entries if entry.kind == "vine")
    copula = entry.fit.copula
    [figure] = [part.figure for part in fit_facts(entry, copula, names).children if hasattr(part, "figure")]
    assert [note.text for note in figure.layout.annotations][-3:] == ["&lt;b&gt;A&lt;/b&gt;", "B", "C"]
    # The first tree joins two of the three pairs of distinct risks.
    assert sum(is_stand_in(copula, pair) for pair in ((0, 2), (0, 3), (2, 3))) == 1
    assert not is_stand_in(copula, (0, 1))


def test_the_sum_does_not_depend_on_threads():
    study = study_of(LOSSES).replace(models=[VINE], scenarios=150_000)
    alone = run_study(study, Context()).to_dict()
    assert "Regular vine" in json.dumps(alone)
    with ThreadPoolExecutor(2) as executor:
        assert run_study(study, Context(executor=executor)).to_dict() == alone
