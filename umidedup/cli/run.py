"""What surrounds every command's work: progress, warnings, the summary, --json and --report."""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Annotated, TypeVar

from umidedup.cli.declarations import Flags, Option
from umidedup.core.extras import require
from umidedup.formats.files.outputs import Outputs
from umidedup.report.outcome import Outcome, peak_memory
from umidedup.report.terminal import progress_line, summary
from umidedup.statistics import Statistics

Counted = TypeVar("Counted", bound=Statistics)


@dataclass(kw_only=True, repr=False, eq=False)
class Runner:
    """Runs one library call and reports on it as the flags ask."""

    command: str
    command_line: str
    given: frozenset[str] = frozenset()
    """The flags on the command line, by the names of their fields, whatever their values."""
    json: str | None = None
    report: str | None = None
    summary: bool = False
    started: float = field(default_factory=time.monotonic)
    flag_warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Adds a warning about the flags to those of the work, wherever these are shown."""
        self.flag_warnings.append(message)

    def perform(
        self,
        work: Callable[..., Counted],
        options: object,
        *,
        inputs: Sequence[str],
        quiet: bool = False,
        show_warnings: bool = True,
    ) -> Counted:
        """Calls `work(progress=...)`. Its outputs and the reports appear together or not at all."""
        if self.report:
            require("matplotlib", "plot")
        watched = not quiet and sys.stderr.isatty()
        with Outputs(inputs=list(inputs)) as outputs:
            json_file = outputs.open(self.json, compress=True) if self.json else None
            html_file = outputs.open(self.report) if self.report else None
            with progress_line(watched) as progress:
                statistics = work(progress=progress)
            statistics.warnings = list(dict.fromkeys([*self.flag_warnings, *statistics.warnings]))
            outcome = self._outcome(options, inputs, statistics)
            if json_file:
                from umidedup.report.document import as_json

                json_file.write(as_json(outcome))
            if html_file:
                from umidedup.report.page import as_html

                html_file.write(as_html(outcome))
        if show_warnings:
            for warning in statistics.warnings:
                print(f"umidedup: warning: {warning}", file=sys.stderr)
        if watched or self.summary:
            print(summary(outcome), file=sys.stderr)
        return statistics

    def _outcome(self, options: object, inputs: Sequence[str], statistics: Statistics) -> Outcome:
        return Outcome(
            command=self.command,
            command_line=self.command_line,
            inputs=list(map(str, inputs)),
            options=vars(options),
            statistics=statistics,
            seconds=time.monotonic() - self.started,
            peak_memory=peak_memory(),
        )


_REPORTS = Flags(
    "Reports",
    json=Option(metavar="FILE", help="Write the run's figures as JSON."),
    summary=Option(help="Print the closing summary even when standard error is not a terminal."),
)
_PAGE = Flags(
    "Reports",
    report=Option(metavar="FILE.html", help="Write a page of charts. This needs the plot extra."),
)
Run = Annotated[Runner, _REPORTS]
RunWithReport = Annotated[Runner, _PAGE, _REPORTS]
