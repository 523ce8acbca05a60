"""Follows behind the grouping, and writes the records whose assignments are in."""

import re
import threading
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from umidedup.aligned.bundles.counts import Counts
from umidedup.aligned.bundles.read_filter import ReadFilter
from umidedup.aligned.mates.matching import MateFinder
from umidedup.aligned.mates.requests import MateCounts
from umidedup.aligned.output.copiers import Copier
from umidedup.core.threads import Pool
from umidedup.formats.bam import bgzf_writer
from umidedup.formats.bam.bgzf_writer import BgzfWriter
from umidedup.formats.bam.header import Header, Order
from umidedup.formats.bam.records import Batch
from umidedup.formats.bam.sink import AlignmentSink, CramVersion
from umidedup.formats.files.gaps import Gap
from umidedup.formats.files.outputs import FilePath, Outputs
from umidedup.formats.files.spill import SpillFile
from umidedup.formats.files.spill_queue import Source

MakeCopier = Callable[[ReadFilter], Copier]


class OutputFormat(NamedTuple):
    sam: bool = False
    reference: FilePath | None = None
    write_index: bool = False
    level: int | None = None
    command_line: str | None = None
    cram_version: CramVersion = "3.0"


class AlignmentOutput:
    """Opened before the input, so that a bad path is reported before the work starts."""

    def __init__(self, outputs: Outputs, path: FilePath, format: OutputFormat) -> None:
        self._command_line = format.command_line
        self._sink = AlignmentSink(
            outputs,
            path,
            sam=format.sam,
            reference=format.reference,
            write_index=format.write_index,
            level=format.level,
            cram_version=format.cram_version,
        )
        self.level = 0 if self._sink.transcodes else format.level

    @contextmanager
    def records(
        self, header: Header, pool: Pool, order: Order = "coordinate"
    ) -> Iterator[BgzfWriter]:
        """A stream for the records, between the header and the end-of-file block."""
        with self._sink:
            stream = BgzfWriter(self._sink.write, pool, self.level)
            stream.write(memoryview(header.for_output(self._command_line, order).to_bytes()))
            yield stream
            stream.close()


class Writer:
    """Each batch has a copier of its own, which works on the pool.

    Records at one location are ordered together and share their mate requests. So those at the end
    of a batch go to the next batch's copier.
    """

    def __init__(
        self, stream: BgzfWriter, make_copier: MakeCopier, read_filter: ReadFilter
    ) -> None:
        self._stream = stream
        self._make_copier = partial(make_copier, read_filter)
        self._copier = self._make_copier()
        self._mate_requests: Source | None = None
        self._to_set_aside: deque[tuple[range, Gap]] = deque()
        self._aside: dict[int, tuple[Copier, Batch, Gap]] = {}
        self._counting = threading.Lock()
        self._overwritten_tags: set[str] = set()
        self._mates = MateCounts()
        self.strays: Counter[int] = Counter()

    def find_mates(
        self, requests: Source, requesting_contigs: Collection[int], *, exact: bool
    ) -> None:
        """Call it before the first batch."""
        self._mate_requests = requests
        self._copier.mates = MateFinder(len(self._copier.contigs), requesting_contigs, exact=exact)

    @property
    def mate_finder(self) -> MateFinder:
        """The one for the batches to come."""
        assert self._copier.mates
        return self._copier.mates

    def write(self, batch: Batch, assignments: Source) -> None:
        self._copier.assignments.forget_before(batch.first_number)
        for page, piece in assignments.take_through(batch.end_number - 1):
            self._copier.assignments.learn(page, piece)
        self.copy(batch)

    def copy(self, batch: Batch) -> None:
        """Learns no assignments first, which suits records in front of those that were grouped."""
        if (mates := self._copier.mates) and self._mate_requests:
            mates.prepare(batch, self._mate_requests)
        start = self._leave_gaps(batch)
        if cut := batch.start_of_last_location():
            self._hand_over(batch, start, cut)
        self._copier.write(batch, cut, len(batch))
        if len(self._copier.output) >= bgzf_writer.WRITE_BYTES:
            self._stream.write(self._copier.take_output())

    def set_aside(self, numbers: range, gap_file: SpillFile) -> None:
        """Will leave a gap for these records: all at one location, inside a batch to come."""
        self._to_set_aside.append((numbers, Gap(gap_file)))

    def fill_gap(self, location: int, mate_requests: bytes) -> None:
        copier, part, gap = self._aside.pop(location)
        assert copier.mates
        copier.mates.add_requests(mate_requests)
        self._stream.fill_gap(gap, self._complete(copier, part, 0, len(part)))

    def wait(self) -> None:
        self._stream.wait()

    def finish(self, counts: Counts) -> MateCounts:
        self._stream.write(self._finish(self._copier))
        self.wait()
        counts.overwritten_tags |= self._overwritten_tags
        return self._mates

    def _leave_gaps(self, batch: Batch) -> int:
        """Writes up to the batch's last gap, and returns the index behind it."""
        start = 0
        while self._to_set_aside and self._to_set_aside[0][0].start < batch.end_number:
            numbers, gap = self._to_set_aside.popleft()
            index = numbers.start - batch.first_number
            part, copier = batch.part(index, index + len(numbers)), self._make_copier()
            copier.take_part(self._copier, part)
            self._aside[part.location(0)] = copier, part, gap
            self._hand_over(batch, start, index)
            self._stream.leave_gap(gap)
            start = index + len(part)
        return start

    def _hand_over(self, batch: Batch, start: int, end: int) -> None:
        """The copier writes up to `end` on the pool, and a new one goes on from there."""
        copier, self._copier = self._copier, self._make_copier()
        self._copier.take_over(copier, batch, end)
        self._stream.write_result(partial(self._complete, copier, batch, start, end))

    def _complete(self, copier: Copier, batch: Batch, start: int, end: int) -> memoryview:
        copier.write(batch, start, end)
        return self._finish(copier)

    def _finish(self, copier: Copier) -> memoryview:
        copier.finish()
        with self._counting:
            if copier.overwritten:
                self._overwritten_tags.update(re.findall("..", copier.overwritten.decode()))
            if mates := copier.mates:
                self._mates = self._mates.plus(
                    MateCounts(mates.found, mates.overlooked, mates.repeated)
                )
                self.strays.update(mates.strays)
        return copier.take_output()
