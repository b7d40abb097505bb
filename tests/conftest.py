import os

import pytest
from hypothesis import settings
from typer.testing import CliRunner

from gsecli.cli.app import app

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.register_profile("long", derandomize=False, max_examples=1000, parent=settings.get_profile("seeded"))
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli():
    """Runs a command in this process, and checks its exit status."""

    def invoke(*arguments, status=0):
        result = CliRunner().invoke(app, [os.fspath(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        assert "This is a bug" not in result.stderr
        return result

    return invoke
