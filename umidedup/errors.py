"""The errors that a user can act on. Each message names the place, the cause and the remedy."""

import os


class UmidedupError(Exception):
    """A failure that the command line reports in a line or two, without a traceback."""

    exit_code = 1


class InputError(UmidedupError):
    """An input is missing, damaged, or not what the options say it is."""

    @classmethod
    def at(
        cls, path: str | os.PathLike[str], place: str | None, cause: str, remedy: str
    ) -> "InputError":
        """The error for `place` ("line 3", "read r1") in `path`, or for the whole file."""
        name = "standard input" if os.fspath(path) == "-" else os.fspath(path)
        return cls(f"{name}{f', {place}' if place else ''}: {cause}. {remedy}.")


class OptionError(UmidedupError, ValueError):
    """Options contradict each other, are out of range, or need an extra that is not installed."""

    exit_code = 2


class OutputError(UmidedupError):
    """An output or a temporary file cannot be written."""

    exit_code = 3
