"""Reads every sample's file once, several at a time, and keeps a bounded part of each."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import BinaryIO, NamedTuple, cast

from umidedup.core.threads import Pool
from umidedup.errors import InputError
from umidedup.formats.bam.reader import BamReader
from umidedup.formats.bam.source import alignments_in, holds_alignments
from umidedup.formats.files.raw_input import Path, RawInput
from umidedup.formats.files.text import Text, open_input
from umidedup.formats.sequences.reader import SequenceReader
from umidedup.readsets.sampler import ReadSet, Sampler
from umidedup.readsets.statistics import CompareStatistics
from umidedup.statistics import Progress

ALL_KEYS = 2**64 - 1
LONGEST_SEQUENCE = 1 << 30


class Sample(NamedTuple):
    reads: ReadSet
    last_key: int
    """Below ALL_KEYS if the file has more reads than may be kept."""
    bases: int
    """In the whole file."""


def load_samples(
    paths: Sequence[str],
    new_sampler: Callable[[], Sampler],
    reference: Path | None,
    pool: Pool,
    statistics: CompareStatistics,
    progress: Progress,
) -> list[Sample]:
    for path in paths:  # A mistyped last name should not wait for all the others to be read.
        if path != "-" and not os.path.exists(path):
            open_input(path).close()
    loader = _Loader(paths, [new_sampler() for _ in paths], reference, statistics, progress)
    try:
        samples = [task.result() for task in [pool.submit(loader.load, n) for n in loader.numbers]]
    finally:
        loader.stopped = True
    statistics.sample_reads = [sampler.reads_in for sampler in loader.samplers]
    statistics.reads_in = sum(statistics.sample_reads)
    skipped = {
        "secondary, supplementary or duplicate": sum(each.repeated for each in loader.samplers),
        "empty or mostly N": sum(each.unreadable for each in loader.samplers),
    }
    statistics.skipped = {reason: count for reason, count in skipped.items() if count}
    return [sample for sample in samples if sample]


class _Loader:
    def __init__(
        self,
        paths: Sequence[str],
        samplers: list[Sampler],
        reference: Path | None,
        statistics: CompareStatistics,
        progress: Progress,
    ) -> None:
        self.numbers = range(len(paths))
        self.stopped = False
        self.samplers = samplers
        self._paths = paths
        self._reference = reference
        self._statistics = statistics
        self._progress = progress
        self._shares = [0.0 for _ in paths]
        self._reporting = threading.Lock()

    def load(self, number: int) -> Sample | None:
        """None once another file has failed, which ends the run."""
        try:
            return None if self.stopped else self._load(number)
        except BaseException:
            self.stopped = True
            raise

    def _load(self, number: int) -> Sample | None:
        raw, sampler = RawInput(self._paths[number]), self.samplers[number]
        feed = self._feed_alignments if holds_alignments(raw) else self._feed_sequences
        for share in feed(raw, sampler):
            if self.stopped:
                return None
            self._report(number, share or 0)
        if not sampler.bases_in:
            cause = "it has no usable reads" if sampler.reads_in else "it has no reads"
            raise InputError.at(raw.path, None, cause, "Leave this sample out")
        self._report(number, 1)
        return Sample(sampler.finish(), sampler.last_key, sampler.bases_in)

    def _feed_alignments(self, raw: RawInput, sampler: Sampler) -> Iterator[float | None]:
        with alignments_in(raw, self._reference) as source, Pool(1) as this_thread:
            reader = BamReader(raw.path, source)
            for chunk, batch in reader.batches(this_thread, lambda *both: both):
                sampler.add_alignments(batch)
                yield reader.share_before(chunk)

    def _feed_sequences(self, raw: RawInput, sampler: Sampler) -> Iterator[float | None]:
        with closing(raw):
            reader = SequenceReader(Text(raw.path, cast(BinaryIO, raw)), LONGEST_SEQUENCE)
            if reader.format == "counts":
                cause = "this is a table, not a set of reads"
                raise InputError.at(raw.path, None, cause, "Give FASTQ, FASTA or BAM")
            for warning in reader.warnings:
                self._statistics.warn(f"{raw.path}: {warning}")
            for batch in reader:
                sampler.add_sequences(batch)
                yield raw.share_read()

    def _report(self, number: int, share: float) -> None:
        with self._reporting:
            self._shares[number] = share
            reads = sum(sampler.reads_in for sampler in self.samplers)
            self._progress(reads, sum(self._shares) / len(self._shares))
