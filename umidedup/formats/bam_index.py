"""Finds where a contig's records begin, by a BAM's .bai or .csi index.

The index only saves time, so any doubt about it gives None, and the caller scans the file.
"""

import gzip
import os
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

BAI_DEPTH = 5
DEEPEST_CSI = 10
UNPLACED = -1

Span = tuple[int, int]
"""The virtual offsets of a contig's first record, and of the place behind its last."""


def contig_start(path: str | os.PathLike[str], contig_number: int) -> int | None:
    """The virtual offset of the contig's first record, if a current index shows one."""
    path = os.fspath(path)
    stem = os.path.splitext(path)[0]
    for index in (f"{path}.csi", f"{path}.bai", f"{stem}.csi", f"{stem}.bai"):
        try:
            if os.path.isfile(index) and os.path.getmtime(index) >= os.path.getmtime(path):
                return _checked_start(path, dict(_spans(index)), contig_number)
        except (OSError, EOFError, ValueError, struct.error, zlib.error):
            continue
    return None


def _checked_start(path: str, spans: dict[int, Span], contig_number: int) -> int | None:
    """Copying can make an old index look new, so the file must bear out what it says."""
    if contig_number not in spans:
        return None
    start = spans[contig_number][0]
    end = max(end for _, end in spans.values())
    with open(path, "rb") as bam:
        fits = _contig_at(bam, start) == contig_number and _contig_at(bam, end) == UNPLACED
    return start if fits else None


def _contig_at(bam: BinaryIO, offset: int) -> int | None:
    """The contig of the record at a virtual offset. The file's end counts as unplaced."""
    block, within = divmod(offset, 1 << 16)
    if block > os.fstat(bam.fileno()).st_size:
        return None
    bam.seek(block)
    with gzip.GzipFile(fileobj=bam) as content:
        data = content.read(within + 8)
    return UNPLACED if len(data) == within else int(struct.unpack_from("<i", data, within + 4)[0])


def _spans(index: str) -> Iterator[tuple[int, Span]]:
    """Each contig that has records, with their span."""
    with open(index, "rb") as file:
        data = file.read()
    is_csi = not data.startswith(b"BAI\1")
    depth, at = BAI_DEPTH, 4
    if is_csi:
        data = gzip.decompress(data)
        magic, _, depth, auxiliary_size = struct.unpack_from("<4sIII", data)
        if magic != b"CSI\1" or depth > DEEPEST_CSI:
            raise ValueError("not an index")
        at = 16 + auxiliary_size
    # One bin beyond the real ones holds the contig's span as its first chunk.
    summary_bin = (8 ** (depth + 1) - 1) // 7 + 1
    bin_head = struct.Struct("<I8xI" if is_csi else "<II")
    contigs, at = _count(data, at)
    for contig in range(contigs):
        bins, at = _count(data, at)
        for _ in range(bins):
            number, chunks = bin_head.unpack_from(data, at)
            at += bin_head.size
            if number == summary_bin:
                yield contig, struct.unpack_from("<QQ", data, at)
            at += 16 * chunks
        if not is_csi:
            windows, at = _count(data, at)
            at += 8 * windows


def _count(data: bytes, at: int) -> tuple[int, int]:
    return struct.unpack_from("<I", data, at)[0], at + 4
