"""dedup: one read, or one pair, for each molecule."""

from collections.abc import Iterable
from typing import NamedTuple

from umidedup.aligned.backlog import Backlog
from umidedup.aligned.claim_store import Claims
from umidedup.aligned.claims import claim_mates
from umidedup.aligned.job import Job, inputs_of, open_job
from umidedup.aligned.ledger import Ledger
from umidedup.aligned.mates import Mates
from umidedup.aligned.molecules import Molecules
from umidedup.aligned.options import DedupOptions, FilePath
from umidedup.aligned.policy import Policy
from umidedup.aligned.selector import Selector
from umidedup.aligned.statistics import AlignedStatistics
from umidedup.aligned.stats_output import StatsOutput
from umidedup.aligned.streamer import Streamer
from umidedup.aligned.table import END
from umidedup.aligned.verdicts import Verdicts, pass_verdicts
from umidedup.aligned.window import Window, with_window
from umidedup.aligned.writer import Writer, bam_stream, open_sink
from umidedup.formats.bam_reader import Chunk
from umidedup.formats.bam_records import Batch
from umidedup.formats.bgzf import BgzfWriter
from umidedup.formats.outputs import Outputs
from umidedup.statistics import Progress


def dedup(
    input: FilePath,
    output: FilePath,
    options: DedupOptions | None = None,
    *,
    progress: Progress | None = None,
) -> AlignedStatistics:
    """Writes one read for each molecule of a coordinate-sorted SAM, BAM or CRAM file.

    "-" stands for standard input or output. If the run fails, no output is left.
    """
    options = options or DedupOptions()
    inputs = inputs_of(input, options)

    def attempt(window: Window) -> AlignedStatistics:
        with Outputs(inputs) as outputs:
            sink = open_sink(outputs, output, options)
            stats = StatsOutput(outputs, options) if options.output_stats else None
            with open_job(input, options) as job:
                with bam_stream(job, sink, options) as stream:
                    kind = _PairedDedup if options.paired else _SingleDedup
                    kind(job, options, stream, stats).run(window, progress)
                if stats:
                    stats.write(job.pool)
                return job.statistics

    return with_window(attempt, options, [*inputs, output])


def policy_for(options: DedupOptions) -> Policy:
    return Policy(
        ties="quality" if options.keep == "best-quality" else "lots",
        multimapping_tag=options.multimapping_detection_method,
        every_read=options.mark_duplicates,
        tail="mate" if options.paired else None,
        seed=options.seed,
    )


class _Decisions(NamedTuple):
    verdicts: dict[int, bytes]
    claims: tuple[bytes, list[int], list[int]] | None


class _Dedup:
    def __init__(
        self, job: Job, options: DedupOptions, stream: BgzfWriter, stats: StatsOutput | None
    ) -> None:
        self.policy = policy_for(options)
        self._job = job
        self._options = options
        self._stream = stream
        self._stats = stats
        self._ledger = Ledger(job.spool)
        self._backlog = Backlog(job.reader, job.pool, job.spool, holds=not options.paired)

    def hold(self, chunk: Chunk, batch: Batch) -> None:
        self._backlog.add(chunk, batch)

    def describe(self, molecules: Molecules) -> _Decisions:
        if self._stats:
            self._stats.add(molecules)
        claims = claim_mates(molecules) if self._options.paired else None
        return _Decisions(pass_verdicts(molecules), claims)

    def _open_writer(self, mates: Mates | None) -> Writer:
        verdicts = Verdicts()
        selector = Selector(self._job.screen.scope, verdicts, mates, self._options)
        return Writer(self._stream, self._ledger, verdicts, selector)


class _SingleDedup(_Dedup):
    """Writes as it goes."""

    def run(self, window: Window, progress: Progress | None) -> None:
        self._writer = self._open_writer(None)
        Streamer(self._job, self, window).run(progress)
        self._writer.finish()

    def accept(self, product: _Decisions, settled: int) -> None:
        self._ledger.add(product.verdicts.items())
        for batch in self._backlog.take_before(settled):
            self._writer.write(batch)


class _PairedDedup(_Dedup):
    """Writes in a second pass, as any later alignment of a read 1 may still claim its mate."""

    def run(self, window: Window, progress: Progress | None) -> None:
        job = self._job
        self._claims = Claims(job.pool, job.spool)

        def first_half(reads: int, share: float | None) -> None:
            if progress:
                progress(reads, share and share / 2)

        Streamer(job, self, window).run(first_half)
        mates = self._claims.close(len(job.reader.header.contigs))
        writer = self._open_writer(mates)
        before, judged = self._second_pass()
        for batch in before:
            self._claims.prepare(batch)
            writer.write_unjudged(batch)
        for batch in judged:
            self._claims.prepare(batch)
            writer.write(batch)
            if progress:
                share = min(batch.end_number / self._records, 1)
                progress(job.statistics.reads_in, (1 + share) / 2)
        writer.finish()
        report_mates(job.statistics, self._options, self._claims.count_missing(), mates.overlooked)

    def hold(self, chunk: Chunk, batch: Batch) -> None:
        super().hold(chunk, batch)
        self._records = batch.end_number

    def accept(self, product: _Decisions, settled: int) -> None:
        self._ledger.add(product.verdicts.items())
        if product.claims:
            self._claims.add(*product.claims)

    def _second_pass(self) -> tuple[Iterable[Batch], Iterable[Batch]]:
        """The batches in front of the first pass's, and those from its start on."""
        job = self._job
        if job.start is None or not self._claims.reach_beyond(job.screen.scope.only_contig):
            return (), self._backlog.take_before(END)

        def read(start: int | None, stop: int | None) -> Iterable[Batch]:
            return filter(None, job.reader.batches(job.pool, lambda _, batch: batch, start, stop))

        return read(None, job.start), read(job.start, None)


def report_mates(
    statistics: AlignedStatistics, options: DedupOptions, missing: int, overlooked: int
) -> None:
    statistics.missing_mates = missing
    if overlooked and not (options.keep_all_mates or options.mark_duplicates):
        statistics.missing_mates += overlooked
        statistics.warn(
            f"{overlooked} kept reads lost their mate on another contig, as they do in UMI-tools. "
            "Add --keep-all-mates to keep those mates, or --chimeric-pairs=discard to drop the pairs."
        )
