"""What differs between systems: content types, line ends, Excel's encoding and libraries without a wheel."""

import ast
import codecs
import json
import os
import shutil
import subprocess
import sys
from pathlib import PurePosixPath, PureWindowsPath

import pandas as pd
import pytest

import copula_core as cc
from copula_core.tables import to_csv
from copula_core.tables.writing import to_xlsx
from copula_core.version import _source_hash, engine_version
from pages.common.downloads import send_csv
from tests.dependencies import CHECKOUT
from tests.samples import losses, losses_csv


def python(code, folder, *arguments):
    """What a new process prints, as JSON."""
    settings = {"COPULA_WORKBENCH_DATA_DIR": str(folder / "data"), "PYTHONPATH": str(CHECKOUT)}
    command = [sys.executable, "-c", code, *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return json.loads(done.stdout)


WITH_A_WRONG_REGISTRY = """
import json, mimetypes, re
from app import ACCESS, server
for suffix in (".js", ".css", ".svg"):
    mimetypes.add_type("text/plain", suffix)
client = server.test_client()
page = client.get(ACCESS.root).text
addresses = [*re.findall(r'(?:src|href)="(/[^"]+)"', page), ACCESS.root + "lessons/page.js"]
print(json.dumps({address.partition("?")[0]: client.get(address).mimetype for address in addresses}))
"""


@pytest.mark.parametrize("prefix", ["", "/risk"])
def test_content_types_do_not_come_from_the_system(tmp_path, monkeypatch, prefix):
    monkeypatch.setenv("COPULA_WORKBENCH_URL_PREFIX", prefix)
    served = python(WITH_A_WRONG_REGISTRY, tmp_path)
    assert served.pop(f"{prefix}/lessons/page.js") == "text/html"
    kinds = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
    assert served == {address: kinds[PurePosixPath(address).suffix] for address in served}
    assert {f"{prefix}/assets/{path.name}" for path in (CHECKOUT / "assets").iterdir()} <= set(served)
    assert any("/_dash-component-suites/" in address for address in served)


@pytest.mark.parametrize("names", [["Zürich", "Škoda μ"], ["Fire, wind", "火災"]])
def test_a_downloaded_csv_has_one_byte_order_mark_and_is_read_back(names):
    frame = losses().iloc[:, :2].set_axis(names, axis=1)
    content = send_csv(to_csv(frame), "losses.csv")["content"].encode()
    assert content == codecs.BOM_UTF8 + to_csv(frame).encode()
    pd.testing.assert_frame_equal(cc.read_table(content).data, frame)


def test_no_page_sends_a_csv_another_way():
    calls = [
        ast.unparse(node)
        for path in (CHECKOUT / "pages").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and ast.unparse(node.func).startswith("dcc.send_")
    ]
    (only,) = [call for call in calls if "csv" in call]
    assert "ufeff" in only


def test_a_checkout_with_crlf_has_the_same_engine(tmp_path):
    shutil.copytree(CHECKOUT / "copula_core", tmp_path / "core", ignore=shutil.ignore_patterns("__pycache__"))
    for path in (tmp_path / "core").rglob("*.py"):
        path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    code = "import json, runpy; print(json.dumps(runpy.run_path('core/version.py')['engine_version']()))"
    assert python(code, tmp_path) == engine_version()


def test_the_engine_follows_the_code_and_not_the_kind_of_path():
    names = ["a/b.py", "a.py", "aB.py", "a_b.py", "Z.py", "a0.py"]
    posix = [(PurePosixPath("/core", name), name.encode()) for name in names]
    windows = [(PureWindowsPath("C:\\core", name), name.encode()) for name in reversed(names)]
    assert _source_hash("", posix) == _source_hash("", windows) != _source_hash("", posix[1:])


WITHOUT_THE_LIBRARIES = """
import json, sys
sys.modules.update(dict.fromkeys(["pyvinecopulib", "matplotlib", "python_calamine"]))
import app, copula_core as cc
from components.dependence.vine_views import first_tree_figure
from copula_core.study.assumptions import read_assumption_table

stored = cc.load_study(sys.argv[1])
vines = [model for model in stored.models if model.copula and model.copula["family"] == "vine"]
run = cc.run_study(stored.replace(models=vines, stresses=[], scenarios=20_000))
fit = cc.fit_copula(cc.pseudo_observations(cc.read_table("losses.csv").data), "vine")
drawn = first_tree_figure(fit.copula.edges, list("ABC")[: fit.copula.dim]).data
try:
    read_assumption_table("losses.xlsx")
    cc.read_table("losses.xlsx")
except cc.InputError as error:
    print(json.dumps([list(run.table["var"]), fit.loglik, len(drawn), str(error)]))
"""


def test_all_but_workbooks_works_without_the_libraries_that_lack_wheels(tmp_path):
    (tmp_path / "losses.csv").write_bytes(losses_csv())
    (tmp_path / "losses.xlsx").write_bytes(to_xlsx({"Losses": losses()}))
    sample = CHECKOUT / "tests/stored/format-1.study.json"
    var, loglik, edges, message = python(WITHOUT_THE_LIBRARIES, tmp_path, sample)

    stored = cc.load_study(sample)
    vines = [model for model in stored.models if model.copula and model.copula["family"] == "vine"]
    assert vines
    expected = cc.run_study(stored.replace(models=vines, stresses=[], scenarios=20_000)).table["var"]
    assert var == pytest.approx(list(expected))
    assert loglik == pytest.approx(cc.fit_copula(cc.pseudo_observations(losses()), "vine").loglik)
    assert edges == losses().shape[1] - 1
    assert "python-calamine" in message
    assert "CSV" in message
