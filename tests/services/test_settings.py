from pathlib import Path

import pytest

from copula_core.errors import InputError
from copula_core.limits import MAX_FILE_BYTES
from services.settings import Settings


def test_unset_and_empty_variables_keep_the_defaults():
    assert Settings.from_environment({"COPULA_WORKBENCH_JOB_THREADS": " "}) == Settings()
    assert Settings().max_upload_bytes == MAX_FILE_BYTES


def test_every_setting_has_a_variable(monkeypatch):
    monkeypatch.setenv("COPULA_WORKBENCH_DATA_DIR", "relative")
    monkeypatch.setenv("COPULA_WORKBENCH_JOB_THREADS", "5")
    monkeypatch.setenv("COPULA_WORKBENCH_MAX_UPLOAD_BYTES", "1000")
    monkeypatch.setenv("COPULA_WORKBENCH_CACHE_BYTES", "0")
    assert Settings.from_environment() == Settings(
        Path.cwd() / "relative", job_threads=5, max_upload_bytes=1000, cache_bytes=0
    )


@pytest.mark.parametrize("text", ["0", "-1", "two", "1.5", "100000"])
def test_a_bad_number_names_its_variable(text):
    with pytest.raises(InputError, match="COPULA_WORKBENCH_JOB_THREADS must be a whole number from 1 to 256"):
        Settings.from_environment({"COPULA_WORKBENCH_JOB_THREADS": text})


def test_the_data_folder_cannot_be_a_file():
    with pytest.raises(InputError, match="must name a folder"):
        Settings.from_environment({"COPULA_WORKBENCH_DATA_DIR": __file__})
