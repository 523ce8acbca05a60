"""BGZF, the series of small gzip members that a BAM file is made of (SAM specification, 4.1)."""

from collections.abc import Callable, Iterator

from umidedup.errors import InputError
from umidedup.formats.bam.bgzf_blocks import COPY_AGAIN, Blocks, damaged

BLOCK_CONTENT = 0xFF00  # fits a block even if it does not compress
READ_BYTES = 1 << 15
NO_LIMIT = 2**63

BLOCK_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"
END_OF_FILE = BLOCK_HEADER + b"\x1b\0\x03\0" + bytes(8)

ReadAt = Callable[[int, int], bytes]
"""Takes a size and an offset, as os.pread does. It may give more, and less only at the end."""


class Rereader:
    """A ReadAt for a stream, with offsets that never go back."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read = read
        self._offset = 0
        self._data = b""

    def __call__(self, size: int, offset: int) -> bytes:
        self._data, self._offset = self._data[offset - self._offset :], offset
        if len(self._data) < size:
            self._data += self._read(size - len(self._data))
        return self._data


def cut_short(path: str, place: str | None, sign: str) -> InputError:
    return InputError.at(path, place, f"the file is cut short (truncated): {sign}", COPY_AGAIN)


def read_blocks(
    path: str, read_at: ReadAt, enough: int, offset: int = 0, stop: int = NO_LIMIT
) -> Iterator[Blocks]:
    """Runs of blocks that hold `enough` bytes each, up to and with the block at `stop`."""
    size = READ_BYTES
    while offset <= stop and (data := read_at(size, offset)):
        blocks = Blocks(data, offset, enough, stop)
        if blocks.wants_more_data and len(data) >= size:
            size = 3 * len(data) // 2
        elif blocks:
            yield blocks
            # The next run is probably about as large.
            size, offset = (blocks.end - offset) * 9 // 8 + READ_BYTES, blocks.end
        elif blocks.is_before_damage:
            raise damaged(path, offset, "no valid BGZF block starts here")
        else:
            raise cut_short(path, f"block at byte {offset}", "it ends inside this block")
