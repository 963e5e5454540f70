import subprocess
import sys
from pathlib import Path

import pytest

import copula_core as cc

NUMERICAL = {"numpy", "scipy", "pandas", "dash", "plotly", "pydantic", "copula_core"}
COMMANDS = ["serve", "read", "fit", "run", "join"]
COMMAND_LINE = """
from copula_workbench.cli import main
try:
    main(sys.argv[1:])
except SystemExit as stop:
    print("status", stop.code)
"""


def run(code, *arguments):
    """What a new process prints, and the packages that it has loaded by then."""
    program = f"import sys\n{code}\nprint(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program, *arguments],
        capture_output=True,
        text=True,
        check=True,
        cwd=Path(__file__).parents[2],
    )
    *printed, modules = done.stdout.splitlines()
    return "\n".join([done.stderr, *printed]), {name.split(".")[0] for name in modules.split()}


@pytest.mark.parametrize(
    ("words", "expected", "status"),
    [
        ("--version", f"copula-workbench {cc.__version__}", 0),
        ("--help", "{" + ",".join(COMMANDS) + "}", 0),
        *((f"{command} --help", f"usage: copula-workbench {command}", 0) for command in COMMANDS),
        ("fly", "invalid choice", 2),
        ("serve --port x", "invalid int value", 2),
        ("read", "required: FILE", 2),
        ("fit a.csv -o b.json --horizon decade", "quarter", 2),
        ("run b.json --number-format fr", "invalid choice", 2),
        ("join a.csv -o b.csv", "--copula --study is required", 2),
    ],
)
def test_help_and_usage_errors_load_no_numerical_library(words, expected, status):
    printed, loaded = run(COMMAND_LINE, *words.split())
    assert expected in printed
    assert printed.endswith(f"status {status}")
    assert loaded & NUMERICAL == set()
