"""Reads a BAM stream as batches of checked records, inflating on a pool.

A virtual offset names a place in the stream: its block's offset in the file, shifted left by 16
bits, plus the offset in the inflated block.
"""

import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

from umidedup.core.threads import Pool, Turn, relay
from umidedup.errors import InputError
from umidedup.formats.bam.bgzf import (
    END_OF_FILE,
    NO_LIMIT,
    ReadAt,
    Rereader,
    cut_short,
    read_blocks,
)
from umidedup.formats.bam.bgzf_blocks import Blocks
from umidedup.formats.bam.header import read_header
from umidedup.formats.bam.records import Batch, Framer
from umidedup.formats.bam.source import AlignmentSource

BATCH_BYTES = 1536 << 10
Result = TypeVar("Result")

_NO_END_BLOCK = "it lacks the end-of-file block"
_UNALIGNED = (
    "it names no contig (@SQ), so its reads have not been aligned",
    "Align them first, or remove duplicates without alignment: `samtools fastq`, then `umidedup "
    "collapse`",
)


class Chunk(NamedTuple):
    """The blocks behind a batch, less `skip` inflated bytes in front and `trim` behind."""

    blocks: Blocks
    skip: int = 0
    trim: int = 0

    def inflate(self, path: str) -> Batch:
        """The batch has yet to be framed."""
        return Batch(path, self.blocks, self.skip, self.trim)


class BamReader:
    def __init__(
        self, path: str | os.PathLike[str], source: AlignmentSource, *, aligned: bool = False
    ) -> None:
        """If the reads must be `aligned`, a file that has reads and no contigs is refused."""
        self.path = os.fspath(path)
        self.descriptor = source.descriptor
        """Set if the input is a file, which can be read more than once and from any offset."""
        self.batch_bytes = BATCH_BYTES
        self._source = source
        self._aligned = aligned
        self._check_end()
        self._read_at: ReadAt = Rereader(source.read)
        if self.descriptor is not None:
            self._read_at = partial(_read_file, self.path, self.descriptor)
        self._header_blocks = read_blocks(self.path, self._read_at, enough=1)
        self._content = bytearray()
        self.header = read_header(self.path, self._take)
        self.first_record = self._block.offset << 16
        self.first_record += self._block.inflated_size - len(self._content)
        if not self._content:
            self.first_record = self._block.end << 16

    def batches(
        self,
        pool: Pool,
        work: Callable[[Chunk, Batch], Result],
        start: int | None = None,
        stop: int | None = None,
        first_number: int = 0,
    ) -> Iterator[Result]:
        """What `work` makes of each batch, on the pool and in order. A batch may be empty.

        Files can be read between the virtual offsets of two records.
        """
        framer = Framer(self.path, first_number)

        def load(job: tuple[Chunk, Turn]) -> Result:
            chunk, turn = job
            batch = turn.take(partial(chunk.inflate, self.path), framer.frame)
            batch.check(len(self.header.contigs))
            if self._aligned and batch and not self.header.contigs:
                raise InputError.at(self.path, "header", *_UNALIGNED)
            return work(chunk, batch)

        chunks = self._chunks(self.first_record if start is None else start, stop)
        yield from pool.map(load, zip(chunks, relay(), strict=False))
        if framer.inside_record:
            raise cut_short(self.path, f"record {framer.next_number + 1}", "it ends in this record")

    def share_before(self, chunk: Chunk) -> float | None:
        if self.descriptor is None or not self._source.size:
            return self._source.share_read()
        return chunk.blocks.last_offset / self._source.size

    def _check_end(self) -> None:
        """A cut file is refused before the work starts. A cut pipe can only show at its end."""
        if self.descriptor is None or not (size := self._source.size):
            return
        length = len(END_OF_FILE)
        if os.pread(self.descriptor, length, max(size - length, 0))[10:] != END_OF_FILE[10:]:
            raise cut_short(self.path, f"byte {size}", _NO_END_BLOCK)

    def _take(self, count: int) -> bytes:
        while len(self._content) < count:
            if (block := next(self._header_blocks, None)) is None:
                raise cut_short(self.path, "header", "it ends before the header does")
            self._block = block
            self._content += memoryview(block.inflate(self.path))
        taken = bytes(self._content[:count])
        del self._content[:count]
        return taken

    def _chunks(self, start: int, stop: int | None) -> Iterator[Chunk]:
        skip, blocks = start & 0xFFFF, self._block
        last_block = NO_LIMIT if stop is None else stop >> 16
        runs = read_blocks(self.path, self._read_at, self.batch_bytes, start >> 16, last_block)
        for blocks in runs:
            if stop is not None and blocks.last_offset >= last_block:
                yield Chunk(blocks, skip, blocks.last_inflated_size - (stop & 0xFFFF))
                return
            yield Chunk(blocks, skip)
            skip = 0
        if blocks.last_inflated_size:
            raise cut_short(self.path, f"byte {blocks.end}", _NO_END_BLOCK)


def _read_file(path: str, descriptor: int, size: int, offset: int) -> bytes:
    try:
        data = os.pread(descriptor, size, offset)
        # Some file systems give less than they have.
        while len(data) < size and (more := os.pread(descriptor, size, offset + len(data))):
            data += more
    except OSError as error:
        cause = f"it cannot be read ({error.strerror})"
        raise InputError.at(path, f"byte {offset}", cause, "Check the disk") from None
    return data
