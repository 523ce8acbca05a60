"""The outputs of a run: all appear together when it succeeds, and none when it fails."""

import io
import os
import stat
import sys
import threading
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import BinaryIO, cast

from umidedup.errors import OptionError, OutputError
from umidedup.formats.files.compression import CompressingWriter, codec_of_name
from umidedup.formats.files.destinations import Destination, OutdatedFile, open_destination, writing

FilePath = str | os.PathLike[str]

_BUFFER_SIZE = 1 << 17
_SWEEPS = 3  # A worker that has a folder open may add a file while it is being removed.

_lock = threading.RLock()
"""Keeps `discard_all` from cutting in while files are being renamed."""
_active: dict[int, list["Outputs"]] = {}
"""Each thread's open Outputs, outermost first."""


def _identity(path: FilePath, *, written: bool) -> Hashable | None:
    """What all names of one file have in common. None for devices, which may be shared."""
    name = os.fspath(path)
    try:
        if name == "-":
            status = os.fstat((sys.stdout if written else sys.stdin).fileno())
        else:
            status = os.stat(name)
    except (OSError, ValueError, AttributeError):
        return None if name == "-" else os.path.realpath(name)
    if stat.S_ISREG(status.st_mode) or stat.S_ISFIFO(status.st_mode):
        return status.st_dev, status.st_ino
    return None


def _shown(path: FilePath, stream: str) -> str:
    return f"standard {stream}" if os.fspath(path) == "-" else os.fspath(path)


def _refuse_input(output: FilePath, inputs: Iterable[FilePath]) -> None:
    identity = _identity(output, written=True)
    for path in inputs:
        if identity is not None and identity == _identity(path, written=False):
            raise OptionError(
                f"The output {_shown(output, 'output')} is the same file as the input "
                f"{_shown(path, 'input')}, which would be lost. Choose another name for the output."
            )


def check_distinct(path: FilePath, others: Iterable[FilePath | None]) -> None:
    """Refuses to write `path` if it is one of the run's other files, by any name or link."""
    identity = _identity(path, written=True)
    for other in filter(None, others):
        same = identity is not None and identity == _identity(other, written=True)
        if same or os.fspath(path) == os.fspath(other) == "-":
            raise OptionError(
                f"{_shown(path, 'output')} is the same file as {_shown(other, 'output')}, so one "
                "would overwrite the other. Give each a name of its own."
            )


def discard_all(then: Callable[[], object]) -> None:
    """Removes every thread's unfinished outputs. None can make another until `then` is over."""
    with _lock:
        for stack in _active.values():
            for outputs in reversed(stack):
                outputs._remove()
        then()


def _remove_tree(folder: str) -> None:
    import shutil

    # Renamed first, so that a process that is still at work cannot open it by name.
    with suppress(OSError):
        os.rename(folder, doomed := folder + ".removed")
        for _ in range(_SWEEPS):
            shutil.rmtree(doomed, ignore_errors=True)


class _Output:
    def __init__(self, destination: Destination) -> None:
        self.destination = destination
        self.stream: BinaryIO = io.BufferedWriter(destination.writer, _BUFFER_SIZE)


class Outputs:
    """A context that publishes its files on a clean exit and discards them otherwise.

    One that is opened inside another leaves publishing to the outermost.
    """

    def __init__(self, inputs: Iterable[FilePath | None] = ()) -> None:
        self._inputs = [path for path in inputs if path is not None]
        self._outputs: list[_Output] = []
        self._outdated: list[OutdatedFile] = []
        self._folders: list[str] = []
        self._scratch_folders: list[str] = []
        self._nest = [self]

    def __enter__(self) -> "Outputs":
        with _lock:
            self._thread = threading.get_ident()
            self._nest = _active.get(self._thread, [])
            for output in self._all_outputs():
                _refuse_input(output.destination.name, self._inputs)
            self._nest.append(self)
            _active[self._thread] = self._nest
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        try:
            if error_type is None:
                self._finish()
        finally:
            self._discard()
            with _lock:
                self._nest.remove(self)
                if not self._nest:
                    del _active[self._thread]

    def open(
        self, path: FilePath, *, compress: bool = False, level: int | None = None, threads: int = 1
    ) -> BinaryIO:
        """A stream to `path`, or for "-" to standard output. It need not be closed.

        With `compress`, a name that ends in .gz, .bz2, .xz or .zst is compressed.
        """
        name = os.fspath(path)
        _refuse_input(name, (path for outputs in self._nest for path in outputs._inputs))
        check_distinct(name, (output.destination.name for output in self._all_outputs()))
        output = _Output(open_destination(name))
        self._outputs.append(output)
        if compress and (codec := codec_of_name(name)):
            output.stream = cast(BinaryIO, CompressingWriter(output.stream, codec, level, threads))
        return output.stream

    def remove_outdated(self, path: FilePath) -> None:
        """Has the file removed if the run succeeds, unless the run reads it or writes it anew."""
        if os.path.isfile(path):
            self._outdated.append(OutdatedFile(os.fspath(path)))

    def staged_path(self, path: FilePath) -> str:
        """A name under which this process or a child can read what `path` has been sent."""
        output = {each.destination.name: each for each in self._all_outputs()}[os.fspath(path)]
        if not output.stream.closed:
            output.stream.flush()
        return output.destination.readable_path()

    def folder(self, path: FilePath) -> None:
        """Makes the folder if it is missing; then it is removed again if the run fails."""
        name = os.fspath(path)
        if os.path.isdir(name):
            return
        if os.path.lexists(name):
            raise OutputError(f"Cannot make the folder {name}: a file has that name. Use another.")
        with writing(name), _lock:
            os.mkdir(name)
            self._folders.append(name)

    def scratch_folder(self, parent: FilePath | None) -> str:
        """A new folder for temporary files, which is removed with them however the run ends."""
        import tempfile

        with writing(os.fspath(parent or tempfile.gettempdir())), _lock:
            name = os.path.abspath(tempfile.mkdtemp(prefix="umidedup-", dir=parent))
            self._scratch_folders.append(name)
        return name

    def _all_outputs(self) -> list[_Output]:
        return [output for outputs in self._nest for output in outputs._outputs]

    def _finish(self) -> None:
        for output in self._outputs:
            output.stream.close()
            with writing(output.destination.name):
                output.destination.sync()
        with _lock:
            if self is self._nest[0]:
                self._publish()
            else:
                outer = self._nest[-2]
                outer._inputs += self._inputs
                outer._outputs += self._outputs
                outer._outdated += self._outdated
                outer._folders += self._folders
            finished = self._destinations()
            self._outputs, self._outdated, self._folders = [], [], []
            if self is self._nest[0]:
                for destination in finished:
                    destination.release()

    def _destinations(self) -> list[Destination]:
        return [*self._outdated, *(output.destination for output in self._outputs)]

    def _publish(self) -> None:
        used = [*self._inputs, *(output.destination.name for output in self._outputs)]
        spared = {os.path.realpath(path) for path in used}
        self._outdated = [old for old in self._outdated if os.path.realpath(old.name) not in spared]
        destinations = self._destinations()
        for destination in destinations:
            with writing(destination.name):
                destination.prepare()
        for destination in destinations:
            with writing(destination.name):
                destination.publish()

    def _discard(self) -> None:
        self._remove()
        for output in self._outputs:
            with suppress(ValueError):  # what is still buffered has nowhere to go
                output.stream.close()

    def _remove(self) -> None:
        with _lock:
            for destination in self._destinations():
                destination.withdraw()
                destination.release()
            for folder in reversed(self._folders):
                with suppress(OSError):
                    os.rmdir(folder)
            for folder in self._scratch_folders:
                _remove_tree(folder)
