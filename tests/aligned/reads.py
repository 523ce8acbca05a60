"""Alignments as plain Python values, and files of them, written and read by pysam."""

import gzip
import re
import struct
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import pysam

PAIRED, PROPER, UNMAPPED, MATE_UNMAPPED, REVERSE, MATE_REVERSE = 1, 2, 4, 8, 16, 32
FIRST, SECOND, SECONDARY, FAILED, DUPLICATE, SUPPLEMENTARY = 64, 128, 256, 512, 1024, 2048
CONTIGS = {"chr1": 1_000_000, "chr2": 1_000_000, "chr3": 1_000_000}
END_OF_FILE = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


@dataclass(frozen=True)
class Read:
    """The columns of a SAM line, with positions counted from 0."""

    name: str
    start: int = 100
    cigar: str = "20M"
    flag: int = 0
    contig: str = "chr1"
    mapq: int = 60
    mate_contig: str = "*"
    mate_start: int = -1
    tlen: int = 0
    bases: str = "*"
    qualities: str = "*"
    tags: tuple[str, ...] = ()

    @classmethod
    def parse(cls, line):
        name, flag, contig, start, mapq, cigar, mate, mate_start, tlen, *rest = line.split("\t")
        place = int(start) - 1, cigar, int(flag), contig, int(mapq)
        mate = contig if mate == "=" else mate
        return cls(name, *place, mate, int(mate_start) - 1, int(tlen), *rest[:2], tuple(rest[2:]))

    def __str__(self):
        place = self.flag, self.contig, self.start + 1, self.mapq, self.cigar
        mate = self.mate_contig, self.mate_start + 1, self.tlen
        fields = self.name, *place, *mate, self.bases, self.qualities, *self.tags
        return "\t".join(map(str, fields))

    @property
    def operations(self):
        return [(kind, int(size)) for size, kind in re.findall(r"(\d+)(\D)", self.cigar)]

    @property
    def end(self):
        return self.start + max(1, sum(size for kind, size in self.operations if kind in "MDN=X"))

    def tag(self, name):
        for tag in self.tags:
            if tag[:2] == name:
                return int(tag[5:]) if tag[3] == "i" else tag[5:]
        return None

    def without(self, *names):
        return replace(self, tags=tuple(tag for tag in self.tags if tag[:2] not in names))

    def tagged(self, *tags):
        others = self.without(*(tag[:2] for tag in tags)).tags
        return replace(self, tags=others + tags)


def pair(name, start, mate_start, *, contig="chr1", mate_contig=None, flag=0, **columns):
    """A forward read 1 and its reverse read 2."""
    mate_contig = mate_contig or contig
    tlen = mate_start + 20 - start if contig == mate_contig else 0
    first = Read(name, start, flag=flag | PAIRED | FIRST | MATE_REVERSE, contig=contig, **columns)
    second = Read(name, mate_start, flag=flag | PAIRED | SECOND | REVERSE, **columns)
    return [
        replace(first, mate_contig=mate_contig, mate_start=mate_start, tlen=tlen),
        replace(second, contig=mate_contig, mate_contig=contig, mate_start=start, tlen=-tlen),
    ]


def by_coordinate(reads, contigs=CONTIGS, *, strand=False):
    numbers = {name: number for number, name in enumerate([*contigs, "*"])}
    return sorted(reads, key=lambda r: (numbers[r.contig], r.start, strand and r.flag & REVERSE))


def sam_text(reads, contigs=CONTIGS, first_line="@HD\tVN:1.6\tSO:coordinate\n"):
    header = [f"@SQ\tSN:{name}\tLN:{length}" for name, length in contigs.items()]
    return first_line + "".join(f"{line}\n" for line in [*header, *reads])


def write_bam(path, reads, contigs=CONTIGS, *, mode="wb", block_size=None, **header):
    """With `block_size`, the blocks are cut at that size wherever it falls."""
    header = pysam.AlignmentHeader.from_text(sam_text([], contigs, **header))
    with pysam.AlignmentFile(str(path), mode, header=header) as file:
        for read in reads:
            file.write(pysam.AlignedSegment.fromstring(str(read), header))
    if block_size:
        Path(path).write_bytes(bgzf(gzip.decompress(Path(path).read_bytes()), block_size))
    return path


def read_alignments(path, **options):
    with pysam.AlignmentFile(str(path), check_sq=False, **options) as file:
        return [Read.parse(read.to_string()) for read in file.fetch(until_eof=True)]


def bgzf_block(content, level=1):
    if level:
        packed = zlib.compress(content, level)[2:-4]
    else:  # The fuzzer makes millions, and zlib is slow to start.
        packed = struct.pack("<BHH", 1, len(content), len(content) ^ 0xFFFF) + content
    trailer = struct.pack("<II", zlib.crc32(content), len(content))
    return END_OF_FILE[:16] + struct.pack("<H", len(packed) + 25) + packed + trailer


def bgzf(content, block_size=0xFF00, level=1):
    starts = range(0, len(content), block_size)
    return b"".join(bgzf_block(content[at : at + block_size], level) for at in starts) + END_OF_FILE
