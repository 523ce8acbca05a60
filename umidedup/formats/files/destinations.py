"""The kinds of place that an output can go to, and how each is published or withdrawn."""

import errno
import io
import os
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from umidedup.core.mounts import mounts
from umidedup.errors import OutputError
from umidedup.formats.files.paths import names_descriptor

_SYNC_BYTES = 4 << 20
_ACCESS_LIST = "system.posix_acl_access"
_REMEDIES = {
    errno.ENOENT: "Create its folder first, or choose another",
    errno.ENOTDIR: "Choose a path inside a folder",
    errno.EISDIR: "Give the name of a file",
    errno.ENOSPC: "Free some space, or write to another disk",
    errno.EDQUOT: "Free some of your quota, or write to another disk",
    errno.EFBIG: "Raise the limit on file size (ulimit -f), or write to another disk",
}


@contextmanager
def writing(name: str) -> Iterator[None]:
    """Turns a failure to write `name` into an OutputError. A closed pipe is no failure."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror
        remedy = _REMEDIES.get(error.errno or 0, "Choose a place that you can write to")
        shown = "standard output" if name == "-" else name
        raise OutputError(f"Cannot write {shown}: {cause or error}. {remedy}.") from None


def _error(number: int) -> OSError:
    return OSError(number, os.strerror(number))


class _Writer(io.RawIOBase):
    """Writes to a descriptor that stays its destination's to close."""

    def __init__(self, name: str, descriptor: int | None) -> None:
        self.name = name
        self._descriptor = descriptor

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return sys.stdout.fileno() if self._descriptor is None else self._descriptor

    def write(self, data: Any) -> int:
        with writing(self.name):
            if self._descriptor is not None:
                return os.write(self._descriptor, data)
            if hasattr(sys.stdout, "buffer"):
                sys.stdout.buffer.write(data)
            else:
                sys.stdout.write(bytes(data).decode(errors="replace"))
            return len(data)

    def sync(self) -> None:
        """Only a file that is to last has to reach the disk."""


class _DiskWriter(_Writer):
    """Syncs on a thread as the file grows, so that little is left to wait for at the end.

    Merely starting the write-back is not enough: a virtual disk holds it all in a cache of its own.
    """

    _unsynced = 0
    _syncing: threading.Thread | None = None
    _failure: OSError | None = None

    def write(self, data: Any) -> int:
        written = super().write(data)
        self._unsynced += written
        if self._unsynced >= _SYNC_BYTES and not (self._syncing and self._syncing.is_alive()):
            thread = threading.Thread(target=self._sync_early, daemon=True)
            thread.start()
            self._syncing, self._unsynced = thread, 0
        return written

    def sync(self) -> None:
        self._wait()
        if self._failure:  # The system reports it only once.
            raise self._failure
        _sync(self.fileno())

    def close(self) -> None:
        self._wait()
        super().close()

    def _sync_early(self) -> None:
        try:
            _sync(self.fileno())
        except OSError as error:
            self._failure = error

    def _wait(self) -> None:
        if self._syncing:
            self._syncing.join()


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):  # it has no such thing
            raise


def _hidden_name(folder: str) -> str:
    return os.path.join(folder, f".umidedup-{os.urandom(8).hex()}")


class Destination:
    """A device, a pipe or standard output: what is written is gone at once."""

    _writer_type = _Writer

    def __init__(self, name: str, descriptor: int | None) -> None:
        self.name = name
        self.writer = self._writer_type(name, descriptor)
        self._descriptor = descriptor

    def readable_path(self) -> str:
        shown = "standard output" if self.name == "-" else self.name
        raise OutputError(f"Cannot read back {shown}: it is no regular file. Write to a file.")

    def sync(self) -> None:
        """Waits for the disk, or a crash could leave an empty file under the output's name."""
        self.writer.sync()

    def prepare(self) -> None:
        """Does all that can fail for want of space, before any output is published."""
        self._close()

    def publish(self) -> None:
        """Gives the output its name."""

    def withdraw(self) -> None:
        """Puts back what was there before `publish`."""

    def release(self) -> None:
        """Frees the descriptor and any temporary names."""
        with suppress(OSError):
            self._close()

    def _close(self) -> None:
        self.writer.close()
        descriptor, self._descriptor = self._descriptor, None
        if descriptor is not None:
            os.close(descriptor)


class StagedFile(Destination):
    """A file written under no name, or else a hidden one, and renamed when it is whole."""

    _writer_type: type[_Writer] = _DiskWriter
    _mode = 0o666

    def __init__(self, name: str, staging_folder: str | None = None) -> None:
        self._target = os.path.realpath(name)
        self._folder = staging_folder or os.path.dirname(self._target)
        hidden = _hidden_name(self._folder)
        self._temporary, self._backup = hidden + ".new", hidden + ".old"
        self._published = False
        self._replaces = os.path.exists(self._target)
        if self._replaces and not os.access(self._target, os.W_OK):
            raise _error(errno.EACCES)
        descriptor = self._open_nameless()
        self._nameless = descriptor is not None
        if descriptor is None:
            descriptor = os.open(self._temporary, os.O_RDWR | os.O_CREAT | os.O_EXCL, self._mode)
        super().__init__(name, descriptor)

    def inherit(self, earlier: os.stat_result) -> bool:
        """Takes the earlier file's owner, group and permissions. False if that is not allowed."""
        descriptor = self.writer.fileno()
        with suppress(OSError):
            os.fchown(descriptor, earlier.st_uid, earlier.st_gid)
        with suppress(OSError):
            os.fchmod(descriptor, stat.S_IMODE(earlier.st_mode))
        with suppress(AttributeError, OSError):
            os.setxattr(descriptor, _ACCESS_LIST, os.getxattr(self._target, _ACCESS_LIST))
        new = os.fstat(descriptor)
        return (new.st_uid, new.st_gid) == (earlier.st_uid, earlier.st_gid)

    def _open_nameless(self) -> int | None:
        """A file that the system deletes even after SIGKILL, where there is such a thing."""
        if hasattr(os, "O_TMPFILE") and os.path.isdir(f"/proc/{os.getpid()}/fd"):
            with suppress(OSError):
                return os.open(self._folder, os.O_TMPFILE | os.O_RDWR, self._mode)
        return None

    def readable_path(self) -> str:
        return f"/proc/{os.getpid()}/fd/{self._descriptor}" if self._nameless else self._temporary

    def prepare(self) -> None:
        if self._nameless:
            # Only with a folder's descriptor does Python call linkat, which follows /proc's link.
            descriptors = os.open("/proc/self/fd", os.O_RDONLY)
            try:
                os.link(str(self._descriptor), self._temporary, src_dir_fd=descriptors)
            finally:
                os.close(descriptors)
        self._close()

    def publish(self) -> None:
        with suppress(OSError):  # no earlier file, or a file system without hard links
            os.link(self._target, self._backup)
        os.replace(self._temporary, self._target)
        self._published = True

    def withdraw(self) -> None:
        with suppress(OSError):
            if self._published and self._replaces:
                os.replace(self._backup, self._target)
            elif self._published:
                os.unlink(self._target)
        self._published = False

    def release(self) -> None:
        super().release()
        for path in (self._temporary, self._backup):
            with suppress(OSError):
                os.unlink(path)


class OverwrittenFile(StagedFile):
    """A file that no rename can replace as it is, so that the output is copied over it."""

    _writer_type = _Writer  # Only the copy has to last.
    _mode = 0o600
    _earlier_size: int | None = None

    def prepare(self) -> None:
        # Copying the part that grows first means that a full disk spares the earlier content.
        self._earlier_size = os.path.getsize(self._target)
        self._copy(self._earlier_size)

    def publish(self) -> None:
        self._earlier_size = None
        self._copy(0)

    def withdraw(self) -> None:
        if self._earlier_size is not None:
            with suppress(OSError):
                os.truncate(self._target, self._earlier_size)

    def _copy(self, start: int) -> None:
        with open(self.readable_path(), "rb") as source, open(self._target, "r+b") as target:
            source.seek(start)
            target.seek(start)
            while piece := source.read(1 << 20):
                target.write(piece)
            if not start:
                target.truncate()
            target.flush()
            _sync(target.fileno())


class OutdatedFile(Destination):
    """A file that describes an earlier output, and goes when the new one comes."""

    def __init__(self, name: str) -> None:
        super().__init__(name, None)
        self._backup = _hidden_name(os.path.dirname(name)) + ".old"
        if not os.access(os.path.dirname(name) or ".", os.W_OK):
            raise self._cannot_remove("its folder cannot be changed")

    def publish(self) -> None:
        try:
            os.rename(self.name, self._backup)
        except FileNotFoundError:
            pass
        except OSError as error:
            raise self._cannot_remove(str(error.strerror)) from None

    def withdraw(self) -> None:
        with suppress(OSError):
            os.rename(self._backup, self.name)

    def release(self) -> None:
        with suppress(OSError):
            os.unlink(self._backup)

    def _cannot_remove(self, cause: str) -> OutputError:
        return OutputError(
            f"Cannot remove {self.name}, which would not fit the new output: {cause}. "
            "Remove it, or give the output another name."
        )


def _replacement(name: str, earlier: os.stat_result) -> StagedFile:
    """A rename is safest, but it would part hard links, fail on a mount, or change the owner."""
    target = os.path.realpath(name)
    if not os.access(os.path.dirname(target), os.W_OK):
        import tempfile

        return OverwrittenFile(name, staging_folder=tempfile.gettempdir())
    if earlier.st_nlink == 1 and not any(mount.point == target for mount in mounts()):
        staged = StagedFile(name)
        if staged.inherit(earlier):
            return staged
        staged.release()
    return OverwrittenFile(name)


def _standard_output() -> Destination:
    if sys.stdout is None:
        raise _error(errno.EBADF)
    sys.stdout.flush()
    try:
        return Destination("-", os.dup(sys.stdout.fileno()))
    except io.UnsupportedOperation:  # replaced by a notebook or a test
        return Destination("-", None)


def open_destination(name: str) -> Destination:
    with writing(name):
        if name in ("-", "/dev/stdout"):
            return _standard_output()
        if not os.path.basename(name):
            raise _error(errno.EISDIR)
        try:
            status = os.stat(name)
        except FileNotFoundError:
            return StagedFile(name)
        if names_descriptor(name) or not stat.S_ISREG(status.st_mode):
            return Destination(name, os.open(name, os.O_WRONLY | os.O_APPEND))
        return _replacement(name, status)
