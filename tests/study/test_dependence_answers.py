import numpy as np
import pandas as pd
import pytest
from scipy.stats import kendalltau

import copula_core as cc
from copula_core.inference.joint_tail import CLEAR_EXCESS
from copula_core.study import Context, Model
from copula_core.study.dependence_answers.tail import TailCheck, TailVerdict
from copula_core.study.dependence_answers.together import describe_comovement
from copula_core.study.reviews.fits import MEASURES, DependenceReview
from copula_core.study.reviews.weighing import Weighing
from copula_core.study.stages.run import Run
from copula_core.study.stages.scores import Score

GUMBEL = {"family": "gumbel", "theta": 2}
CLAYTON = {"family": "clayton", "theta": 2}


def study_of(rows):
    frame = pd.DataFrame(rows, columns=[f"R{k}" for k in range(rows.shape[1])])
    return cc.study_from_table(cc.read_table(frame))


def losses(spec, rows, seed=1):
    return -np.log1p(-cc.make_copula(spec).sample(rows, seed))


def described(rows, weighing=None):
    matrices = {measure: cc.dependence_matrix(rows, measure) for measure in MEASURES}
    review = DependenceReview(len(rows), matrices, (None,) * rows.shape[1], None, "", weighing or Weighing())
    return describe_comovement(study_of(rows), review)


def checked(rows, spec, **options):
    return TailCheck(study_of(rows), Weighing(), cc.make_copula(spec), **options)


def test_a_pair_gets_its_tau_and_an_interval():
    rows = losses(GUMBEL, 400)
    found = described(rows)
    assert found.is_clear
    assert found.headline.startswith("R0 and R1 move together strongly")
    assert f"is {kendalltau(*rows.T).statistic:.2f} (95% interval 0.4" in found.headline


def test_chance_among_many_pairs_is_not_reported_as_dependence():
    found = described(losses({"family": "independence", "dim": 30}, 20))
    assert found.headline.startswith("Cannot tell from 20 rows")
    assert "clearly" not in " ".join(found.sentences)


def test_the_strongest_and_the_opposed_pairs_are_named():
    corr = [[1, 0.8, 0, 0], [0.8, 1, 0, 0], [0, 0, 1, -0.7], [0, 0, -0.7, 1]]
    found = described(losses({"family": "gaussian", "corr": corr}, 300))
    assert "partly against each other" in found.headline
    assert found.sentences[1].startswith("Closest together: R0 and R1")
    assert "opposite directions: R2 and R3" in found.sentences[2]


@pytest.mark.parametrize(
    ("truth", "model", "rows", "verdict"),
    [
        (GUMBEL, GUMBEL, 1500, TailVerdict.CONSISTENT),
        (GUMBEL, CLAYTON, 1500, TailVerdict.TOO_FEW),
        (CLAYTON, GUMBEL, 1500, TailVerdict.TOO_MANY),
        (GUMBEL, GUMBEL, 20, TailVerdict.CANNOT_TELL),
        (GUMBEL | {"dim": 6}, GUMBEL | {"dim": 6}, 80, TailVerdict.CANNOT_TELL),
        (GUMBEL | {"dim": 19}, GUMBEL | {"dim": 19}, 20, TailVerdict.CANNOT_TELL),
    ],
)
def test_the_verdict(truth, model, rows, verdict):
    assert checked(losses(truth, rows), model).overall.verdict == verdict


def test_the_count_is_the_one_that_chooses_the_leading_model():
    rows, spec = np.maximum(losses(GUMBEL | {"dim": 3}, 2500) - [0, 1, 4], 0), CLAYTON | {"dim": 3}
    score = Run(study_of(rows), Context()).scorer.score(Model(name="Clayton", copula=spec))
    assert checked(rows, spec).overall.count.excess == pytest.approx(score.tail_excess)
    at_the_limit = [Score(np.zeros(1), CLEAR_EXCESS + step).tail_is_too_light for step in (-1e-6, 1e-6)]
    assert at_the_limit == [False, True]


def test_one_missed_pair_is_named_and_chance_among_many_is_not():
    independence = {"family": "independence", "dim": 40}
    rows = losses(independence, 400)
    assert not any(finding.is_miss for finding in checked(rows, independence).worst_pairs)
    rows[:, [7, 30]] = losses(GUMBEL, 400, seed=2)
    check = checked(rows, independence)
    assert [finding.subject for finding in check.worst_pairs if finding.is_miss] == ["R7 and R30"]
    assert check.headline("It") == "Not for every pair: It has too few joint large losses of R7 and R30."


def test_a_copula_built_from_the_rows_is_not_confirmed_by_them():
    check = checked(losses(GUMBEL, 1500), GUMBEL, from_these_rows=True)
    assert check.headline("It").startswith("Cannot tell: It is built from these very rows")


def test_a_risk_that_follows_another_is_counted_once():
    rows = losses(GUMBEL, 300)
    linked = {"family": "linked", "base": GUMBEL, "coordinates": [0, 1, 0]}
    check = checked(np.column_stack([rows, 2 * rows[:, 0]]), linked)
    assert check.overall.count == checked(rows, GUMBEL).overall.count
    assert check.pair(0, 2) is None
