"""Runs a command and writes what it cost: `stopwatch.py RESULT TIMEOUT COMMAND...`.

A child's peak memory starts at its parent's, so the parent has to be this bare interpreter and
not the runner, which has simulated the inputs.
"""

import os
import signal
import sys
import time


def main(result: str, timeout: str, *command: str) -> None:
    start = time.perf_counter()
    child = os.posix_spawn(command[0], command, os.environ, setpgroup=0)
    for stop in (signal.SIGALRM, signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: os.killpg(child, signal.SIGKILL))
    signal.setitimer(signal.ITIMER_REAL, float(timeout))
    _, status, usage = os.wait4(child, 0)
    wall = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    with open(result, "w") as file:
        code = os.waitstatus_to_exitcode(status)
        print(code, wall, usage.ru_utime + usage.ru_stime, peak, file=file)


if __name__ == "__main__":
    main(*sys.argv[1:])
