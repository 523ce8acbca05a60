"""A finished run, as the reports see it."""

import resource
import sys
from collections.abc import Mapping
from typing import NamedTuple

from umidedup.statistics import Statistics


class Outcome(NamedTuple):
    command: str
    command_line: str
    inputs: list[str]
    options: Mapping[str, object]
    statistics: Statistics
    seconds: float
    peak_memory: int
    """In bytes."""


def peak_memory() -> int:
    """The most memory that this process has held, in bytes."""
    try:
        # On Linux, getrusage would count what the parent held when it started this process.
        with open("/proc/self/status", "rb") as status:
            return next(int(line.split()[1]) for line in status if line[:6] == b"VmHWM:") * 1024
    except (OSError, StopIteration):
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak if sys.platform == "darwin" else peak * 1024
