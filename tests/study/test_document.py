import json

import numpy as np
import pytest

import copula_core as cc
from copula_core.study import Dataset, study_to_json
from tests.samples import SOLVENCY_STUDY, data_study


def opened(**changes):
    return cc.load_study(json.dumps(SOLVENCY_STUDY | changes).encode())


def test_a_saved_study_restores_data_choices_and_results(tmp_path):
    study, _ = cc.fit_study(data_study())
    cc.save_study(study, tmp_path / "study.json")
    restored = cc.load_study(tmp_path / "study.json")
    assert restored == study
    assert cc.run_study(restored).table.equals(cc.run_study(data_study()).table)


def test_gaps_survive_both_stored_forms():
    data = Dataset(("a", "b\n"), np.array([[1.5, np.nan], [0.1, 3]]), "file", ("note",))
    assert Dataset.from_bytes(data.to_bytes()) == data
    assert Dataset.from_dict(json.loads(json.dumps(data.to_dict(), allow_nan=False))) == data


def test_text_that_looks_like_a_list_is_kept():
    study = opened(title="[\n 1,\n 2\n]")
    assert cc.load_study(study_to_json(study).encode()) == study


def test_a_study_cannot_be_changed_in_place():
    with pytest.raises(ValueError, match="frozen"):
        opened().seed = 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 99}, "newer release"),
        ({"risks": []}, '"risks" must not be empty'),
        ({"risks": [{"margin": {}}]}, '"risks", entry 1, "name" is missing'),
        ({"risks": [SOLVENCY_STUDY["risks"][0]] * 2}, "Two risks are named “Premium”"),
        (
            {"risks": [{"name": "A", "column": "A", "fit": {}}], "models": [], "correlation": None},
            "the data lack",
        ),
        ({"models": [{"name": "G", "copula": {"family": "gumbel", "theta": 0.5}}]}, "Model “G”.*at least 1"),
        ({"models": [{"name": "G", "copula": {"family": "gumbel", "theta": 2, "dim": 3}}]}, "joins 3 risks"),
        ({"models": [{"name": "G", "fit": {"family": "gumbel"}}]}, "needs a data column"),
        ({"correlation": [[1, 2], [2, 1]]}, "orrelation"),
        ({"levels": [99.5]}, "between 0 and 1"),
        ({"scenarios": "many"}, '"scenarios" is not valid'),
        ({"sceanrios": 5}, '"sceanrios" is not a key'),
        ({"data": {"columns": [{"name": "A", "values": ["x"]}]}}, "equally many numbers"),
    ],
)
def test_a_faulty_study_is_explained(changes, message):
    with pytest.raises(cc.InputError, match=message):
        opened(**changes)


@pytest.mark.parametrize(
    "content", [b"", b"A,B\n1,2", b'{"format": 1, "ris', b"[]", b"\x89PNG\xff", b"[" * 10**5]
)
def test_other_files_are_not_studies(content):
    with pytest.raises(cc.InputError, match="not a study file"):
        cc.load_study(content)
