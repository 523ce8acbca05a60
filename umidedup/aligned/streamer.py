"""The one pass behind dedup, group and count: from records, through bundles, to molecules.

pool   inflate a batch, check it, and take each read's key         keys.pyx
here   count the keys and settle ties, in input order              table.pyx
pool   sort the bundles that are closed, and group their UMIs      molecules.pyx
here   hand the command what it made of the molecules, in order
"""

from collections import deque
from collections.abc import Iterator
from typing import Generic, Protocol, TypeVar

from umidedup.aligned.census import Census
from umidedup.aligned.checks import BarcodeCheck, library_warnings, unsorted
from umidedup.aligned.events import Events
from umidedup.aligned.job import Job
from umidedup.aligned.keys import Keys
from umidedup.aligned.molecules import Molecules, find_molecules
from umidedup.aligned.policy import Policy
from umidedup.aligned.table import END, Table
from umidedup.aligned.window import Window
from umidedup.formats.bam_reader import Chunk
from umidedup.formats.bam_records import Batch
from umidedup.formats.buffer import Buffer
from umidedup.statistics import Progress
from umidedup.threads import Task, Turn, relay

Product = TypeVar("Product")


class Command(Protocol[Product]):
    """What dedup, group and count each do with the stream."""

    policy: Policy

    def hold(self, chunk: Chunk, batch: Batch) -> None:
        """Takes each batch as it is read."""

    def describe(self, molecules: Molecules) -> Product:
        """Runs on the pool."""

    def accept(self, product: Product, settled: int) -> None:
        """Takes the products in order. All is now said about the records before `settled`."""


class Streamer(Generic[Product]):
    def __init__(self, job: Job, command: Command[Product], window: Window) -> None:
        self._job = job
        self._command = command
        self._window = window
        self._table = Table(command.policy, job.options.subset)
        self._releases: deque[tuple[Task[tuple[Census, Product]], int]] = deque()
        self._turns = relay()
        self._numbered = 0
        self.events = Events()
        self.census = Census()
        self.bundled_contigs: set[int] = set()

    def run(self, progress: Progress | None) -> None:
        job, table = self._job, self._table
        barcode_check = BarcodeCheck(job.options)
        for chunk, batch, keys in self._batches():
            barcode_check.look(batch)
            table.add(keys.entries)
            self.events.add(keys.events)
            self.bundled_contigs.update(keys.contigs)
            self._command.hold(chunk, batch)
            if (frontier := self._window.advance(batch, keys.reach, table)) is not None:
                self._release(frontier, batch.end_number)
            self._accept(leave=job.pool.threads)
            if progress:
                progress(self.events.reads, job.reader.share_before(chunk))
        self._release(END, END)
        self._accept(leave=0)
        self.events.add(table.events)
        barcode_check.finish(self.events)
        job.statistics.warnings += barcode_check.warnings
        summarise(job, self.events, self.census)

    def _batches(self) -> Iterator[tuple[Chunk, Batch, Keys]]:
        job, last_location = self._job, 0
        only_contig = job.screen.scope.only_contig
        for chunk, batch, keys in job.reader.batches(job.pool, self._take_keys, job.start):
            if not batch:
                continue
            if batch.location(0) < last_location:
                raise unsorted(batch, 0, job.reader.header.contigs)
            last_location = batch.location(len(batch) - 1)
            yield chunk, batch, keys
            if job.start is not None and batch.contig(len(batch) - 1) != only_contig:
                return

    def _take_keys(self, chunk: Chunk, batch: Batch) -> tuple[Chunk, Batch, Keys]:
        job = self._job
        if (index := batch.first_out_of_order()) is not None:
            raise unsorted(batch, index, job.reader.header.contigs)
        return chunk, batch, Keys(batch, job.screen, job.options, self._command.policy)

    def _release(self, frontier: int, records_read: int) -> None:
        entries, oldest_open = self._table.close_before(frontier)
        task = self._job.pool.submit(self._resolve, entries, frontier, next(self._turns))
        self._releases.append((task, min(oldest_open, records_read)))

    def _resolve(self, entries: Buffer, frontier: int, turn: Turn) -> tuple[Census, Product]:
        job = self._job
        arguments = job.screen.scope, job.whitelist, job.options, job.reader.path
        molecules = turn.take(lambda: find_molecules(entries, frontier, *arguments), self._number)
        return Census(molecules, job.options.per_cell), self._command.describe(molecules)

    def _number(self, molecules: Molecules) -> Molecules:
        molecules.first_number = self._numbered
        self._numbered += len(molecules)
        return molecules

    def _accept(self, leave: int) -> None:
        while len(self._releases) > leave or (self._releases and self._releases[0][0].done):
            task, settled = self._releases.popleft()
            census, product = task.result()
            self.census.add(census)
            self._command.accept(product, settled)


def summarise(job: Job, events: Events, census: Census) -> None:
    statistics = job.statistics
    statistics.reads_in = events.reads
    statistics.reads_out = census.molecules
    statistics.events = events.for_log()
    statistics.skipped = events.skipped()
    statistics.positions = census.bundles
    statistics.total_umis = census.umis
    statistics.max_umis = census.most_umis
    statistics.unlisted_reads = census.unlisted_reads
    statistics.rescued_reads = census.rescued_reads
    statistics.family_sizes = census.family_sizes()
    statistics.umi_bases = census.umi_bases()
    statistics.cell_molecules = census.cell_molecules()
    statistics.warnings += library_warnings(job.options, events, census)
