"""The stages that dedup, group and count share. Each is a generator that feeds the next.

    read_keys      on the pool   read a batch, filter its records, and take each read's key
    fill_bundles   in order      count the UMIs of each key, and choose the read for each UMI
    group_umis     on the pool   group the UMIs of the bundles that no later read can join

streamer.py puts them together, and goes on to find mates and to write. On Dask the same stages
run on a region each, with an exchange of files between them (shards/tasks.py).
"""

import threading
from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from umidedup.aligned.bundles.checks import (
    library_warnings,
    read_group_warnings,
    unsorted,
    whitelist_warnings,
)
from umidedup.aligned.bundles.keys import Keys
from umidedup.aligned.bundles.molecule_statistics import MoleculeStatistics
from umidedup.aligned.bundles.molecules import Molecules, find_molecules, observe_bundles
from umidedup.aligned.bundles.table import END, BundleTable
from umidedup.aligned.bundles.window import Frontier, Window
from umidedup.aligned.job import Job, Region
from umidedup.aligned.mates.scores import MateQualities, send_mate_qualities
from umidedup.aligned.statistics import AlignedStatistics
from umidedup.core.buffer import Buffer
from umidedup.core.threads import Task, Turn, relay
from umidedup.formats.bam.reader import Chunk
from umidedup.formats.bam.records import Batch
from umidedup.formats.files.spill import Extent
from umidedup.formats.files.spill_queue import Source, SpillQueue
from umidedup.grouping.likelihood import Evidence
from umidedup.statistics import Progress

if TYPE_CHECKING:
    from umidedup.grouping.library import LibraryModel

Product = TypeVar("Product")


class Arrival(NamedTuple):
    """Entries on their way into the bundle table."""

    entries: Buffer
    records_read: int
    frontier: Callable[[BundleTable], Frontier | None]
    """Says, once the table has them, where to close the bundles, if it is time."""


class Closed(NamedTuple):
    """The entries of complete bundles. No open bundle holds a record before `settled`."""

    entries: Buffer
    settled: int


def read_keys(
    job: Job, region: Region, mate_qualities: Source | None = None, *, spans_genes: bool = False
) -> Generator[tuple[Chunk, Batch, Keys], None, None]:
    """The region's batches, none empty, and checked to be in order."""
    settings, contigs, last_location = job.settings, job.reader.header.contigs, 0
    key_settings = (
        settings.barcodes,
        job.gene_index or settings.genes,
        settings.key,
        settings.choice,
    )

    qualities = mate_qualities and MateQualities(mate_qualities)

    def take_keys(chunk: Chunk, batch: Batch) -> tuple[Chunk, Batch, Keys]:
        if (index := batch.first_out_of_order) is not None:
            raise unsorted(batch, index, contigs)
        keys = Keys(batch, job.read_filter, *key_settings)
        if spans_genes:
            keys.find_gene_spans(batch)
        return chunk, batch, keys

    for chunk, batch, keys in job.reader.batches(job.pool, take_keys, *region):
        if batch:
            if batch.location(0) < last_location:
                raise unsorted(batch, 0, contigs)
            last_location = batch.location(len(batch) - 1)
            if qualities:
                qualities.add_to(keys.entries, batch)
            yield chunk, batch, keys


def read_input(
    job: Job,
    window: Window,
    progress: Progress | None,
    hold: Callable[[Chunk, Batch, Keys], None] | None = None,
) -> Iterator[Arrival]:
    """`read_keys` on the job's region. `hold` gets each batch, to write from it later."""
    qualities = SpillQueue(job.spill_file) if job.settings.choice.weighs_mates else None
    if qualities:
        send_mate_qualities(job.plain_batches(Region()), job.pool, qualities)
    batches = read_keys(job, job.region, qualities, spans_genes=window.follows_genes)
    for chunk, batch, keys in batches:
        job.barcode_check.look(batch)
        job.counts.add_keys(keys)
        if hold:
            hold(chunk, batch, keys)
        yield Arrival(keys.entries, batch.end_number, partial(window.advance, batch, keys))
        if progress:
            progress(job.counts.events.reads, job.reader.share_before(chunk))
        if job.chrom_start is not None and batch.contig(len(batch) - 1) != job.contigs.only_contig:
            break


def fill_bundles(job: Job, arrivals: Iterable[Arrival]) -> Iterator[Closed | None]:
    """Yields None when nothing closes, which gives the later stages their turn."""
    table = BundleTable(job.settings.choice)
    for arrival in arrivals:
        table.add(arrival.entries)
        if (frontier := arrival.frontier(table)) is None:
            yield None
        else:
            entries, oldest_open = table.close_before(*frontier)
            yield Closed(entries, min(oldest_open, arrival.records_read))
    job.counts.events.add(table.events)
    yield Closed(*table.close_before(END))


def observe_library(job: Job, bundles: Iterable[Closed | None]) -> Evidence:
    """The likelihood method's first pass, over all bundles."""
    by_thread: dict[int, Evidence] = defaultdict(partial(Evidence, job.settings.grouping))

    def observe(closed: Closed) -> None:
        observe_bundles(closed.entries, by_thread[threading.get_ident()])

    deque(job.pool.map(observe, filter(None, bundles)), maxlen=0)
    evidence = Evidence(job.settings.grouping)
    for each in by_thread.values():
        evidence.add(each)
    return evidence


def _learn_library(
    job: Job, bundles: Iterable[Closed | None]
) -> tuple["LibraryModel", Iterator[Closed]]:
    """The model, and the same bundles again. They wait in the spill file while it is learnt."""
    spilled: list[tuple[Extent, int]] = []

    def spill(closed: Closed) -> Closed:
        spilled.append((job.spill_file.write(memoryview(closed.entries)), closed.settled))
        return closed

    model = observe_library(job, map(spill, filter(None, bundles))).fit()
    return model, (Closed(Buffer(job.spill_file.read(at)), settled) for at, settled in spilled)


def group_umis(
    job: Job, bundles: Iterable[Closed | None], describe: Callable[[Molecules], Product]
) -> Iterator[tuple[Product, int]]:
    """What `describe` makes of the molecules on the pool, in order, each with its `settled`."""
    key, turns, numbered = job.settings.key, relay(), 0
    tasks: deque[tuple[Task[tuple[MoleculeStatistics, Product]], int]] = deque()

    model = job.settings.model
    if model is None and job.settings.grouping.learns_from_library:
        model, bundles = _learn_library(job, bundles)

    def find(entries: Buffer) -> Molecules:
        arguments = job.contigs, job.whitelist, job.settings.grouping, job.reader.path
        return find_molecules(
            entries,
            *arguments,
            per_gene=key.per_gene,
            cell_offset=key.cell_offset,
            model=model,
            lists_members=job.settings.choice.tail == "row",
        )

    def number(molecules: Molecules) -> Molecules:
        nonlocal numbered
        molecules.first_number = numbered
        numbered += len(molecules)
        return molecules

    def group(entries: Buffer, turn: Turn) -> tuple[MoleculeStatistics, Product]:
        molecules = turn.take(partial(find, entries), number)
        return MoleculeStatistics(molecules, key.per_cell), describe(molecules)

    def finished(leave: int) -> Iterator[tuple[Product, int]]:
        while len(tasks) > leave or (tasks and tasks[0][0].done):
            task, settled = tasks.popleft()
            statistics, product = task.result()
            job.counts.molecules.add(statistics)
            yield product, settled

    for closed in bundles:
        if closed:
            task = job.pool.submit_long(group, closed.entries, next(turns))
            tasks.append((task, closed.settled))
        yield from finished(leave=job.pool.threads)
    yield from finished(leave=0)


def summarise(
    job: Job, flag_warnings: Iterable[str], *, keeps_libraries_apart: bool = False
) -> AlignedStatistics:
    """The run's figures and warnings. Raises if no read had its barcodes where the flags say."""
    job.barcode_check.finish(job.counts.events)
    statistics = job.counts.statistics()
    statistics.warnings += flag_warnings
    statistics.warnings += job.barcode_check.warnings(statistics)
    statistics.warnings += library_warnings(
        job.counts, job.settings.selection.paired, job.settings.grouping.method
    )
    cell_tag = job.settings.barcodes.cell_tag
    if not (keeps_libraries_apart or (cell_tag and cell_tag.name == "RG")):
        statistics.warnings += read_group_warnings(job.reader.header.read_groups())
    if job.gene_index:
        from umidedup.formats.gtf.advice import annotation_warnings

        statistics.warnings += annotation_warnings(job.gene_index, **job.counts.events.by_overlap())
    if job.whitelist:
        statistics.warnings += whitelist_warnings(job.counts, job.whitelist, job.barcode_check.umis)
    return statistics
