"""The wheel, the pinned requirements and the launcher."""

import os
import re
import shutil
import socket
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import copula_core as cc
from copula_core.errors import InputError
from copula_workbench.launcher import serve
from tests.browser.server import CHECKOUT, Server
from tests.dependencies import applies, declared_requirements, pinned_requirements
from tests.samples import losses

PIN_FILES = ["requirements.txt", "requirements-cluster.txt"]


def run(*command, cwd):
    finished = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


@pytest.mark.parametrize("file", PIN_FILES)
def test_requirements_are_exact_pins_without_addresses(file):
    for pin in pinned_requirements(file):
        assert re.fullmatch(r"==[\w.]+", str(pin.specifier)), pin
    assert "://" not in (CHECKOUT / file).read_text(encoding="utf-8")


@pytest.mark.parametrize("with_cluster", [False, True])
def test_requirements_pin_what_the_project_needs_and_nothing_else(with_cluster):
    pins = {
        canonicalize_name(pin.name): str(pin.specifier).removeprefix("==")
        for file in PIN_FILES[: 1 + with_cluster]
        for pin in filter(applies, pinned_requirements(file))
    }
    declared = declared_requirements() + declared_requirements("cluster") * with_cluster
    needed, to_visit = set(), list(filter(applies, declared))
    while to_visit:
        requirement = to_visit.pop()
        name = canonicalize_name(requirement.name)
        assert name in pins, f"{name} is not pinned"
        assert pins[name] in requirement.specifier, requirement
        if name not in needed:
            needed.add(name)
            extras = ["", *requirement.extras]
            for each in map(Requirement, metadata.requires(name) or []):
                to_visit += [each] * any(applies(each, extra) for extra in extras)
    assert needed == set(pins)


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14", "3.15"])
@pytest.mark.parametrize(
    ("system", "machine"),
    [
        ("linux", "x86_64"),
        ("linux", "aarch64"),
        ("darwin", "x86_64"),
        ("darwin", "arm64"),
        ("win32", "AMD64"),
        ("win32", "ARM64"),
    ],
)
def test_every_system_has_one_pin_for_each_library_that_it_gets(python, system, machine):
    """The names are those that the systems give themselves. `make test-wheels` asks the index for the wheels."""
    target = {"python_version": python, "python_full_version": f"{python}.0"}
    target |= {"sys_platform": system, "platform_machine": machine}
    pins = [pin for pin in pinned_requirements() if applies(pin, **target)]
    versions = {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in pins}
    assert len(versions) == len(pins)
    declared = {
        canonicalize_name(each.name): each for each in declared_requirements() if applies(each, **target)
    }
    assert all(versions[name] in each.specifier for name, each in declared.items())
    has_wheel = {
        "pyvinecopulib": machine not in ("aarch64", "ARM64"),
        "python-calamine": (machine, python) != ("ARM64", "3.15"),
    }
    for found in (declared, versions):
        assert {name: name in found for name in has_wheel} == has_wheel


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="is in use"):
        serve("127.0.0.1", taken.getsockname()[1])


@pytest.mark.parametrize(("host", "port", "message"), [("127.0.0.1", 70000, "65535"), ("", 0, "empty")])
def test_an_impossible_address_is_explained(host, port, message):
    with pytest.raises(InputError, match=message):
        serve(host, port)


def install_in_new_environment(source, folder):
    """Install the project and return its command. The dependencies are borrowed, so no network is needed."""
    venv.create(folder, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": str(folder), "platbase": str(folder)})
    scripts = Path(paths["scripts"])
    python = scripts / ("python.exe" if os.name == "nt" else "python")
    # Python does not read the .pth files of a folder added this way, so an editable checkout stays unseen.
    borrowed = {sysconfig.get_path("purelib"), sysconfig.get_path("platlib")}
    Path(paths["purelib"], "dependencies.pth").write_text("\n".join(borrowed))
    options = ["--no-deps", "--no-index", "--no-compile", "--no-build-isolation", "--no-cache-dir"]
    run(python, "-m", "pip", "install", *options, "--ignore-installed", source, cwd=folder)
    origin = run(python, "-c", "import copula_core; print(copula_core.__file__)", cwd=folder)
    assert Path(origin.strip()).resolve().is_relative_to(folder.resolve())
    return scripts / "copula-workbench"


def wheel(folder):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, cwd=CHECKOUT)
    (built,) = folder.glob("*.whl")
    with zipfile.ZipFile(built) as archive:
        claimed = {name.split("/")[0] for name in archive.namelist() if ".dist-info/" not in name}
    assert claimed == {"copula_core", "copula_workbench"}
    return built


def git_url(folder):
    """Of a new repository with the checkout's files as they are now, committed or not."""
    repository = folder / "repository"
    shutil.copytree(CHECKOUT, repository, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests"))
    for name in (".gitattributes", ".gitignore"):
        shutil.copy(CHECKOUT / name, repository)
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for words in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Release"]):
        run(*git, *words, cwd=repository)
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_an_installation_runs_the_main_job_outside_the_checkout(source, tmp_path, monkeypatch):
    for name in ("PYTHONPATH", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE"):
        monkeypatch.delenv(name, raising=False)
    command = install_in_new_environment(source(tmp_path), tmp_path / "environment")

    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    (elsewhere / "app.py").write_text("raise SystemExit('This app.py belongs to the user.')")
    frame = losses(("fire", "flood"), rows=30)
    frame.to_csv(elsewhere / "losses.csv", index=False)
    header, *lines = run(command, "read", "losses.csv", cwd=elsewhere).splitlines()
    assert header == "fire,flood"
    assert [[float(cell) for cell in line.split(",")] for line in lines] == frame.to_numpy().tolist()

    run(command, "fit", "losses.csv", "-o", "study.json", cwd=elsewhere)
    fitted = cc.load_study(elsewhere / "study.json")
    cc.save_study(fitted.replace(scenarios=20_000, replicates=50), elsewhere / "study.json")
    assert "VaR 99.5%" in run(command, "run", "study.json", "--report", "report.html", cwd=elsewhere)
    assert "<h1>losses.csv</h1>" in (elsewhere / "report.html").read_text(encoding="utf-8")

    with Server(tmp_path, lambda port: [command, "serve", "--port", str(port)], cwd=elsewhere) as server:
        assert b"Copula Workbench" in server.get("/")
        assert b"Sum of risks" in server.get("/_dash-layout")
        for asset in (CHECKOUT / "assets").iterdir():
            assert server.get(f"/assets/{asset.name}") == asset.read_bytes()
        assert (server.data_dir / "workbench.sqlite3").is_file()
