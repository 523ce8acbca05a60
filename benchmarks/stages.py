"""Runs a umidedup command, and prints each stage's share of its CPU time.

    python -m benchmarks.stages dedup -I in.bam -S out.bam -L log

Serial stages run on one thread at a time, so their sum bounds what more cores can give.
"""

import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from umidedup.aligned import dedup, stages
from umidedup.aligned.output import backlog, writer
from umidedup.cli.app import execute
from umidedup.core.buffer import reuse_freed_memory
from umidedup.core.threads import Task, Turn
from umidedup.formats.bam import bgzf_writer, reader, sink

STAGES = [
    (reader.Chunk, "inflate", "inflate and find records"),
    (backlog.Backlog, "_reload", "inflate and find records"),
    (Task, "run", "check records and take keys"),
    (stages, "find_molecules", "sort bundles and group UMIs"),
    (writer.Writer, "_complete", "find mates, select and copy"),
    (bgzf_writer, "compress", "deflate"),
    (dedup, "stream", "serial: read, and count keys"),
    (writer.Writer, "write", "serial: hand out batches to copy"),
    (sink.AlignmentSink, "write", "serial: write"),
]
"""Time goes to the innermost of these calls."""
IN_TURN = "serial: join batches, and choose the compression"
REST = "start-up and the rest"


class Clock:
    def __init__(self) -> None:
        self.seconds: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._local = threading.local()

    def timed(self, function: Callable[..., Any], stage: str) -> Callable[..., Any]:
        def wrapper(*arguments: Any, **named: Any) -> Any:
            outer = self._switch(stage)
            try:
                return function(*arguments, **named)
            finally:
                self._switch(outer)

        return wrapper

    def _switch(self, stage: str | None) -> str | None:
        now = time.thread_time()
        current, since = getattr(self._local, "state", (None, now))
        self._local.state = stage, now
        if current:
            with self._lock:
                self.seconds[current] += now - since
        return current


def main() -> int:
    clock, take = Clock(), Turn.take
    for owner, name, stage in STAGES:
        setattr(owner, name, clock.timed(getattr(owner, name), stage))
    Turn.take = lambda turn, prepare, step: take(turn, prepare, clock.timed(step, IN_TURN))
    reuse_freed_memory()
    code = execute(sys.argv[1:])
    total = time.process_time()
    clock.seconds[REST] = total - clock.seconds.total()
    for stage, seconds in clock.seconds.most_common():
        print(f"{stage}\t{seconds / total:.4f}")
    return code


if __name__ == "__main__":
    sys.exit(main())
