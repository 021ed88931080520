import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from sstdma.cli import app


@pytest.fixture(scope="session")
def scenarios():
    return Path(__file__).parents[2] / "scenarios"


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty working folder, with a cache of its own."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / ".cache"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(here):
    """Runs the command in this process, and checks its exit status."""

    def run(*arguments, status=0):
        done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert done.exit_code == status, done.output
        if "--json" in arguments and status < 2:
            return json.loads(done.stdout, parse_constant=pytest.fail)
        return done

    return run


@pytest.fixture
def refused(cli):
    """Runs a command that must end with status 2, and returns its one line."""

    def run(*arguments):
        done = cli(*arguments, status=2)
        assert done.stdout == ""
        (line,) = (line for line in done.stderr.splitlines() if not line.startswith("note: "))
        assert line.startswith("error: ")
        return line

    return run
