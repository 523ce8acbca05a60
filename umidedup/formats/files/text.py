"""Text as it really comes: compressed or piped, and in the encodings that Windows leaves."""

import codecs
import errno
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import BinaryIO

from umidedup.errors import InputError
from umidedup.formats.files.compression import DamagedStreamError, codec_of_content, decompress

FilePath = str | os.PathLike[str]
Part = bytes | memoryview

BLOCK_SIZE = 1 << 20
MAX_LINE_LENGTH = 1 << 24
"""For tables and lists. The sequence reader has limits of its own."""

_SAMPLE_SIZE = 4096
_OPEN_FAILURES = {
    errno.ENOENT: ("there is no such file", "Check the path"),
    errno.EISDIR: ("this is a folder", "Give the name of a file"),
    errno.EACCES: ("you have no permission to read it", "Check the file's owner and mode"),
}
_ALIGNED = "Use dedup for aligned reads, or convert them with samtools fastq"
_SPREADSHEET = "Unpack it, or save the sheet as tab-separated text"
_NOT_TEXT = {
    b"BAM\1": ("a BAM file", _ALIGNED),
    b"CRAM\2": ("a CRAM file", _ALIGNED),
    b"CRAM\3": ("a CRAM file", _ALIGNED),
    b"PK\3\4": ("a zip archive or a spreadsheet", _SPREADSHEET),
    b"\xd0\xcf\x11\xe0": ("a spreadsheet", _SPREADSHEET),
}


def open_input(path: FilePath) -> BinaryIO:
    """The bytes of a file as they are, or of standard input for "-", which closing leaves open."""
    try:
        if os.fspath(path) != "-":
            return open(path, "rb")
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError.at(path, None, "nothing is piped in", "Name an input file")
        try:
            return open(sys.stdin.fileno(), "rb", closefd=False)
        except OSError:  # replaced by a notebook or a test
            return sys.stdin.buffer
    except OSError as error:
        other = (f"it cannot be opened ({error.strerror})", "Check the path")
        raise InputError.at(path, None, *_OPEN_FAILURES.get(error.errno or 0, other)) from None


def _peek(pieces: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    start = b""
    while len(start) < _SAMPLE_SIZE and (piece := next(pieces, b"")):
        start += piece
    return start[:_SAMPLE_SIZE], chain([start] if start else [], pieces)


def _wide_encoding(start: bytes) -> str | None:
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [byte == 0 for byte in start[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


def _without_mark(pieces: Iterator[bytes]) -> Iterator[bytes]:
    return chain([next(pieces, b"").removeprefix(codecs.BOM_UTF8)], pieces)


class Text:
    """A file's content as UTF-8 with no byte-order mark, in which every line ends in LF or CRLF."""

    def __init__(self, path: FilePath, file: BinaryIO) -> None:
        self.path = path
        self._file = file
        self._bytes_read = 0
        self._size = 0
        if file.seekable():
            self._size = -file.tell() + file.seek(0, os.SEEK_END)
            file.seek(-self._size, os.SEEK_END)
        self._pieces = self._checked_pieces()
        self._held: Part = b""

    def share_read(self) -> float | None:
        return min(self._bytes_read / self._size, 1.0) if self._size else None

    def read(self, size: int = -1) -> bytes:
        """The next `size` bytes, and fewer only at the end."""
        return b"".join(self.read_parts(size))  # Joining a lone piece copies nothing.

    def read_parts(self, size: int) -> list[Part]:
        """The same in parts, for a caller that copies them anyway."""
        parts = [self._held] if self._held else []
        length = len(self._held)
        while (size < 0 or length < size) and (piece := next(self._pieces, b"")):
            parts.append(piece)
            length += len(piece)
        self._held = b""
        if 0 <= size < length:
            last = memoryview(parts[-1])
            parts[-1], self._held = last[: size - length], last[size - length :]
        return parts

    def blocks(self) -> Iterator[bytes]:
        """Whole lines, many at a time. The last too ends in a newline."""
        rest = b""
        while piece := self.read(BLOCK_SIZE):
            end = piece.rfind(b"\n") + 1
            if end:
                yield rest + piece[:end]
                rest = b""
            rest += piece[end:]
            if len(rest) > MAX_LINE_LENGTH:
                cause = f"a line is longer than the limit of {MAX_LINE_LENGTH:,} bytes"
                raise InputError.at(self.path, None, cause, "Check that this is the right file")
        if rest:
            yield rest + b"\n"

    def _raw_pieces(self) -> Iterator[bytes]:
        while piece := self._file.read(BLOCK_SIZE):
            self._bytes_read += len(piece)
            yield piece

    def _checked_pieces(self) -> Iterator[bytes]:
        try:
            yield from filter(None, self._mended_pieces())
        except DamagedStreamError as error:
            cause, remedy = f"the compressed file {error}", "Copy or make it again"
        except UnicodeError:
            cause, remedy = "it starts as UTF-16 or UTF-32 but breaks off", "Save it as UTF-8"
        except OSError as error:
            cause, remedy = f"reading failed ({error.strerror})", "Check the file and its disk"
        else:
            return
        raise InputError.at(self.path, None, cause, remedy)

    def _mended_pieces(self) -> Iterable[bytes]:
        start, pieces = _peek(self._raw_pieces())
        if codec := codec_of_content(start):
            start, pieces = _peek(decompress(pieces, codec))
        if encoding := _wide_encoding(start):
            start, pieces = _peek(part.encode() for part in codecs.iterdecode(pieces, encoding))
        self._refuse_binary(start)
        pieces = _without_mark(pieces)
        if b"\r" in start[:-1] and b"\n" not in start:
            return (piece.replace(b"\r", b"\n") for piece in pieces)
        return pieces

    def _refuse_binary(self, start: bytes) -> None:
        for signature, (kind, remedy) in _NOT_TEXT.items():
            if start.startswith(signature):
                raise InputError.at(self.path, None, f"this is {kind}, not text", remedy)
        if b"\0" in start:
            remedy = "Give text, plain or compressed once with gzip, bzip2, xz or zstd"
            raise InputError.at(self.path, None, "this is binary data, not text", remedy)


@contextmanager
def open_text(path: FilePath) -> Iterator[Text]:
    with open_input(path) as file:
        yield Text(path, file)


def read_lines(path: FilePath) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, trimmed, with their numbers from 1."""
    with open_text(path) as text:
        lines = chain.from_iterable(block.splitlines() for block in text.blocks())
        for number, line in enumerate(lines, 1):
            try:
                trimmed = line.decode().lstrip("\ufeff").strip()
            except UnicodeDecodeError:
                cause, remedy = "the text is not UTF-8", "Save the file as UTF-8"
                raise InputError.at(path, f"line {number}", cause, remedy) from None
            if trimmed:
                yield number, trimmed
