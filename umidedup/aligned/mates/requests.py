"""The first half of an external sort of the mate requests. `MateFinder` merges the runs."""

from collections.abc import Callable, Iterable
from operator import add
from typing import NamedTuple

from umidedup.aligned.mates.matching import sorted_pieces
from umidedup.core.threads import Pool, Task

RUN_BYTES = 2 << 20


class RequestTally:
    """What is known about mate requests without reading them."""

    def __init__(
        self,
        kept: int = 0,
        unmapped: int = 0,
        requesting: Iterable[int] = (),
        requested: Iterable[int] = (),
    ) -> None:
        self.kept = kept
        """How many kept reads request a mate."""
        self.unmapped = unmapped
        """How many do not, because it is unmapped and the rules are UMI-tools'."""
        self.requesting_contigs = set(requesting)
        """The contigs that have a kept read whose mate is not flagged as unmapped."""
        self.requested_contigs = set(requested)

    def add(self, other: "RequestTally") -> None:
        self.kept += other.kept
        self.unmapped += other.unmapped
        self.requesting_contigs |= other.requesting_contigs
        self.requested_contigs |= other.requested_contigs


class MateCounts(NamedTuple):
    """What became of the mates of kept reads."""

    found: int = 0
    overlooked: int = 0
    """Found by us, and not by UMI-tools."""
    repeated: int = 0
    """Behind another alignment of the same mate at the same place."""
    missing: int = 0
    unmapped: int = 0

    def plus(self, other: "MateCounts") -> "MateCounts":
        return MateCounts(*map(add, self, other))

    def given(self, tally: RequestTally) -> "MateCounts":
        return self._replace(missing=tally.kept - self.found, unmapped=tally.unmapped)


class RequestSorter:
    """Sorts runs on the pool, and gives `store` their pieces, keyed by their first location."""

    def __init__(self, pool: Pool, store: Callable[[Iterable[tuple[int, bytes]]], None]) -> None:
        self._pool = pool
        self._store = store
        self._unsorted: list[bytes] = []
        self._sorting: Task[list[tuple[int, bytes]]] | None = None

    def add(self, requests: bytes) -> None:
        if requests:
            self._unsorted.append(requests)
        if sum(map(len, self._unsorted)) >= RUN_BYTES:
            self._start_run()

    def finish(self) -> None:
        self._start_run()
        self._store_run()

    def _start_run(self) -> None:
        self._store_run()
        self._sorting = self._pool.submit_long(sorted_pieces, self._unsorted)
        self._unsorted = []

    def _store_run(self) -> None:
        if self._sorting:
            self._store(self._sorting.result())
            self._sorting = None
