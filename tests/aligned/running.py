"""Runs a case through the command line, in this process."""

import tempfile
from pathlib import Path

from tests.aligned.cases import Outcome
from tests.running import Cli


def run_case(case, folder, *more, written=False):
    """`written` says that the case's files are already in `folder`."""
    if not written:
        case.write(folder)
    out = Path(tempfile.mkdtemp(prefix="out-", dir=folder))
    Cli().ok(*case.arguments(folder, out), *more)
    return Outcome.read(out)
