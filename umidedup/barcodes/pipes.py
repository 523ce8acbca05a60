"""Reading ahead and writing behind.

The program at the other end of two pipes serves them in step, a few kilobytes at a time. Waiting
for a whole batch at one would stall both for good, so each pipe gets a thread that does only that.
"""

import os
import stat
import threading
from collections import deque
from collections.abc import Generator
from contextlib import closing, suppress
from queue import Empty, Queue
from typing import BinaryIO, Generic, TypeVar

from umidedup.core.threads import Pool, Task
from umidedup.formats.files.text import FilePath

Item = TypeVar("Item")
Bytes = bytes | bytearray | memoryview

POOL_BATCHES_AHEAD = 2
BATCHES_AHEAD = 16
BATCHES_BEHIND = 8


def is_pipe(path: FilePath, standard_stream: int = 0) -> bool:
    try:
        mode = os.stat(standard_stream if os.fspath(path) == "-" else path).st_mode
    except OSError:
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)


class PoolReader(Generic[Item]):
    """Has the pool make items ahead of their use, one at a time.

    The thread that takes them also works for the pool. With only one item ahead, the others would
    run out of work whenever it is busy.
    """

    def __init__(self, items: Generator[Item, None, None], pool: Pool) -> None:
        self._items = items
        self._pool = pool
        self._coming: deque[Task[Item | None]] = deque()
        self._lock = threading.Lock()
        self._is_paused = False
        with self._lock:
            self._order()

    def next(self) -> Item | None:
        if (item := self._coming[0].result()) is not None:
            with self._lock:
                self._coming.popleft()
                if self._is_paused:
                    self._order()
        return item

    def close(self) -> None:
        """For when the pool has ended."""
        self._items.close()

    def _order(self) -> None:
        self._is_paused = len(self._coming) >= POOL_BATCHES_AHEAD
        if not self._is_paused:
            self._coming.append(self._pool.submit(self._make))

    def _make(self) -> Item | None:
        if (item := next(self._items, None)) is not None:
            with self._lock:
                self._order()
        return item


class ThreadReader(Generic[Item]):
    def __init__(self, items: Generator[Item, None, None]) -> None:
        self._queue: Queue[Item | Exception | None] = Queue(BATCHES_AHEAD)
        self._closed = False
        threading.Thread(target=self._fill, args=(items,), daemon=True).start()

    def next(self) -> Item | None:
        item = None if self._closed else self._queue.get()
        if isinstance(item, Exception):
            raise item
        self._closed = item is None
        return item

    def close(self) -> None:
        self._closed = True
        with suppress(Empty):
            while True:
                self._queue.get_nowait()

    def _fill(self, items: Generator[Item, None, None]) -> None:
        try:
            with closing(items):
                for item in items:
                    self._queue.put(item)
                    if self._closed:
                        return
            self._queue.put(None)
        except Exception as error:
            self._queue.put(error)


class ThreadWriter:
    def __init__(self, stream: BinaryIO) -> None:
        self._queue: Queue[Bytes | None] = Queue()
        self._room = threading.Semaphore(BATCHES_BEHIND)
        self._error: Exception | None = None
        self._thread = threading.Thread(target=self._drain, args=(stream,), daemon=True)
        self._thread.start()

    def write(self, data: Bytes) -> None:
        if self._error:
            raise self._error
        self._room.acquire()
        self._queue.put(data)

    def end(self) -> None:
        """Never waits, as the pipe may be stalled."""
        self._queue.put(None)

    def wait(self) -> None:
        self._thread.join()
        if self._error:
            raise self._error

    def _drain(self, stream: BinaryIO) -> None:
        while (data := self._queue.get()) is not None:
            try:
                if not self._error:
                    stream.write(data)
                    stream.flush()
            except Exception as error:
                self._error = error
            self._room.release()
