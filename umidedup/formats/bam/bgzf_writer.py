"""Writes BGZF: compresses on the pool, and hands the blocks on in order."""

import struct
from collections import deque
from collections.abc import Callable
from functools import partial

from umidedup.core.threads import Pool, Task, Turn, relay
from umidedup.formats.bam.bgzf import BLOCK_CONTENT, BLOCK_HEADER, END_OF_FILE
from umidedup.formats.bam.bgzf_levels import FAST, LevelChooser, pack
from umidedup.formats.files.gaps import Gap, GappedOutput

WRITE_BYTES = 8 * BLOCK_CONTENT
_HEADER = struct.Struct("<16sH")
_NOTHING = memoryview(b"")


def compress(content: memoryview, level: int) -> bytes:
    starts = range(0, len(content), BLOCK_CONTENT)
    parts: list[bytes | bytearray] = []
    for packed in [pack(content[start : start + BLOCK_CONTENT], level) for start in starts]:
        parts += _HEADER.pack(BLOCK_HEADER, _HEADER.size + len(packed) - 1), packed
    return b"".join(parts)


class BgzfWriter:
    def __init__(self, write: Callable[[bytes], object], pool: Pool, level: int | None) -> None:
        self._output = GappedOutput(write)
        self._pool = pool
        self._level = level
        self._chooser = LevelChooser()
        self._turns = relay()
        self._gathered = bytearray()
        self._tasks: deque[Task[bytes] | Task[Gap]] = deque()

    def write(self, content: memoryview) -> None:
        """Ends a block after `content`, so give large pieces."""
        for at in range(0, len(content), 2 * WRITE_BYTES):
            self._write_piece(content[at : at + 2 * WRITE_BYTES])

    def write_result(self, make_content: Callable[[], memoryview]) -> None:
        """The content is made on the pool too. Small pieces wait for more, to fill their blocks."""
        self._submit(make_content, least=WRITE_BYTES // 2)

    def write_compressed(self, blocks: bytes) -> None:
        self.flush()
        self._output.add(blocks)

    def leave_gap(self, gap: Gap) -> None:
        """It must be filled before the stream is closed."""
        self._write_piece(_NOTHING)
        self._tasks.append(self._pool.submit(lambda: gap))

    def fill_gap(self, gap: Gap, content: memoryview) -> None:
        gap.filling = compress(content, FAST if self._level is None else self._level)

    def wait(self) -> None:
        """Until all content has been made."""
        self._drain(0)

    def flush(self) -> None:
        self._write_piece(_NOTHING)
        self.wait()

    def close(self) -> None:
        self.flush()
        self._output.add(END_OF_FILE)
        assert self._output.is_whole

    def _write_piece(self, piece: memoryview) -> None:
        self._submit(lambda: piece, least=0)

    def _submit(self, make_content: Callable[[], memoryview], least: int) -> None:
        self._tasks.append(
            self._pool.submit(self._compress, make_content, least, next(self._turns))
        )
        self._drain(self._pool.look_ahead)

    def _compress(self, make_content: Callable[[], memoryview], least: int, turn: Turn) -> bytes:
        return compress(*turn.take(make_content, partial(self._gather, least)))

    def _gather(self, least: int, content: memoryview) -> tuple[memoryview, int]:
        """What to compress now, and at which level."""
        if self._gathered or len(content) < least:
            self._gathered += content
            content = _NOTHING
            if len(self._gathered) >= least:
                content, self._gathered = memoryview(self._gathered), bytearray()
        if not content:
            return _NOTHING, FAST
        return content, self._chooser.level_for(content) if self._level is None else self._level

    def _drain(self, leave: int) -> None:
        while len(self._tasks) > leave or (self._tasks and self._tasks[0].done):
            self._output.add(self._tasks.popleft().result())
