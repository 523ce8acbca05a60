"""umidedup prepare-for-rsem"""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from umidedup.aligned.rsem.command import RsemOptions, RsemStatistics, prepare_for_rsem
from umidedup.cli import aligned_flags as flags
from umidedup.cli.declarations import Flags, Option
from umidedup.cli.logged_run import Logged
from umidedup.cli.run import Run
from umidedup.cli.shared_flags import FILES, IGNORED, THREADS
from umidedup.errors import OptionError

PAIRS = Flags(
    FILES,
    tags=Option(help="The tags to copy from read 1 to read 2, with commas between them."),
    sam=Option(help="Write SAM. Otherwise the name's ending decides."),
    reference=Option(metavar="FASTA", help="The reference of a CRAM input or output."),
)


@dataclass(kw_only=True)
class UnusedFlags:
    """Every command of UMI-tools accepts these."""

    random_seed: int | None = None
    temp_dir: str | None = None


Options = Annotated[RsemOptions, PAIRS, flags.COMPRESSION, THREADS]
Unused = Annotated[UnusedFlags, Flags(FILES, **dict.fromkeys(UnusedFlags.__annotations__, IGNORED))]


def command(logged: Logged, options: Options, unused: Unused, run: Run) -> None:
    """Put each alignment of a read 1 directly before its mate, as RSEM and Salmon
    need. The input is the output of dedup or group, sorted by name. After
    dedup --per-template this step is not needed.

    Example:
      umidedup prepare-for-rsem -I by_name.bam -S for_rsem.bam -L rsem.log
    """
    if logged.stdout == "-" and not options.sam and os.isatty(1):
        raise OptionError("BAM is not for a terminal. Name a file with -S, or add --sam.")
    logged.perform(run, prepare_for_rsem, options, reads=[options.reference], figures=_figures)


def _figures(statistics: RsemStatistics) -> Iterator[str]:
    yield (
        f"Total pairs output: {statistics.pairs}, "
        f"Pairs skipped - no mates: {statistics.without_mate}, "
        f"Pairs skipped - not read1 or 2: {statistics.without_number}"
    )
