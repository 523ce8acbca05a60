"""Fixtures that every test can use."""

import signal

import pytest

from tests.running import Cli


@pytest.fixture(autouse=True, scope="session")
def children_hear_signals():
    """A run in the background ignores these. Children inherit that, but not a handler."""
    for number in (signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs umidedup, with tmp_path as the working directory."""
    monkeypatch.chdir(tmp_path)
    return Cli()
