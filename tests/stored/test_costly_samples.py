"""A study that an earlier release stored and that is now too costly: only running it is refused."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import copula_core as cc
from services.jobs.tasks import COMPARISON, MARGINS
from services.runtime import Runtime
from services.settings import Settings
from services.visitor import Visitor

HERE = Path(__file__).parent
STUDY_FILE = HERE / "format-1-costly.study.json"
REFUSAL = "Lower k, which is 100,000"


def affordable(study):
    return study.replace(models=study.models[:1], scenarios=4000)


def test_the_file_opens_whole_and_can_be_shown_edited_and_saved(tmp_path):
    stored, study = json.loads(STUDY_FILE.read_bytes()), cc.load_study(STUDY_FILE)
    assert {key: study.to_dict()[key] for key in stored} == stored
    assert "Maxima" in study._repr_html_()
    cc.save_study(study.replace(seed=2), tmp_path / "edited.json")
    assert cc.load_study(tmp_path / "edited.json").replace(seed=1) == study
    with pytest.raises(cc.InputError, match=REFUSAL):
        cc.run_study(study)
    assert cc.run_study(affordable(study)).models[0].name == "Gauss"


def test_the_database_opens_whole_and_its_study_can_be_shown_edited_and_saved(tmp_path):
    settings = Settings(data_dir=tmp_path)
    with closing(sqlite3.connect(settings.database_path)) as connection:
        connection.executescript((HERE / "costly-database-4.sql").read_text(encoding="utf-8"))
    services = Runtime(settings)
    with closing(services.jobs):
        visitor, study = Visitor("sample", services), cc.load_study(STUDY_FILE)
        assert visitor.study == study
        assert REFUSAL in visitor.request(COMPARISON).message
        assert len(visitor.result(MARGINS, wait=120)) == 3
        assert visitor.fitted_study().models == study.models
        visitor.change(lambda costly: costly.replace(seed=2))
        assert visitor.save_as("Edited")
        visitor.change(affordable)
        assert visitor.request(COMPARISON, wait=120).status == "done"
        visitor.open_saved("Costly")
        assert visitor.study == study.replace(title="Costly")
