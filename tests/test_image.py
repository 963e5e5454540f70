"""The Docker image, as far as it can be followed without Docker."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.dependencies import CHECKOUT

DOCKERFILE = (CHECKOUT / "Dockerfile").read_text(encoding="utf-8").replace("\\\n", "")
COPIES = [line.split() for line in re.findall(r"^COPY (.*)", DOCKERFILE, re.MULTILINE)]


def test_the_builder_is_sent_what_the_image_copies():
    sent = re.findall(r"^!(.*)", (CHECKOUT / ".dockerignore").read_text(encoding="utf-8"), re.MULTILINE)
    assert sorted(sent) == sorted(source for *sources, _ in COPIES for source in sources)


@pytest.mark.skipif(not shutil.which("sh"), reason="the image's commands need a POSIX shell")
@pytest.mark.parametrize(
    ("value", "status", "has_dask"), [(None, 0, False), ("yes", 0, True), ("ja", 1, False)]
)
def test_a_build_argument_adds_dask(value, status, has_dask):
    steps = [step for step in re.findall(r"^RUN (.*)", DOCKERFILE, re.MULTILINE) if "pip " in step]
    (default,) = re.findall(r"^ARG WITH_DASK=(.*)", DOCKERFILE, re.MULTILINE)
    script = "\n".join(['pip() { echo "$@"; }', *steps])
    environment = os.environ | {"WITH_DASK": value or default}
    done = subprocess.run(["sh", "-ec", script], env=environment, capture_output=True, text=True, check=False)
    assert "-r requirements.txt" in done.stdout
    assert (done.returncode, "-r requirements-cluster.txt" in done.stdout) == (status, has_dask)


def test_the_commands_run_from_the_files_of_the_image(tmp_path):
    image = tmp_path / "app"
    image.mkdir()
    for *sources, target in COPIES:
        for source in (CHECKOUT / name for name in sources):
            (shutil.copytree if source.is_dir() else shutil.copy)(source, image / target)

    def python(*arguments):
        # -S leaves the .pth files unread, and so an editable checkout unseen.
        libraries = os.pathsep.join(path for path in sys.path if path.endswith("-packages"))
        settings = {"PYTHONPATH": libraries, "COPULA_WORKBENCH_DATA_DIR": str(tmp_path / "data")}
        command = [sys.executable, "-S", *arguments]
        done = subprocess.run(command, cwd=image, env=os.environ | settings, capture_output=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    python("-c", "import app")
    python("-m", "copula_workbench", "backup", tmp_path / "backup.sqlite3")
    assert (tmp_path / "backup.sqlite3").read_bytes().startswith(b"SQLite")
