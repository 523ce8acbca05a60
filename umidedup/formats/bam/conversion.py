"""Turns SAM, CRAM and BAM outside BGZF into BGZF BAM, and says why when it cannot."""

import re
import threading
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Literal

from umidedup.errors import InputError
from umidedup.formats.bam import htslib
from umidedup.formats.bam.bgzf import END_OF_FILE
from umidedup.formats.bam.bgzf_blocks import COPY_AGAIN
from umidedup.formats.bam.header import LARGEST_HEADER
from umidedup.formats.files.compression import DamagedStreamError, codec_of_content, decompress
from umidedup.formats.files.raw_input import BGZF_START, HEAD_SIZE, Path, RawInput

Kind = Literal["BAM", "SAM", "CRAM"]

SAM_START = re.compile(rb"@(HD|SQ|RG|PG)\t[A-Za-z]\w:|@CO\t|[!-~]+\t\d+\t[!-~]+\t\d+\t\d+\t[*\d]")
# Signal 9 is how the system ends a process that takes too much.
OUT_OF_MEMORY = r"(?i)MemoryError|out of memory|cannot allocate memory|ended by signal 9\b"
BYTE_ORDER_MARK = b"\xef\xbb\xbf"
SAMPLE_SIZE = 1024
LONGEST_SAM_LINE = 256 << 20


class Conversion:
    """An `AlignmentSource`. A thread feeds the input, decompressed, to the converting child."""

    descriptor: int | None = None

    def __init__(self, raw: RawInput, reference: Path | None, needs_names: bool) -> None:
        self._raw = raw
        self.size = raw.size
        try:
            content = _decompressed(raw)
            head = b""
            while len(head) < SAMPLE_SIZE and (piece := next(content, b"")):
                head += piece
            head = head.removeprefix(BYTE_ORDER_MARK)
            self._kind = _kind_of(head)
            if self._kind is None:
                raise _wrong_format(raw.path, head)
            self._reference = htslib.checked_reference(reference)
            job = "convert-named" if needs_names else "convert"
            self._child = htslib.Child(job, "wb0", self._reference)
        except BaseException:
            raw.close()
            raise
        self._feeding_error: Exception | None = None
        threading.Thread(target=self._feed, args=(head, content), daemon=True).start()

    def read(self, size: int, /) -> bytes:
        data = self._child.output.read(size)
        if len(data) < size:
            # At once, or the caller would first stumble over what the failure left unfinished.
            self._check_outcome()
        return data

    def share_read(self) -> float | None:
        return self._raw.share_read()

    def close(self) -> None:
        self._child.close()

    def _feed(self, head: bytes, content: Iterator[bytes]) -> None:
        pieces: Iterator[bytes] = chain([head], content)
        if self._kind == "SAM":
            pieces = _with_bounded_header(self._raw.path, pieces)
            pieces = _with_bounded_lines(self._raw.path, pieces)
        try:
            for piece in pieces:
                self._child.input.write(piece)
            self._check_ending(piece)
        except BrokenPipeError:
            pass  # The child has failed, and tells why, or is no longer wanted.
        except Exception as error:
            self._feeding_error = error
        finally:
            self._child.end_input()
            self._raw.close()

    def _check_ending(self, last: bytes) -> None:
        """Finds the cuts that leave every record readable."""
        raw = self._raw
        if BGZF_START.match(raw.head) and not raw.tail.endswith(END_OF_FILE):
            cause = "it is cut short (its end-of-file block is missing)"
            raise InputError.at(raw.path, None, cause, COPY_AGAIN)
        if self._kind == "SAM" and not last.endswith(b"\n"):
            cause = "it has no line end, so the file is probably cut short"
            remedy = f"{COPY_AGAIN}, or end the line if it is whole"
            raise InputError.at(raw.path, "last line", cause, remedy)

    def _check_outcome(self) -> None:
        succeeded, messages = self._child.wait()
        if self._feeding_error:
            raise self._feeding_error
        error = htslib.reference_error(messages, self._reference) or self._known_error(messages)
        if error:
            raise error
        if not succeeded and re.search(OUT_OF_MEMORY, "\n".join(messages)):
            raise MemoryError
        if not succeeded:
            line = re.search(r"at (line \d+)", "\n".join(messages))
            reason = messages[0] if messages else "no reason was given"
            cause = f"this {self._kind} is damaged or cut short ({reason})"
            raise InputError.at(self._raw.path, line and line[1], cause, COPY_AGAIN)

    def _known_error(self, messages: list[str]) -> InputError | None:
        """Rewords htslib. Two of these are mere warnings there, although reads are lost."""
        said = "\n".join(messages)
        if "no SQ lines" in said:
            cause, remedy = "it has no @SQ header lines", "Keep the header (`samtools view -h`)"
        elif found := re.search(r"unrecognized (?:mate )?reference name (.*);", said):
            cause = f"a read lies on {found[1]}, which no @SQ header line names"
            remedy = "Give the file the header that the aligner wrote"
        elif "MD5 checksum reference mismatch" in said:
            cause = "this CRAM was written with other bases than the reference has"
            remedy = "Give --reference the FASTA file that it was written with"
        elif "Unable to fetch reference" in said:
            cause = "the reference that this CRAM needs " + (
                f"is not in {self._reference}" if self._reference else "was not found"
            )
            remedy = "Give --reference the FASTA file that it was written with"
        elif "names are not stored" in said:
            cause = "this CRAM was stored without its read names, so the barcodes in them are gone"
            remedy = (
                "Use the file that it was made from or, if a tag holds the UMI, "
                "--extract-umi-method=tag and --umi-tag"
            )
        elif "EOF marker is absent" in said:
            cause, remedy = "it is cut short (its end-of-file marker is missing)", COPY_AGAIN
        else:
            return None
        return InputError.at(self._raw.path, None, cause, remedy)


def _decompressed(raw: RawInput) -> Iterator[bytes]:
    pieces = iter(lambda: raw.read(HEAD_SIZE), b"")
    codec = codec_of_content(raw.head)
    try:
        yield from decompress(pieces, codec) if codec else pieces
    except DamagedStreamError as error:
        raise InputError.at(raw.path, None, f"the compressed file {error}", COPY_AGAIN) from None


def _with_bounded_lines(path: Path, pieces: Iterator[bytes]) -> Iterator[bytes]:
    """htslib holds a line in memory, however long. A piece is far shorter than the limit."""
    position = line_start = 0
    for piece in pieces:
        first_end = piece.find(b"\n")
        if position + (first_end if first_end >= 0 else len(piece)) - line_start > LONGEST_SAM_LINE:
            cause = f"it is longer than the limit of {LONGEST_SAM_LINE >> 20} MiB for a line of SAM"
            remedy = "Check that the file is SAM, with a line feed after each read"
            raise InputError.at(path, f"the line at byte {line_start}", cause, remedy)
        if first_end >= 0:
            line_start = position + piece.rfind(b"\n") + 1
        position += len(piece)
        yield piece


def _with_bounded_header(path: Path, pieces: Iterator[bytes]) -> Iterator[bytes]:
    """It also holds all the lines before the first read."""
    size, last_byte = 0, b"\n"
    for piece in pieces:
        yield piece
        if re.search(rb"\n[^@]", last_byte + piece):
            break
        size, last_byte = size + len(piece), piece[-1:] or last_byte
        if size > LARGEST_HEADER:
            cause = f"it is larger than the limit of {LARGEST_HEADER >> 30} GiB"
            raise InputError.at(path, "header", cause, "Check the step that wrote it")
    yield from pieces


def kind_of_head(head: bytes) -> Kind | None:
    """The format of the file that starts so, compressed or not."""
    if codec := codec_of_content(head):
        pieces, head = decompress([head], codec), b""
        with suppress(DamagedStreamError):
            while len(head) < SAMPLE_SIZE and (piece := next(pieces, b"")):
                head += piece
    return _kind_of(head.removeprefix(BYTE_ORDER_MARK))


def _kind_of(head: bytes) -> Kind | None:
    if head.startswith(b"BAM\1"):
        return "BAM"
    if re.match(rb"CRAM[\1-\4]", head):
        return "CRAM"
    return "SAM" if SAM_START.match(head) else None


def _wrong_format(path: Path, head: bytes) -> InputError:
    remedy = "Give aligned reads as BAM, SAM or CRAM"
    if not head.strip():
        cause, remedy = "it is empty", "Check the step that wrote it"
    elif head.startswith((b"@", b">")):
        cause = f"it is {'FASTQ' if head.startswith(b'@') else 'FASTA'}, not BAM, SAM or CRAM"
        remedy = "Align the reads first, or use `umidedup collapse` on unaligned reads"
    elif head.startswith((b"BAI\1", b"CSI\1")):
        cause, remedy = "it is an index", "Give the BAM file that it belongs to"
    elif head.startswith((b"\xff\xfe", b"\xfe\xff")):
        cause, remedy = "it is UTF-16 text, which SAM may not be", "Save it as UTF-8"
    else:
        cause = "it is not BAM, SAM or CRAM"
    return InputError.at(path, None, cause, remedy)
