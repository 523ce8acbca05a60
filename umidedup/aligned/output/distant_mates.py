"""Lets the writer go on past a read 2 whose read 1 lies far ahead on its contig.

Otherwise all batches between the two would wait, and be inflated a second time. The records at the
read 2's location are set aside, and leave a gap in the output.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import NamedTuple

from umidedup.aligned.mates.matching import requests_by_location
from umidedup.aligned.output.writer import Writer
from umidedup.formats.bam.records import Batch
from umidedup.formats.files.spill import SpillFile

MOST_GAPS_IN_BATCH = 4  # Each one starts new blocks, which makes the file larger.
ASIDE_BYTES = 2 << 20
BYTES_FOR_GAP = 4096


class DistantMates(NamedTuple):
    """All the records at one location."""

    location: int
    numbers: range
    size: int
    last_needed: int


def find_distant_mates(batch: Batch, mates: Iterable[tuple[int, int]]) -> list[DistantMates] | None:
    """Takes `Keys.distant_mates`. Returns None if they cannot be set aside."""
    found: list[DistantMates] = []
    indexes = range(len(batch))
    for location, last_needed in dict(sorted(mates)).items():
        start = bisect_left(indexes, location, key=batch.location)
        end = bisect_right(indexes, location, key=batch.location)
        # A location at either end may go on in the next batch.
        if start == 0 or end == len(batch) or len(found) == MOST_GAPS_IN_BATCH:
            return None
        size = BYTES_FOR_GAP + (end - start) * batch.size // len(batch)
        numbers = range(batch.first_number + start, batch.first_number + end)
        found.append(DistantMates(location, numbers, size, last_needed))
    return found


class SetAside:
    """The distant mates that wait for their requests."""

    def __init__(self, writer: Writer, gap_file: SpillFile) -> None:
        self._writer = writer
        self._gap_file = gap_file
        self._waiting: dict[int, tuple[DistantMates, bytearray]] = {}
        self._room = ASIDE_BYTES

    def add(self, distant: list[DistantMates]) -> bool:
        """Call it before their batch is written. Returns False if there is no room for them."""
        if (size := sum(mates.size for mates in distant)) > self._room:
            return False
        self._room -= size
        for mates in distant:
            self._waiting[mates.location] = mates, bytearray()
            self._writer.set_aside(mates.numbers, self._gap_file)
        return True

    def take_requests(self, requests: bytes) -> bytes:
        """Returns those for other locations."""
        by_location = requests_by_location(requests)
        for location in by_location.keys() & self._waiting.keys():
            self._waiting[location][1].extend(by_location.pop(location))
        return b"".join(by_location.values())

    def write_before(self, location: int) -> None:
        """Writes those that only the reads before this location may request."""
        for mates, requests in list(self._waiting.values()):
            if mates.last_needed < location:
                del self._waiting[mates.location]
                self._room += mates.size
                self._writer.fill_gap(mates.location, bytes(requests))
