"""These tests run real programs, and fail if one is missing: `make integration` installs them."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.running import COMMAND, DATA, ROOT, environment


@pytest.fixture
def shell(tmp_path, tmp_path_factory, monkeypatch):
    """Runs a script beside a copy of data/, with this checkout's umidedup on the PATH."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DATA, "data")
    shutil.copytree(ROOT / "examples", "examples")
    launcher = tmp_path_factory.mktemp("bin") / "umidedup"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.join(COMMAND)} "$@"\n')
    launcher.chmod(0o755)
    path = [str(launcher.parent), str(Path(sys.executable).parent), os.environ["PATH"]]

    def run(script):
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            env={**environment(), "PATH": os.pathsep.join(path)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=900,
        )
        assert done.returncode == 0, f"{script}\n{done.stderr[-4000:]}"
        return done.stdout

    return run
