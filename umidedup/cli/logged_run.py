"""A run as UMI-tools frames it: -I and -S, the log, the error file and --timeit."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Annotated, Literal, TextIO

from umidedup.cli.declarations import Flags, Option
from umidedup.cli.run import Counted, Runner
from umidedup.cli.shared_flags import FILES, IGNORED
from umidedup.errors import OptionError, UmidedupError
from umidedup.formats.files.destinations import writing
from umidedup.formats.files.outputs import FilePath, check_distinct
from umidedup.report.log import Log


@dataclass(kw_only=True, repr=False, eq=False)
class LoggedRun:
    """Adds UMI-tools' log to what a Runner reports."""

    stdin: str = "-"
    stdout: str = "-"
    log: str | None = None
    error: str | None = None
    log2stderr: bool = False
    verbose: int = 1
    timeit: str | None = None
    timeit_name: str = "all"
    timeit_header: bool = False
    no_usage: bool = False
    stands_in_for: str | None = None
    """Under the umi_tools shim, the version line that opens the log."""

    def perform(
        self,
        run: Runner,
        work: Callable[..., Counted],
        options: object,
        *,
        figures: Callable[[Counted], Iterable[str]],
        reads: Sequence[FilePath | None] = (),
        writes: Sequence[FilePath | None] = (),
        writes_output: bool = True,
    ) -> None:
        """Calls `work(input, output, options, progress=...)`, and ends the log with its `figures`.

        `reads` and `writes` are the files besides -I and -S, with None for one that is not in use.
        The log keeps out of them, and off standard output if one of them is that.
        """
        output = self.stdout if writes_output else None
        inputs = _names([self.stdin, *reads])
        outputs = _names([output, run.json, run.report, *writes])
        self._check_files(inputs, outputs)
        with ExitStack() as stack:
            errors = stack.enter_context(_opened(self.error, "w"))
            timeit = stack.enter_context(_opened(self.timeit, "a"))
            stream = stack.enter_context(_opened(self.log, "a")) or self._stream(outputs, errors)
            log = Log(stream if self.verbose > 0 else None)
            if self.stands_in_for:
                log.comment(self.stands_in_for)
            log.begin(run.command_line, self.stdin, self.stdout, vars(options))
            log.note("INFO", f"command: {run.command_line}")
            logs_to_user = stream is sys.stderr and self.verbose > 0
            with _recording_failure({stream, errors} - {sys.stderr, sys.stdout}):
                statistics = run.perform(
                    lambda progress: work(self.stdin, output, options, progress=progress),
                    options,
                    inputs=inputs,
                    quiet=self.verbose <= 0,
                    show_warnings=not logs_to_user,
                )
            for warning in statistics.warnings:
                log.note("WARNING", warning)
            for line in figures(statistics):
                log.note("INFO", line)
            log.end()
            if timeit:
                with writing(str(self.timeit)):
                    row = log.timeit(self.timeit_name, run.command, header=self.timeit_header)
                    print(row, end="", file=timeit, flush=True)

    def _check_files(self, inputs: list[str], outputs: list[str]) -> None:
        if self.stdin == "-" and os.isatty(0):
            raise OptionError("There is no input. Name a file with -I, or pipe one in.")
        for path in filter(None, (self.log, self.error, self.timeit)):
            read = ["/dev/stdin" if name == "-" else name for name in inputs]
            check_distinct(path, [*read, *outputs])

    def _stream(self, outputs: list[str], errors: TextIO | None) -> TextIO | None:
        """Where the log goes without --log: standard output, unless that carries results."""
        if self.log2stderr:
            return errors or sys.stderr
        stream = sys.stderr if any(map(is_standard_output, outputs)) else sys.stdout
        summary_takes_its_place = stream.isatty() and sys.stderr.isatty() and self.verbose < 2
        return None if summary_takes_its_place else stream


def _names(paths: Iterable[FilePath | None]) -> list[str]:
    return [os.fspath(path) for path in paths if path]


def is_standard_output(path: str) -> bool:
    try:
        return path == "-" or os.path.samestat(os.stat(path), os.fstat(1))
    except OSError:
        return False


@contextmanager
def _opened(path: str | None, mode: Literal["w", "a"]) -> Iterator[TextIO | None]:
    if path is None or path == "-":
        yield sys.stdout if path else None
        return
    with writing(path):
        stream = open(path, mode, encoding="utf-8")  # noqa: SIM115
    try:
        yield stream
    finally:
        with suppress(OSError):  # every line was flushed, so this failure is already reported
            stream.close()


@contextmanager
def _recording_failure(files: set[TextIO | None]) -> Iterator[None]:
    try:
        yield
    except UmidedupError as error:
        for file in files:
            with suppress(UmidedupError, OSError):
                Log(file).note("ERROR", str(error))
        raise


_FILES = Flags(
    FILES,
    stdin=Option(
        "-I", "--stdin", metavar="FILE", help="The file to read.", show_default="standard input"
    ),
    stdout=Option(
        "-S", "--stdout", metavar="FILE", help="The file to write.", show_default="standard output"
    ),
)
_LOG = Flags(
    "Log",
    log=Option(
        "-L",
        "--log",
        metavar="FILE",
        help="Append the log to this file.",
        show_default="standard output, or standard error when that carries results",
    ),
    log2stderr=Option(help="Send the log to standard error, or to the file of --error."),
    error=Option("-E", "--error", metavar="FILE", help="Write errors to this file as well."),
    verbose=Option(
        "-v",
        "--verbose",
        help="Give 0 for no log, progress or summary, or 2 to see the log even on a terminal.",
    ),
    timeit=Option(metavar="FILE", help="Append the run's times to this table.", hidden=True),
    timeit_name=Option(metavar="NAME", help="The run's name in that table.", hidden=True),
    timeit_header=Option(help="Write that table's header row too.", hidden=True),
    no_usage=IGNORED,
)
Logged = Annotated[LoggedRun, _FILES, _LOG]
