"""Fixtures that every test can use."""

import pytest

from tests.running import Cli


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs umidedup, with tmp_path as the working directory."""
    monkeypatch.chdir(tmp_path)
    return Cli()
