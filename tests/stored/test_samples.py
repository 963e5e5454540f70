"""Files that earlier releases wrote, which every later one must open. Add samples; never edit one."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import copula_core as cc
from services.jobs.tasks import COMPARISON
from services.runtime import Runtime
from services.settings import Settings
from services.storage.database import Database
from services.visitor import Visitor

HERE = Path(__file__).parent
STUDY_FILE = HERE / "format-1.study.json"

# The 90% VaR of some models, as computed when each sample was written.
STUDY_FIGURES = {
    "format-1.study.json": {
        "gaussian": 2138.469313968423,
        "t": 2101.3803463405447,
        "clayton": 2694.314174959719,
        "checkerboard": 2324.8866233828185,
        "mixture": 2491.8458571959945,
        "nested": 2497.2782545467862,
        "vine": 2263.9957561257615,
        "Fitted": 2586.9177857086697,
        "Comonotone": 2696.2698722166565,
    },
    "format-1-margins.study.json": {"Gauss": 61.03113079150202, "Comonotone": 75.45068375455782},
    "format-1-evidence.study.json": {"Gauss": 19.08810671921114, "Comonotone": 20.156059808657346},
    "format-1-cell-test.study.json": {"Gumbel": 6.751665512642099},
    "format-1-leader.study.json": {"High": 2.2925091340147117},
    "format-1-listing.study.json": {"Comonotone": 28648.81830205674},
    "format-1-restated.study.json": {"Weighted": 73.33823407419703, "Comonotone": 68.38339374667686},
    "format-1-recording.study.json": {"Gumbel": 37293.2361647633, "Comonotone": 37705.462711078144},
    "format-1-horizon.study.json": {"Gauss": 33.713529430985886, "Comonotone": 33.996793581474634},
    "format-1-repaired-matrix.study.json": {"Gauss": 36.94263426575055},
    "format-1-rows.study.json": {"Comonotone": 10.318340711245185},
    "format-1-draft.study.json": {"Comonotone": 269.70860958812204},
    "format-1-groups.study.json": {"Gauss": 46.803977304511925},
    "format-1-matrix.study.json": {"Gauss": 337.22015989198803, "Gumbel": 335.8799037292533},
    "format-1-joint-risks.study.json": {"Gauss": 16.57612379000138},
    "format-1-measures.study.json": {"Gauss": 30 + 1.2815515655446004 * 37**0.5},
    "format-1-curves.study.json": {"Comonotone": 3100.0},
    "format-1-grouped-t.study.json": {"Typed": 5.324901864210645, "Following": 5.22637879478126},
    "format-1-two-parameter-copulas.study.json": {
        "bb1": 5.5582256877975755,
        "bb6": 5.628137947051925,
        "bb7": 5.527385350533253,
        "bb8": 5.702011538161339,
        "tawn": 5.411080958736842,
        "vine": 4.608818391870017,
    },
    "format-1-terms.study.json": {"Gauss": 138.85484597819124},
    "format-1-bspline.study.json": {"Typed": 24.516427329611062, "Fitted": 26.218752808913543},
}
DATABASE_FIGURES = {"Fitted": 2501.8094257469693, "Comonotone": 2568.2519331597796}


def assert_figures(comparison, expected):
    """A later sampler may move a simulated figure. It and the stored one each have half the interval as error."""
    rows = comparison.table.query("level == 0.9").set_index("model")
    for model, stored in expected.items():
        row = rows.loc[model]
        allowed = 1e-6 * stored if row["method"] == "exact" else row["var_high"] - row["var_low"]
        assert row["var"] == pytest.approx(stored, abs=allowed), model


def restored(folder, version):
    settings = Settings(data_dir=folder)
    with closing(sqlite3.connect(settings.database_path)) as connection:
        connection.executescript((HERE / f"database-{version}.sql").read_text(encoding="utf-8"))
    return settings


@pytest.mark.parametrize("name", STUDY_FIGURES)
def test_a_stored_study_opens_whole_and_gives_its_figures(name):
    stored = json.loads((HERE / name).read_bytes())
    study = cc.load_study(HERE / name)
    assert {key: study.to_dict()[key] for key in stored} == stored
    assert_figures(cc.run_study(study), STUDY_FIGURES[name])


def test_some_stored_study_has_every_field():
    stored = {key for name in STUDY_FIGURES for key in json.loads((HERE / name).read_bytes())}
    assert stored == set(cc.Study.model_fields)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text.replace(b'"format": 1', b'"format": 99'), "newer release"),
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: b"\x80" + text, "not a study file"),
        (lambda text: text.replace(b'"risks"', b'"riskz"', 1), '"risks" is missing'),
    ],
)
def test_a_newer_or_damaged_study_file_is_explained(change, message):
    with pytest.raises(cc.InputError, match=message):
        cc.load_study(change(STUDY_FILE.read_bytes()))


@pytest.mark.parametrize(("version", "saved"), [(1, []), (4, ["Plan"])])
def test_a_stored_database_opens_whole_and_gives_its_figures(tmp_path, version, saved):
    services = Runtime(restored(tmp_path, version))
    with closing(services.jobs):
        visitor = Visitor("sample", services)
        assert_figures(visitor.result(COMPARISON, wait=120), DATABASE_FIGURES)
        uploaded = cc.read_table(visitor.upload_content(visitor.upload))
        assert cc.study_from_table(uploaded, "synthetic.csv").data == visitor.study.data
        assert (visitor.join_columns().to_numpy() == visitor.study.data.values).all()
        visitor.undo()
        assert visitor.study.seed == 1
        assert [entry.name for entry in services.saved_studies.entries("sample")] == saved
        for name in saved:
            visitor.open_saved(name)
            assert visitor.study.models[0].copula is not None
            assert_figures(visitor.result(COMPARISON, wait=120), DATABASE_FIGURES)


def test_a_newer_database_is_refused(tmp_path):
    path = restored(tmp_path, 1).database_path
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 999")
    with pytest.raises(cc.InputError, match="newer release"):
        Database(path)


def test_a_damaged_database_is_explained_and_left_as_it_is(tmp_path):
    path = restored(tmp_path, 1).database_path
    damaged = path.read_bytes()[:5000]
    path.write_bytes(damaged)
    with pytest.raises(cc.InputError, match="restore a backup"):
        Database(path)
    assert path.read_bytes() == damaged
