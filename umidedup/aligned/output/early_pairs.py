"""Writes pairs while the input is still being read, so that most of it is inflated only once.

Any later alignment of a read 1 could still request a mate, so only a second pass is always right.
But an aligner's mates name each other, and then a read 2 need only wait for the read 1 that it
names. If a request comes too late even so, the run starts again, with two passes.

One kind of late request is expected: that for a *stray*, a mate on an earlier contig than its
read 1. UMI-tools does not write strays, so they only have to be counted.
"""

from collections import Counter, deque
from collections.abc import Iterator
from typing import NamedTuple

from umidedup.aligned.bundles.keys import Keys
from umidedup.aligned.bundles.table import END
from umidedup.aligned.bundles.window import Window
from umidedup.aligned.job import Job
from umidedup.aligned.mates.matching import cut_requests, stray_keys
from umidedup.aligned.mates.requests import MateCounts
from umidedup.aligned.output.decisions import Decided
from umidedup.aligned.output.distant_mates import DistantMates, SetAside, find_distant_mates
from umidedup.aligned.output.writer import Writer
from umidedup.formats.bam.records import Batch
from umidedup.formats.files.spill_queue import Source, SpillQueue

MOST_STRAYS = 100_000
"""Beyond these, the rest of the file waits for a second pass, so that memory stays flat."""
STRAYS_AT_ONCE = 1000


class Unwritten(NamedTuple):
    """A batch."""

    end_number: int
    last_location: int
    last_needed: int
    """The last location at which a read may request one of its records, `distant` aside."""
    distant: list[DistantMates]


class EarlyPairs:
    """A Source of mate requests for the writer. `sorted_requests` gets those that it passes on."""

    def __init__(self, job: Job, window: Window, writer: Writer, sorted_requests: Source) -> None:
        self._window = window
        self._writer = writer
        self._requests = SpillQueue(job.spill_file)
        self._set_aside = SetAside(writer, job.gap_file)
        self._sorted_requests = sorted_requests
        self._is_writing = True
        self._ungrouped: deque[Unwritten] = deque()
        self._grouped: deque[Unwritten] = deque()
        self._written: Unwritten | None = None
        self._requested_strays: Counter[int] = Counter()
        self._unchecked: list[int] = []
        writer.find_mates(self, (), exact=False)
        writer.mate_finder.last_stray = END

    def expect(self, batch: Batch, keys: Keys) -> None:
        if not self._is_writing:
            return
        self._share_location(batch.location(0), keys.furthest_from_first)
        last = batch.location(len(batch) - 1)
        needed = max(last, keys.furthest_mate)
        if (distant := find_distant_mates(batch, keys.distant_mates)) is None:
            needed, distant = max(mate for _, mate in keys.distant_mates), []
        self._ungrouped.append(Unwritten(batch.end_number, last, needed, distant))

    def take_requests(self, decided: Decided) -> Decided:
        """Returns what is left for the second pass."""
        requests, lowest = decided.mate_requests, 0
        self._writer.mate_finder.add_requesting(decided.tally.requesting_contigs)
        if self._written:
            late, requests, lowest = cut_requests(requests, self._written.last_location)
            self._add_late(self._set_aside.take_requests(late))
        if self._is_writing and requests:
            self._requests.add([(lowest, requests)])
            requests = b""
        return decided._replace(mate_requests=requests)

    def ready_before(self, settled: int) -> int:
        """The record number up to which the caller must now write, given that of the grouping."""
        while self._ungrouped and self._ungrouped[0].end_number <= settled:
            self._grouped.append(self._ungrouped.popleft())
        if len(self._writer.strays) > MOST_STRAYS:
            self._stop_writing()
        if self._grouped:
            self._set_aside.write_before(self._grouped[-1].last_location)
        while self._grouped and self._make_ready(self._grouped[0]):
            self._written = self._grouped.popleft()
        return self._written.end_number if self._written else 0

    def finish(self) -> None:
        """When all requests have been taken."""
        self._stop_writing()
        self._set_aside.write_before(END)

    def take_through(self, last_key: int) -> Iterator[tuple[int, bytes]]:
        for key, piece in self._requests.take_through(last_key):
            due, rest, lowest = cut_requests(piece, last_key)
            if rest:
                self._requests.add([(lowest, rest)])
            yield key, due
        yield from self._sorted_requests.take_through(last_key)

    def with_strays(self, mates: MateCounts) -> MateCounts:
        """Once the writer has finished. Of a read's strays at one place, the first is its mate."""
        self._check_strays()
        requests, strays = self._requested_strays.total(), len(self._requested_strays)
        return mates.plus(MateCounts(found=requests, overlooked=strays, repeated=requests - strays))

    def _share_location(self, location: int, needed: int) -> None:
        """Requests go by location, so the earlier batches that end there must wait as long."""
        for batches in (self._ungrouped, self._grouped):
            for at in reversed(range(len(batches))):
                batch = batches[at]
                # Those in front of it at this location wait at least as long as it does.
                if batch.last_location != location or batch.last_needed >= needed:
                    return
                batches[at] = batch._replace(last_needed=needed)

    def _stop_writing(self) -> None:
        self._is_writing = False
        self._ungrouped.clear()
        self._grouped.clear()
        self._writer.mate_finder.last_stray = self._written.last_location if self._written else 0

    def _make_ready(self, batch: Unwritten) -> bool:
        grouped = self._grouped[-1].last_location
        # Whether UMI-tools searches a contig depends on whether a later one has a kept read.
        is_known = batch.last_location >> 32 <= self._writer.mate_finder.last_requesting
        if not (is_known and batch.last_needed < grouped):
            return False
        return self._set_aside.add([each for each in batch.distant if each.last_needed >= grouped])

    def _add_late(self, requests: bytes) -> None:
        if (keys := stray_keys(requests)) is None:
            self._window.restart_for_mates()
        self._unchecked += keys
        if len(self._unchecked) >= STRAYS_AT_ONCE:
            self._writer.wait()
            self._check_strays()

    def _check_strays(self) -> None:
        self._requested_strays.update(self._unchecked)
        if any(self._requested_strays[key] > self._writer.strays[key] for key in self._unchecked):
            self._window.restart_for_mates()
        self._unchecked = []
