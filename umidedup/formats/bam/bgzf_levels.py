"""The default compression: as fast as can be, in a file at most a fifth larger than zlib's."""

import deflate
from isal import igzip_lib

FAST, THOROUGH = 1, 2
_GZIP_HEADER_BYTES = 10
SAMPLE_BYTES = 0xFF00
SAMPLE_EVERY = 16 << 20
LARGEST_RATIO = 1.185  # to libdeflate's level 6, which is within a hundredth of zlib's


def pack(content: memoryview, level: int) -> bytes | bytearray:
    """A gzip member, without its header.

    Level 1 is ISA-L, over twice as fast as any of libdeflate's, which serve for the others.
    """
    if level == FAST:
        return igzip_lib.compress(content, 2, igzip_lib.COMP_GZIP_NO_HDR)
    return deflate.gzip_compress(content, 1 if level == THOROUGH else level)[_GZIP_HEADER_BYTES:]


class LevelChooser:
    """The fast level comes out 10% to 25% larger, depending on the data.

    Samples show by how much, and just enough of the file gets the thorough level to make up for it.
    """

    def __init__(self) -> None:
        self._sampled = dict.fromkeys((FAST, THOROUGH, 6), 0)
        self._until_sample = 0
        self._allowance = 0.0

    def level_for(self, content: memoryview) -> int:
        if self._until_sample <= 0:
            self._until_sample = SAMPLE_EVERY if len(content) >= SAMPLE_BYTES else 0
            for level in self._sampled:
                self._sampled[level] += len(pack(content[:SAMPLE_BYTES], level))
        self._until_sample -= len(content)
        level = FAST if self._excess(FAST, content) <= self._allowance else THOROUGH
        self._allowance -= self._excess(level, content)
        return level

    def _excess(self, level: int, content: memoryview) -> float:
        return (self._sampled[level] / self._sampled[6] - LARGEST_RATIO) * len(content)
