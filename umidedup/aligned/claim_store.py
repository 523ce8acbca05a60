"""Keeps the claims on mates between the two passes of dedup --paired."""

from collections.abc import Iterable

from umidedup.aligned.claims import sorted_pieces
from umidedup.aligned.ledger import Ledger
from umidedup.aligned.mates import Mates
from umidedup.aligned.table import END
from umidedup.formats.bam_records import Batch
from umidedup.formats.spool import Spool
from umidedup.threads import Pool, Task

RUN_BYTES = 2 << 20


class Claims:
    """An external sort: runs are sorted on the pool, and merged as the records come by."""

    def __init__(self, pool: Pool, spool: Spool) -> None:
        self._pool = pool
        self._ledger = Ledger(spool)
        self._unsorted: list[bytes] = []
        self._sorting: Task[list[tuple[int, bytes]]] | None = None
        self._claiming_contigs: set[int] = set()
        self._claimed_contigs: set[int] = set()

    def add(self, claims: bytes, claiming: Iterable[int], claimed: Iterable[int]) -> None:
        self._unsorted.append(claims)
        self._claiming_contigs.update(claiming)
        self._claimed_contigs.update(claimed)
        if sum(map(len, self._unsorted)) >= RUN_BYTES:
            self._start_run()

    def close(self, contig_count: int) -> Mates:
        self._start_run()
        self._store_run()
        self._mates = Mates(contig_count, self._claiming_contigs)
        return self._mates

    def reach_beyond(self, contig: int) -> bool:
        return not self._claimed_contigs <= {contig}

    def prepare(self, batch: Batch) -> None:
        """Readies the mates for this batch."""
        last_location = batch.location(len(batch) - 1)
        for _, piece in self._ledger.take_through(last_location):
            self._mates.learn(piece)
        self._mates.advance(batch.location(0), last_location)

    def count_missing(self) -> int:
        for _, piece in self._ledger.take_through(END):
            self._mates.learn(piece)
            self._mates.finish()
        self._mates.finish()
        return self._mates.missing

    def _start_run(self) -> None:
        self._store_run()
        self._sorting = self._pool.submit(sorted_pieces, self._unsorted)
        self._unsorted = []

    def _store_run(self) -> None:
        if self._sorting:
            self._ledger.add(self._sorting.result())
            self._sorting = None
