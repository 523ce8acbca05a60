"""The header of a BAM file (SAM specification, 4.2).

It is copied as bytes: importing pysam for it would take a twentieth of a typical run.
"""

import itertools
import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from umidedup.errors import InputError
from umidedup.formats.bam.bgzf_blocks import COPY_AGAIN
from umidedup.version import __version__

LARGEST_HEADER = 1 << 30
_MAGIC = b"BAM\1"
_INTEGER = struct.Struct("<I")
_SMALLEST_CONTIG = 9

Order = Literal["coordinate", "unsorted", "input"]


class ReadGroup(NamedTuple):
    id: bytes
    sample: bytes | None
    library: bytes | None


@dataclass(frozen=True)
class Header:
    text: bytes
    contigs: list[bytes]
    packed_contigs: bytes
    """The count, names and lengths of the contigs as the file has them."""

    def to_bytes(self) -> bytes:
        return _MAGIC + _INTEGER.pack(len(self.text)) + self.text + self.packed_contigs

    def read_groups(self) -> list[ReadGroup]:
        """The ID, SM and LB of each @RG line."""
        lines = _lines_of_type(self.text, b"@RG")
        return [ReadGroup(line[b"ID"], line.get(b"SM"), line.get(b"LB")) for line in lines]

    def for_output(self, command_line: str | None, order: Order = "coordinate") -> "Header":
        """This header, with the output's order and with @PG lines for this program.

        "input" is for records that stay in the order they came in. What the input's header says
        of sorting and grouping (SO, SS, GO) holds for any selection of them too, and is kept.
        """
        text = self.text.partition(b"\0")[0]
        if text and not text.endswith(b"\n"):
            text += b"\n"
        if order != "input":
            text = _declare_order(text, order.encode())
        return replace(self, text=text + _program_lines(text, command_line))


def read_header(path: str, take: Callable[[int], bytes]) -> Header:
    """`take` gives exactly so many bytes of the inflated file, or raises."""

    def take_count(item_size: int) -> int:
        count: int = _INTEGER.unpack(take(4))[0]
        _check_size(path, count * item_size)
        return count

    if take(4) != _MAGIC:
        raise InputError.at(path, None, "this is not a BAM file", "Give SAM, BAM or CRAM")
    text = take(take_count(1))
    count = take_count(_SMALLEST_CONTIG)
    contigs, packed, at = [], bytearray(_INTEGER.pack(count)), _INTEGER.size
    for number in range(count):
        # A transcriptome has many contigs, so as much is taken at once as must still be there.
        if len(packed) < at + _INTEGER.size:
            packed += take(at + _SMALLEST_CONTIG * (count - number) - len(packed))
        name_end = at + 3 + _INTEGER.unpack_from(packed, at)[0]
        if len(packed) < name_end + 5:
            _check_size(path, len(text) + name_end)
            packed += take(name_end + 5 + _SMALLEST_CONTIG * (count - number - 1) - len(packed))
        if packed.find(0, at + 4) != name_end:
            cause = f"the name of contig {number + 1} contradicts its stated length"
            raise InputError.at(path, "header", cause, COPY_AGAIN)
        contigs.append(bytes(packed[at + 4 : name_end]))
        at = name_end + 5
    return Header(text, contigs, bytes(packed))


def _check_size(path: str, size: int) -> None:
    if size > LARGEST_HEADER:
        cause = f"it claims to be larger than the limit of {LARGEST_HEADER >> 30} GiB"
        raise InputError.at(path, "header", cause, f"If it is damaged: {COPY_AGAIN.lower()}")


def _lines_of_type(text: bytes, line_type: bytes) -> list[dict[bytes, bytes]]:
    """The values by tag of each such line that has an ID."""
    lines = re.findall(rb"\n%s\t([^\r\n]*)" % line_type, b"\n" + text.partition(b"\0")[0])
    tagged = ({field[:2]: field[3:] for field in line.split(b"\t")} for line in lines)
    return [line for line in tagged if b"ID" in line]


def _declare_order(text: bytes, order: bytes) -> bytes:
    if not text.startswith(b"@HD"):
        text = b"@HD\tVN:1.6\n" + text
    line, _, rest = text.partition(b"\n")
    fields = [
        field
        for field in line.rstrip(b"\r").split(b"\t")
        if not field.startswith((b"SO:", b"GO:", b"SS:"))
    ]
    return b"\t".join([*fields, b"SO:%s\n" % order]) + rest


def _program_lines(text: bytes, command_line: str | None) -> bytes:
    """One for the end of each chain of programs, as in samtools: a merged file has several."""
    previous = {line[b"ID"]: line.get(b"PP") for line in _lines_of_type(text, b"@PG")}
    followed = {earlier for program, earlier in previous.items() if earlier != program}
    links = [b"\tPP:" + program for program in previous if program not in followed] or [b""]
    details = b"\tVN:" + __version__.encode()
    if command_line:
        one_field = re.sub(r"[\x00-\x1f\x7f]", " ", command_line)
        details += b"\tCL:" + one_field.encode(errors="backslashreplace")
    names = (b"umidedup.%d" % number if number else b"umidedup" for number in itertools.count())
    free_names = (name for name in names if name not in previous)
    return b"".join(
        b"@PG\tID:%s\tPN:umidedup%s%s\n" % (next(free_names), link, details) for link in links
    )
