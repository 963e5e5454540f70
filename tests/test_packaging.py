"""The wheel, the pinned requirements and the launcher."""

import json
import os
import re
import socket
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from copula_core.errors import InputError
from copula_workbench.launcher import serve
from tests.browser.server import CHECKOUT, Server
from tests.samples import SOLVENCY_STUDY


def run(*command, cwd):
    finished = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


def declared_requirements():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [Requirement(line) for line in project["dependencies"]]


def pinned_requirements():
    lines = (CHECKOUT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    return [Requirement(line) for line in lines if line and not line.startswith("#")]


def applies(requirement):
    return requirement.marker is None or requirement.marker.evaluate({"extra": ""})


def test_requirements_are_exact_pins_without_addresses():
    for pin in pinned_requirements():
        assert re.fullmatch(r"==[\w.]+", str(pin.specifier)), pin
    assert "://" not in (CHECKOUT / "requirements.txt").read_text(encoding="utf-8")


def test_requirements_pin_what_the_project_needs_and_nothing_else():
    pins = {
        canonicalize_name(pin.name): str(pin.specifier).removeprefix("==")
        for pin in filter(applies, pinned_requirements())
    }
    needed, to_visit = set(), list(filter(applies, declared_requirements()))
    while to_visit:
        requirement = to_visit.pop()
        name = canonicalize_name(requirement.name)
        assert name in pins, f"{name} is not pinned"
        assert pins[name] in requirement.specifier, requirement
        if name not in needed:
            needed.add(name)
            to_visit.extend(filter(applies, map(Requirement, metadata.requires(name) or [])))
    assert needed == set(pins)


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="is in use"):
        serve("127.0.0.1", taken.getsockname()[1])


@pytest.mark.parametrize(("host", "port", "message"), [("127.0.0.1", 70000, "65535"), ("", 0, "empty")])
def test_an_impossible_address_is_explained(host, port, message):
    with pytest.raises(InputError, match=message):
        serve(host, port)


def install_in_new_environment(wheel, folder):
    """Install the wheel and return its command. The dependencies are borrowed, so no network is needed."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": str(folder), "platbase": str(folder)})
    scripts = Path(paths["scripts"])
    python = scripts / ("python.exe" if os.name == "nt" else "python")
    pip = [sys.executable, "-m", "pip", "--python", python]
    run(*pip, "install", "--no-deps", "--no-index", "--no-compile", wheel, cwd=folder)
    # Python does not read the .pth files of a folder added this way, so an editable checkout stays unseen.
    borrowed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    Path(paths["purelib"], "dependencies.pth").write_text("\n".join(borrowed))
    origin = run(python, "-c", "import copula_core; print(copula_core.__file__)", cwd=folder)
    assert Path(origin.strip()).resolve().is_relative_to(folder.resolve())
    return scripts / "copula-workbench"


def test_the_installed_wheel_works_outside_the_checkout(tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, cwd=CHECKOUT)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        claimed = {name.split("/")[0] for name in archive.namelist() if ".dist-info/" not in name}
    assert claimed == {"copula_core", "copula_workbench"}
    command = install_in_new_environment(wheel, tmp_path / "environment")

    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    (elsewhere / "app.py").write_text("raise SystemExit('This app.py belongs to the user.')")
    rows = [[1.5 + row, 0.25 + row**2] for row in range(30)]
    (elsewhere / "losses.csv").write_text("fire,flood\n" + "".join(f"{a},{b}\n" for a, b in rows))
    header, *lines = run(command, "read", "losses.csv", cwd=elsewhere).splitlines()
    assert header == "fire,flood"
    assert [[float(cell) for cell in line.split(",")] for line in lines] == rows

    (elsewhere / "study.json").write_text(json.dumps(SOLVENCY_STUDY | {"scenarios": 20_000}))
    run(command, "run", "study.json", "--report", "report.html", cwd=elsewhere)
    assert "<h1>Untitled study</h1>" in (elsewhere / "report.html").read_text(encoding="utf-8")

    with Server(tmp_path, lambda port: [command, "serve", "--port", str(port)], cwd=elsewhere) as server:
        assert b"Copula Workbench" in server.get("/")
        assert b"Sum of risks" in server.get("/_dash-layout")
        assert server.get("/assets/style.css") == (CHECKOUT / "assets" / "style.css").read_bytes()
        assert (server.data_dir / "workbench.sqlite3").is_file()
