"""Decisions that wait for the writer: in memory while they are few, then on the spool."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import count
from typing import Protocol

from umidedup.formats.spool import Extent, Spool

LEDGER_BYTES = 2 << 20


class Pieces(Protocol):
    def take_through(self, last_key: int) -> Iterator[tuple[int, bytes]]:
        """The pieces with keys up to this one that have not been taken yet, in order."""


class Ledger:
    """Pieces of bytes, given back in the order of their keys."""

    def __init__(self, spool: Spool) -> None:
        self._spool = spool
        self._pieces: list[tuple[int, int, bytes | Extent]] = []
        self._serial = count()
        self._held = 0

    def add(self, pieces: Iterable[tuple[int, bytes]]) -> None:
        for key, piece in pieces:
            stored: bytes | Extent = piece
            if self._held + len(piece) > LEDGER_BYTES:
                stored = self._spool.write(piece)
            else:
                self._held += len(piece)
            heapq.heappush(self._pieces, (key, next(self._serial), stored))

    def take_through(self, last_key: int) -> Iterator[tuple[int, bytes]]:
        while self._pieces and self._pieces[0][0] <= last_key:
            key, _, stored = heapq.heappop(self._pieces)
            if isinstance(stored, Extent):
                yield key, self._spool.read(stored)
            else:
                self._held -= len(stored)
                yield key, stored
