"""The whole job behind dedup and group, from the first record in to the last record out."""

from collections.abc import Callable
from typing import BinaryIO

from umidedup.aligned.bundles.keys import Keys
from umidedup.aligned.bundles.molecules import Molecules
from umidedup.aligned.bundles.table import END
from umidedup.aligned.bundles.window import Window
from umidedup.aligned.job import Job, Region
from umidedup.aligned.mates.requests import MateCounts, RequestTally
from umidedup.aligned.output.backlog import Backlog
from umidedup.aligned.output.decisions import Decided, Decisions
from umidedup.aligned.output.early_pairs import EarlyPairs
from umidedup.aligned.output.writer import Writer
from umidedup.aligned.stages import fill_bundles, group_umis, read_input
from umidedup.formats.bam.reader import Chunk
from umidedup.formats.bam.records import Batch
from umidedup.formats.files.spill_queue import SpillQueue
from umidedup.statistics import Progress, no_progress


def stream(
    job: Job,
    window: Window,
    decide: Callable[[Molecules], Decided],
    writer: Writer,
    progress: Progress | None,
    table: BinaryIO | None = None,
) -> MateCounts:
    """Reads are written as their bundles close, and pairs once their mates are decided too."""
    mate_rules = job.settings.choice.mates
    assignments, mate_requests = SpillQueue(job.spill_file), SpillQueue(job.spill_file)
    decisions = Decisions(job.pool, assignments, mate_requests)
    pairs = None
    if mate_rules == "umi-tools" and window.writes_pairs_early and not job.settings.chrom:
        pairs = EarlyPairs(job, window, writer, mate_requests)
    needs_second_pass = mate_rules and not pairs
    backlog = Backlog(
        job.reader,
        job.pool,
        job.spill_file,
        holds=not needs_second_pass,
        by_gene=window.follows_genes,
    )

    def hold(chunk: Chunk, batch: Batch, keys: Keys) -> None:
        backlog.add(chunk, batch)
        if pairs:
            pairs.expect(batch, keys)

    def show(reads: int, share_read: float | None) -> None:
        if progress and mate_rules:  # Writing may lag far behind, and is half of the work.
            progress(reads, share_read and share_read * (1 + backlog.share_taken) / 2)
        elif progress:
            progress(reads, share_read)

    keys = read_input(job, window, show, hold)  # read, filter, take keys
    bundles = fill_bundles(job, keys)  # count UMIs, choose a read for each
    for decided, settled in group_umis(job, bundles, decide):  # group, assign reads
        decisions.add(pairs.take_requests(decided) if pairs else decided)
        if table:
            table.write(decided.rows)
        if not needs_second_pass:
            for batch in backlog.take_before(pairs.ready_before(settled) if pairs else settled):
                writer.write(batch, assignments)  # find mates, copy, compress

    if mate_rules:
        decisions.finish()
        if pairs:
            pairs.finish()
        else:
            requesting = decisions.tally.requesting_contigs
            writer.find_mates(mate_requests, requesting, exact=mate_rules == "exact")
        _write_rest(job, backlog, writer, assignments, decisions.tally, progress or no_progress)
    mates = writer.finish(job.counts)
    return (pairs.with_strays(mates) if pairs else mates).given(decisions.tally)


def _write_rest(
    job: Job,
    backlog: Backlog,
    writer: Writer,
    assignments: SpillQueue,
    tally: RequestTally,
    progress: Progress,
) -> None:
    batches = backlog.take_before(END)
    if job.chrom_start is not None and tally.requested_contigs - {job.contigs.only_contig}:
        # With an index, the first pass saw only --chrom. Mates may lie in front or behind.
        for batch in job.plain_batches(Region(None, job.chrom_start)):
            writer.copy(batch)
        batches = job.plain_batches(Region(job.chrom_start, None))
    for batch in batches:
        writer.write(batch, assignments)
        progress(job.counts.events.reads, (1 + min(batch.end_number / backlog.records, 1)) / 2)
