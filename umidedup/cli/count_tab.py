"""umidedup count_tab"""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from umidedup.aligned.count_tab import CountTabOptions, count_tab
from umidedup.cli import aligned_flags as flags
from umidedup.cli.declarations import Flags, Option
from umidedup.cli.logged_run import Logged
from umidedup.cli.run import Run
from umidedup.cli.shared_flags import FILES, GROUPING, IGNORED
from umidedup.report.log import closing_figures

NAMES = Flags(
    "Where the UMI is",
    barcode_separator=Option(help="What stands before the UMI and the cell barcode in the name."),
    umi_pattern=flags.PATTERN,
    per_cell=Option(help="Count each cell apart. In a name, the barcode stands before the UMI."),
)


@dataclass(kw_only=True)
class UnusedFlags:
    """UMI-tools' count_tab accepts these, though a table has nothing for them to act on."""

    spliced_is_unique: bool = False
    soft_clip_threshold: float | None = None
    read_length: bool = False
    random_seed: int | None = None
    temp_dir: str | None = None


Options = Annotated[CountTabOptions, flags.COMPRESSION, NAMES, GROUPING]
Unused = Annotated[UnusedFlags, Flags(FILES, **dict.fromkeys(UnusedFlags.__annotations__, IGNORED))]


def command(logged: Logged, options: Options, unused: Unused, run: Run) -> None:
    """Count the molecules of each gene from a table of read names and genes, sorted
    by gene. Each name ends in its UMI.

    Example:
      umidedup count_tab -I assignments.tsv -S counts.tsv
    """
    for flag in sorted(run.given & {"spliced_is_unique", "read_length"}):
        run.warn(f"--{flag.replace('_', '-')} has no effect on a table, which has no alignments.")
    logged.perform(
        run,
        count_tab,
        options,
        figures=partial(closing_figures, run.command, options=vars(options)),
    )
