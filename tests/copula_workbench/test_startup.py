import subprocess
import sys
from pathlib import Path

import pytest

import copula_core as cc

NUMERICAL = {"numpy", "scipy", "pandas", "dash", "plotly", "pydantic", "copula_core"}
RARELY_NEEDED = {"distributed", "matplotlib", "mpmath", "networkx", "pyvinecopulib", "xlsxwriter"}
COMMANDS = ["serve", "read", "fit", "run", "join", "backup", "restore"]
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


def test_a_command_loads_only_what_it_needs_and_leaves_the_collector_on(tmp_path):
    code = "import gc\nfrom copula_workbench.cli import main\nprint(main(sys.argv[1:]), gc.isenabled())"
    printed, loaded = run(code, "run", str(tmp_path / "absent.json"))
    assert printed.endswith("1 True")
    assert "absent.json" in printed
    assert "Unexpected" not in printed
    assert loaded & {*RARELY_NEEDED, "dash", "plotly"} == set()


def test_the_dashboard_starts_without_the_libraries_that_it_rarely_needs():
    assert run("import app")[1] & RARELY_NEEDED == set()
