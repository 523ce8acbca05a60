"""Writes a stream of BGZF BAM as the BAM, SAM or CRAM that a name asks for, and its index."""

import os
import threading
from typing import TYPE_CHECKING, Literal

from umidedup.errors import OptionError, OutputError
from umidedup.formats.bam.bgzf import END_OF_FILE
from umidedup.formats.bam.bgzf_writer import WRITE_BYTES, compress
from umidedup.formats.files.outputs import Outputs
from umidedup.formats.files.paths import can_reopen

if TYPE_CHECKING:
    from umidedup.formats.bam.htslib import Child

Format = Literal["BAM", "SAM", "CRAM"]
CramVersion = Literal["3.0", "3.1"]

COMPRESSED_SAM = (".sam.gz", ".sam.bz2", ".sam.xz", ".sam.zst")
SHORT_INDEX_ENDINGS = {".bam": (".bai", ".csi"), ".cram": (".crai",)}
GZIP_LEVEL = 2


class AlignmentSink:
    """Takes a whole BAM, header to end-of-file block. Leaving it without an error finishes it."""

    def __init__(
        self,
        outputs: Outputs,
        path: str | os.PathLike[str],
        *,
        sam: bool = False,
        reference: str | os.PathLike[str] | None = None,
        write_index: bool = False,
        level: int | None = None,
        cram_version: CramVersion = "3.0",  # Picard and GATK cannot read 3.1
    ) -> None:
        self._outputs = outputs
        self._path = os.fspath(path)
        self._format = _format_of(self._path, sam)
        self._reference = reference
        self._write_index = write_index
        self._level = level
        self._cram_version = cram_version
        if write_index:
            _check_indexable(self._path, self._format)
        self.transcodes = self._format != "BAM"
        """Whether the blocks are unpacked again at once, so that compressing them is a waste."""
        # A .sam.gz is BGZF, as from samtools: any gzip reader takes it, and it can be indexed.
        self._is_bgzipped = self._format == "SAM" and self._path.lower().endswith(".gz")
        is_text = self._format == "SAM" and not self._is_bgzipped
        self._stream = outputs.open(path, compress=is_text, level=level and min(level, 9))
        for index in _index_names(self._path):
            outputs.remove_outdated(index)
        self._child: Child | None = None
        self._writing_error: Exception | None = None

    def __enter__(self) -> "AlignmentSink":
        if self.transcodes:
            from umidedup.formats.bam import htslib  # Plain BAM does not pay for this import.

            self._reference = htslib.checked_reference(self._reference)
            mode, options = ("wc", self._cram_options()) if self._format == "CRAM" else ("wh", [])
            self._child = htslib.Child("convert", mode, self._reference, *options)
            self._writer = threading.Thread(target=self._store, args=[self._child], daemon=True)
            self._writer.start()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if self._child:
            try:
                if error_type is None:
                    self._finish(self._child)
            finally:
                self._child.kill()
                self._child.end_input()
                self._writer.join()
                self._child.close()
        if self._write_index and error_type is None:
            self._index()

    def write(self, blocks: bytes | bytearray | memoryview) -> None:
        if self._child is None:
            self._stream.write(blocks)
            return
        try:
            self._child.input.write(blocks)
        except BrokenPipeError:
            self._finish(self._child)
            raise

    def _cram_options(self) -> list[str]:
        level = [] if self._level is None else [f"level={min(self._level, 9)}"]
        return [f"version={self._cram_version}", *level]

    def _store(self, child: "Child") -> None:
        try:
            level = GZIP_LEVEL if self._level is None else self._level
            while data := child.output.read(WRITE_BYTES):
                data = compress(memoryview(data), level) if self._is_bgzipped else data
                self._stream.write(data)
            if self._is_bgzipped:
                self._stream.write(END_OF_FILE)
        except Exception as error:
            self._writing_error = error
            child.kill()  # Or `write` would wait for it for ever.

    def _finish(self, child: "Child") -> None:
        from umidedup.formats.bam.htslib import reference_error

        child.end_input()
        self._writer.join()
        succeeded, messages = child.wait()
        if self._writing_error:
            raise self._writing_error
        if not succeeded:
            raise reference_error(messages, str(self._reference)) or OutputError(
                f"{self._path}: the reads cannot be written as {self._format} "
                f"({'; '.join(messages[:2])}). Write BAM instead."
            )

    def _index(self) -> None:
        from umidedup.formats.bam.htslib import Child

        child = Child("index", os.path.abspath(self._outputs.staged_path(self._path)))
        try:
            child.end_input()
            index = child.output.read()
            succeeded, messages = child.wait()
        finally:
            child.close()
        if not succeeded:
            raise OutputError(
                f"{self._path}: it cannot be indexed ({'; '.join(messages[:2])}). "
                "Leave out --write-index."
            )
        ending = ".crai" if self._format == "CRAM" else ".bai" if index[:3] == b"BAI" else ".csi"
        self._outputs.open(self._path + ending).write(index)


def _format_of(path: str, sam: bool) -> Format:
    name = path.lower()
    if sam and name.endswith(".cram"):
        raise OptionError(f"--out-sam contradicts the name {path}. Leave it out, or use .sam.")
    if sam or name.endswith((".sam", *COMPRESSED_SAM)):
        return "SAM"
    return "CRAM" if name.endswith(".cram") else "BAM"


def _index_names(path: str) -> list[str]:
    """Every name under which htslib or Picard would look for this file's index."""
    if not can_reopen(path):
        return []
    names = []
    for name in (path, os.path.realpath(path)):
        stem, ending = os.path.splitext(name)
        names += [name + index for index in (".bai", ".csi", ".crai")]
        # Beside a file of another format, out.bai is the index of out.bam.
        names += [stem + index for index in SHORT_INDEX_ENDINGS.get(ending.lower(), ())]
    return names


def _check_indexable(path: str, format: Format) -> None:
    if format == "SAM":
        raise OptionError("--write-index cannot index SAM. Write BAM or CRAM, or leave it out.")
    if not can_reopen(path):
        raise OptionError("--write-index needs a file to index. Name one with --stdout.")
