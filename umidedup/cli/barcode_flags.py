"""The flags that extract and whitelist have in common, most of them UMI-tools' own."""

from dataclasses import dataclass
from typing import Annotated

from umidedup.barcodes.patterns.kits import KITS
from umidedup.cli.declarations import Flags, Option
from umidedup.cli.run import Runner
from umidedup.cli.shared_flags import FILES, IGNORED

BARCODES = "Where the barcodes are"

READS = Flags(
    FILES,
    read2_in=Option(metavar="FILE", help="The second reads of pairs."),
    interleaved=Option(help="Each read is followed by its mate, in files that have no second."),
    ignore_read_pair_suffixes=Option(help="Drop /1 and /2 from the end of the names."),
    filtered_out=Option(metavar="FILE", help="Write the reads that are dropped here, unchanged."),
    filtered_out2=Option(metavar="FILE", help="Write their mates here."),
    compresslevel=Option(help="From 0 (none) to 9 (smallest).", show_default="fast"),
)
PATTERNS = Flags(
    BARCODES,
    bc_pattern=Option(
        "-p",
        "--bc-pattern",
        metavar="PATTERN",
        help="The start of read 1: N for the UMI, C for the cell barcode, X for bases that stay.",
    ),
    bc_pattern2=Option(metavar="PATTERN", help="The same for read 2."),
    extract_method=Option(
        help="With regex, the patterns are regexes with groups named umi_1, cell_1, discard_1 "
        "and so on."
    ),
    three_prime=Option("--3prime", help="A string pattern describes the end of the read."),
    kit=Option(metavar="NAME", help=f"Use the pattern of a kit: {', '.join(KITS)}."),
    read2_only=Option(help="Insist that only read 2 has a pattern.", hidden=True),
)


@dataclass(kw_only=True, repr=False, eq=False)
class UnusedFlags:
    """UMI-tools accepts these with every command."""

    random_seed: int | None = None
    temp_dir: str | None = None

    def warn(self, run: Runner) -> None:
        if self.random_seed is not None:
            run.warn(f"--random-seed has no effect, as {run.command} leaves nothing to chance.")
        if self.temp_dir is not None:
            run.warn(f"--temp-dir has no effect, as {run.command} needs no temporary files.")


Unused = Annotated[UnusedFlags, Flags(FILES, random_seed=IGNORED, temp_dir=IGNORED)]
