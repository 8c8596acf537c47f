import json
import subprocess
import sys

import matplotlib
import pytest

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def program():
    """Runs the command line, and returns what it prints."""

    def run(*words):
        done = subprocess.run([sys.executable, "-m", "landflux", *words], capture_output=True, text=True, check=True)
        return json.loads(done.stdout) if "-json" in words else done.stdout

    return run
