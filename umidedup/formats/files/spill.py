"""Temporary storage for what would otherwise make memory grow."""

import os
from typing import BinaryIO, NamedTuple

from umidedup.errors import OutputError


class Extent(NamedTuple):
    offset: int
    size: int


class SpillFile:
    """A file without a name, so that nothing is left however the run ends. Made on first use."""

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        if folder is not None and not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
            raise OutputError(
                f"{os.fspath(folder)}: not a folder that can be written. Give another --temp-dir."
            )
        self._folder = folder
        self._file: BinaryIO | None = None
        self._size = 0

    def __enter__(self) -> "SpillFile":
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def write(self, data: bytes | memoryview) -> Extent:
        extent = Extent(self._size, len(data))
        rest = memoryview(data)
        try:
            while rest:
                rest = rest[self._open().write(rest) :]
        except OSError as error:
            folder = os.fspath(self._folder or os.environ.get("TMPDIR", "the temporary folder"))
            raise OutputError(
                f"{folder}: cannot write a temporary file ({error.strerror}). "
                "Free some space there, or give another --temp-dir."
            ) from None
        self._size += extent.size
        return extent

    def read(self, extent: Extent) -> bytes:
        return os.pread(self._open().fileno(), extent.size, extent.offset) if extent.size else b""

    def rewind(self) -> None:
        """Gives up all extents, so that their space is used again."""
        self._size = self._file.seek(0) if self._file else 0

    def fileno(self) -> int:
        return self._open().fileno()

    def _open(self) -> BinaryIO:
        if self._file is None:
            import tempfile  # slow to import, and most runs never get here

            self._file = tempfile.TemporaryFile(dir=self._folder, buffering=0)  # noqa: SIM115
        return self._file
