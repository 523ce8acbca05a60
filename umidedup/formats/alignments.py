"""Opens BAM, SAM or CRAM, from a file or a pipe, as one kind of stream: BAM in BGZF blocks."""

import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Protocol

from umidedup.formats.raw_input import BGZF_START, Path, RawInput


class AlignmentSource(Protocol):
    descriptor: int | None
    """Set only for a BGZF BAM in a regular file, which os.pread may then read."""
    size: int | None
    """The size of the input, if it is a regular file."""

    def read(self, size: int, /) -> bytes:
        """The next `size` bytes of BGZF, and fewer only at the end."""

    def share_read(self) -> float | None: ...


@contextmanager
def open_alignments(path: Path, reference: Path | None = None) -> Iterator[AlignmentSource]:
    """The alignments at `path` ("-" is standard input), whatever their format."""
    raw = RawInput(path)
    if _is_bgzf_bam(raw.head):
        with closing(raw):
            yield raw
        return
    # Plain BAM, the usual input, does not pay for this import.
    from umidedup.formats.conversion import Conversion

    with closing(Conversion(raw, reference)) as conversion:
        yield conversion


def _is_bgzf_bam(head: bytes) -> bool:
    """A damaged first block counts as BAM too: the BAM reader says best what is wrong with it."""
    if not BGZF_START.match(head):
        return False
    content = b""
    while head and len(content) < 4:
        block = zlib.decompressobj(zlib.MAX_WBITS | 16)
        try:
            content += block.decompress(head, 4)
        except zlib.error:
            return True
        head = block.unused_data
    return b"BAM\1".startswith(content[:4])
