import json
import subprocess

import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the `dpglab` on the PATH. Under `make test` that is the one that cargo built."""
    return lambda *words: subprocess.run(["dpglab", *words], capture_output=True, text=True, check=False)


@pytest.fixture
def command_json(command):
    return lambda *words: json.loads(command(*words, "--json").stdout)
