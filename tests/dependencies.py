"""What the project declares and pins."""

import importlib
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

CHECKOUT = Path(__file__).resolve().parents[1]


def declared_requirements(extra=None):
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = project["optional-dependencies"][extra] if extra else project["dependencies"]
    return [Requirement(line) for line in lines]


def pinned_requirements(file="requirements.txt"):
    lines = (CHECKOUT / file).read_text(encoding="utf-8").splitlines()
    return [Requirement(line) for line in lines if line and not line.startswith("#")]


def applies(requirement, extra="", **environment):
    return requirement.marker is None or requirement.marker.evaluate({"extra": extra, **environment})


def vine_library():
    """pyvinecopulib. Its absence fails a test, except where it has no wheel."""
    if not any(each.name == "pyvinecopulib" and applies(each) for each in declared_requirements()):
        return pytest.importorskip("pyvinecopulib", reason="pyvinecopulib has no wheel for this system")
    return importlib.import_module("pyvinecopulib")
