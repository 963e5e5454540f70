import json
import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limits per process")
@pytest.mark.parametrize(("kind", "examples"), [("studies", 120), ("tables", 200)])
def test_any_input_gives_a_result_or_an_input_error_in_bounded_memory_and_time(kind, examples):
    done = subprocess.run(
        [sys.executable, "-m", "tests.any_input.trial", kind, str(examples)],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert set(json.loads(done.stdout)) == {"results", "refusals"}, done.stderr
