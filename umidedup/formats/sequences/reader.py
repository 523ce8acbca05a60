"""Sequence files, recognised by content: one a line, a table with counts, FASTA and FASTQ."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Literal

from umidedup.errors import InputError
from umidedup.formats.files.text import BLOCK_SIZE, FilePath, Part, Text, open_text
from umidedup.formats.sequences.batch import (
    MAX_COUNT,
    MAX_NAME_LENGTH,
    ParseError,
    Parser,
    Read,
    SequenceBatch,
)
from umidedup.formats.tables import content_rows, is_heading

__all__ = [
    "Read",
    "SequenceBatch",
    "SequenceReader",
    "interleaved_batches",
    "looks_interleaved",
    "open_sequences",
    "paired_batches",
]

Format = Literal["lines", "counts", "fasta", "fastq", "empty"]

DEFAULT_MAX_LENGTH = 10_000_000

_SAM = re.compile(rb"@(HD|SQ|RG|PG)\t[A-Za-z]{2}:|[^\t]+\t\d+\t[^\t]+\t\d+\t\d+\t([^\t]+\t){5}")
_FIELD = re.compile(rb'[^\s,;"]+')
_MEND = "Mend or remove that record"
_FAULTS = {
    "letter": ("{letter!r} is no base or IUPAC code (at {text!r})", _MEND),
    "long sequence": ("the sequence is longer than the limit of {limit:,} bases", "Trim the reads"),
    "long name": (f"the name is longer than the limit of {MAX_NAME_LENGTH:,} bytes", "Shorten it"),
    "count": (
        f"the count is {{text!r}}, not a whole number from 0 to {MAX_COUNT:,}",
        "Give each row a sequence, a tab and a count, and nothing else",
    ),
    "no header": ("a FASTQ record must start with @, not with {text!r}", _MEND),
    "no plus": ("more bases or a line with + must follow the sequence, not {text!r}", _MEND),
    "quality length": (
        "the qualities and the sequence differ in length",
        "Mend that record, or copy the file again if it is cut short",
    ),
    "quality": ("the qualities have a character outside ! to ~", _MEND),
    "cut short": ("the file is cut short in this record", "Copy or make it again"),
}


class SequenceReader:
    """Iterates once over a file's records, in batches.

    Sequences are checked and put in upper case. With `verbatim`, any printable letters pass as
    they are.
    """

    def __init__(self, text: Text, max_length: int, verbatim: bool = False) -> None:
        self.path = text.path
        self.share_read = text.share_read
        self.warnings: list[str] = []
        self._text = text
        self._max_length = max_length
        start = text.read(BLOCK_SIZE)
        while not any(content_rows(start)) and (more := text.read(len(start))):
            start += more
        self.format, offset = self._recognise(start)
        self._start: list[Part] = [start[offset:]] if start else []
        layout = "lines" if self.format == "empty" else self.format
        self._parser = Parser(layout, max_length, start.count(b"\n", 0, offset), verbatim)

    def __iter__(self) -> Iterator[SequenceBatch]:
        parts, self._start = self._start, []
        while parts:
            batch = self._parse(parts)
            parts.clear()  # The batch has a copy.
            if batch:
                yield batch
            # Reading as much again as is held keeps a chromosome from being scanned often.
            parts = self._text.read_parts(max(BLOCK_SIZE, self._parser.held))
        if batch := self._parse([]):
            yield batch

    def records(self) -> Iterator[Read]:
        for batch in self:
            yield from batch.reads()

    def require_fastq(self) -> None:
        if self.format not in ("fastq", "empty"):
            kind = "FASTA" if self.format == "fasta" else "a list or a table"
            remedy = "Give FASTQ, or cluster plain sequences with starcode -i"
            raise InputError.at(self.path, None, f"this is {kind}, not FASTQ", remedy)

    def _recognise(self, start: bytes) -> tuple[Format, int]:
        """The format, and the offset of the first record."""
        rows = list(islice(content_rows(start), 2))
        if not rows:
            return "empty", 0
        offset, row = rows[0]
        if _SAM.match(row):
            remedy = "Use dedup for aligned reads, or convert them with samtools fastq"
            raise InputError.at(self.path, None, "this is a SAM file", remedy)
        if row.startswith((b"@", b">")):
            return "fastq" if row.startswith(b"@") else "fasta", offset
        fields = _FIELD.findall(row)
        if len(rows) == 2 and self._is_header(fields, _FIELD.findall(rows[1][1])):
            heading = row.rstrip()[:60].decode(errors="replace")
            self.warnings.append(f"Took the first row, {heading!r}, for a header and skipped it.")
            offset, row = rows[1]
        return "counts" if len(_FIELD.findall(row)) > 1 else "lines", offset

    @staticmethod
    def _is_header(fields: list[bytes], next_fields: list[bytes]) -> bool:
        if len(fields) > 1 and len(next_fields) > 1 and fields[-1].isalpha():
            return not re.fullmatch(rb"[ACGTN]{4,}", fields[0].upper())
        return is_heading(fields[0]) and not any(field.isdigit() for field in fields)

    def _parse(self, parts: list[Part]) -> SequenceBatch:
        try:
            batch = self._parser.parse(parts)
        except ParseError as error:
            raise self._error(*error.args) from None
        if self._parser.held > 4 * self._max_length + BLOCK_SIZE:
            raise self._error("long sequence", self._parser.line + 1, b"")
        return batch

    def _error(self, fault: str, line: int, found: bytes) -> InputError:
        cause, remedy = _FAULTS[fault]
        text = found.decode(errors="replace")
        cause = cause.format(text=text, letter=text[:1], limit=self._max_length)
        return InputError.at(self.path, f"line {line}", cause, remedy)


@contextmanager
def open_sequences(
    path: FilePath, max_length: int = DEFAULT_MAX_LENGTH, *, verbatim: bool = False
) -> Iterator[SequenceReader]:
    with open_text(path) as text:
        yield SequenceReader(text, min(max_length, 2**31 - 1), verbatim)


def _out_of_step(reader: SequenceReader, read: Read, cause: str) -> InputError:
    return InputError.at(
        reader.path,
        f"line {read.line}",
        f"the paired files are out of step: read {read.name.decode(errors='replace')!r} {cause}",
        "Trim and filter both files together, or pair them again (seqkit pair)",
    )


def paired_batches(
    first: SequenceReader, second: SequenceReader
) -> Iterator[tuple[SequenceBatch, SequenceBatch]]:
    """Batches of equal size from two FASTQ files, checked to hold mates."""
    first.require_fastq()
    second.require_fastq()
    firsts, seconds = iter(first), iter(second)
    left, right = next(firsts, None), next(seconds, None)
    while left and right:
        if (index := left.first_stranger(right)) is not None:
            mate = right.read(index)
            place = f"{os.fspath(second.path)}, line {mate.line}"
            cause = f"stands opposite {mate.name.decode(errors='replace')!r} ({place})"
            raise _out_of_step(first, left.read(index), cause)
        size = min(len(left), len(right))
        (reads, left), (mates, right) = left.split(size), right.split(size)
        yield reads, mates
        left, right = left or next(firsts, None), right or next(seconds, None)
    for reader, rest, other in ((first, left, second), (second, right, first)):
        if rest:
            cause = f"has no mate, as {os.fspath(other.path)} has ended"
            raise _out_of_step(reader, rest.read(0), cause)


def interleaved_batches(
    reader: SequenceReader, *, check_names: bool = True
) -> Iterator[tuple[SequenceBatch, SequenceBatch]]:
    """The same from one FASTQ file, in which each read is followed by its mate."""
    reader.require_fastq()
    for reads, mates in _two_by_two(reader):
        if check_names and (index := reads.first_stranger(mates)) is not None:
            stranger = mates.read(index).name.decode(errors="replace")
            cause = f"is followed by {stranger!r}, which is not its mate"
            raise _not_interleaved(reader, reads.read(index), cause)
        yield reads, mates


def looks_interleaved(batch: SequenceBatch) -> bool:
    """Whether the reads that open a file come two by two under one name."""
    reads, mates = batch.deinterleave()
    if not mates or reads.first_stranger(mates) is not None:
        return False
    # Some files give all their reads one name, and SRR1.1 to SRR1.4 could pass for mates.
    return mates.first_stranger(reads.split(1)[1]) == 0


def _two_by_two(reader: SequenceReader) -> Iterator[tuple[SequenceBatch, SequenceBatch]]:
    waiting = None  # the last read of a batch, whose mate opens the next
    for batch in reader:
        if waiting:
            mate, batch = batch.split(1)
            yield waiting, mate
        pairs, waiting = batch.split(len(batch) // 2 * 2)
        if pairs:
            yield pairs.deinterleave()
    if waiting:
        raise _not_interleaved(reader, waiting.read(0), "is the last, and has no mate")


def _not_interleaved(reader: SequenceReader, read: Read, cause: str) -> InputError:
    return InputError.at(
        reader.path,
        f"line {read.line}",
        f"the file is not interleaved: read {read.name.decode(errors='replace')!r} {cause}",
        "Remove the reads that have lost their mates, or leave out --interleaved",
    )
