"""The batches that have been read, and wait for assignments before they can be written.

Mostly that is a few megabytes. In a deeply read gene, or if mates need a second pass, it is more
than memory should hold; the oldest are then parked, and inflated a second time later.
"""

import os
import struct
from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from umidedup.core.threads import Pool
from umidedup.errors import InputError
from umidedup.formats.bam.bgzf import NO_LIMIT
from umidedup.formats.bam.bgzf_blocks import Blocks
from umidedup.formats.bam.bgzf_levels import FAST
from umidedup.formats.bam.bgzf_writer import compress
from umidedup.formats.bam.reader import BamReader, Chunk
from umidedup.formats.bam.records import Batch, Framer
from umidedup.formats.files.spill import Extent, SpillFile

BACKLOG_BATCHES = 6
BACKLOG_BATCHES_FOR_GENES = 20
_PACKED = struct.Struct("9Q")


class Parked(NamedTuple):
    """Where a batch can be found again: in the input file, or for a pipe in the spill file."""

    blocks: Extent
    lead: Extent
    checksum: int
    skip: int
    trim: int
    first_number: int
    end_number: int

    def pack(self) -> bytes:
        """Paired data parks the whole file, so each batch should cost little."""
        return _PACKED.pack(*self.blocks, *self.lead, *self[2:])

    @classmethod
    def unpack(cls, packed: bytes) -> "Parked":
        fields = _PACKED.unpack(packed)
        return cls(Extent(*fields[:2]), Extent(*fields[2:4]), *fields[4:])


class Backlog:
    def __init__(
        self,
        reader: BamReader,
        pool: Pool,
        spill_file: SpillFile,
        *,
        holds: bool,
        by_gene: bool = False,
    ) -> None:
        """Unless it `holds`, every batch is parked at once."""
        self._reader = reader
        self._pool = pool
        self._spill_file = spill_file
        batches = BACKLOG_BATCHES_FOR_GENES if by_gene else BACKLOG_BATCHES
        # Assignments queue on the pool behind the batches that are being read ahead.
        self._room = (batches + pool.look_ahead) * reader.batch_bytes if holds else 0
        self.records = 0
        self._records_taken = 0
        self._parked: deque[bytes] = deque()
        self._held: deque[tuple[Chunk, Batch]] = deque()

    @property
    def share_taken(self) -> float:
        return self._records_taken / max(self.records, 1)

    def add(self, chunk: Chunk, batch: Batch) -> None:
        self._held.append((chunk, batch))
        self.records = batch.end_number
        self._room -= batch.size
        while self._room < 0:
            self._parked.append(self._park(*self._pop_held()).pack())

    def take_before(self, number: int) -> Iterator[Batch]:
        """The batches whose records all come before this record number."""
        parked = self._pool.map(self._reload, self._unpark(number)) if self._parked else ()
        for batch in chain(parked, self._release(number)):
            self._records_taken = batch.end_number
            yield batch

    def _release(self, number: int) -> Iterator[Batch]:
        while self._held and self._held[0][1].end_number <= number:
            yield self._pop_held()[1]

    def _pop_held(self) -> tuple[Chunk, Batch]:
        chunk, batch = self._held.popleft()
        self._room += batch.size
        return chunk, batch

    def _unpark(self, number: int) -> Iterator[Parked]:
        while self._parked and Parked.unpack(self._parked[0]).end_number <= number:
            yield Parked.unpack(self._parked.popleft())

    def _park(self, chunk: Chunk, batch: Batch) -> Parked:
        blocks = chunk.blocks
        extent = Extent(blocks.offset, blocks.end - blocks.offset)
        if self._reader.descriptor is None:
            extent = self._spill_file.write(self._compressed(blocks))
        lead, numbers = self._spill_file.write(batch.lead), (batch.first_number, batch.end_number)
        return Parked(extent, lead, blocks.checksum, chunk.skip, chunk.trim, *numbers)

    def _compressed(self, blocks: Blocks) -> bytes:
        """SAM, CRAM and uncompressed BAM would take several times the space as they come."""
        if (size := blocks.end - blocks.offset) < blocks.inflated_size:
            return blocks.data[:size]
        return compress(memoryview(blocks.inflate(self._reader.path)), FAST)

    def _reload(self, parked: Parked) -> Batch:
        """The checksums show that the records are those which were checked before."""
        path, descriptor = self._reader.path, self._reader.descriptor
        if descriptor is None:
            data = self._spill_file.read(parked.blocks)
        else:
            data = os.pread(descriptor, parked.blocks.size, parked.blocks.offset)
        blocks = Blocks(data, parked.blocks.offset, NO_LIMIT, NO_LIMIT)
        if descriptor is not None and blocks.checksum != parked.checksum:
            cause = "the file changed while it was being read"
            raise InputError.at(path, None, cause, "Run again when nothing else writes to it")
        framer = Framer(path, parked.first_number, self._spill_file.read(parked.lead))
        return framer.frame(Chunk(blocks, parked.skip, parked.trim).inflate(path))
