"""umidedup collapse"""

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from umidedup.cli.declarations import Flags, Option
from umidedup.cli.run import RunWithReport
from umidedup.cli.shared_flags import FILES, THREADS
from umidedup.errors import OptionError
from umidedup.unaligned.collapse.advice import idle_flags
from umidedup.unaligned.collapse.command import CollapseOptions, collapse
from umidedup.unaligned.collapse.options import DEFAULT_INSERT_DISTANCE

Side = str | tuple[str, str]
"""The inputs or the outputs."""


@dataclass(kw_only=True, repr=False, eq=False)
class Files:
    input: str | None = None
    output: str | None = None
    input1: str | None = None
    input2: str | None = None
    output1: str | None = None
    output2: str | None = None

    def chosen(self, interleaved: bool) -> tuple[Side, Side]:
        inputs = _side(self.input, self.input1, self.input2, "-i", "-1 and -2")
        outputs = _side(self.output, self.output1, self.output2, "-o", "--output1 and --output2")
        if isinstance(inputs, str) != isinstance(outputs, str) and not interleaved:
            raise OptionError(
                "Paired reads need all of -1, -2, --output1 and --output2, or else --interleaved."
            )
        return inputs, outputs


def _side(alone: str | None, first: str | None, second: str | None, flag: str, flags: str) -> Side:
    if not (first or second):
        return alone or "-"
    if alone or not (first and second):
        raise OptionError(f"Give {flag}, or for paired reads both {flags}.")
    return first, second


def _listed(side: Side) -> list[str]:
    return [side] if isinstance(side, str) else list(side)


PATHS = Flags(
    FILES,
    input=Option("-i", "--input", metavar="FILE", help="FASTQ.", show_default="standard input"),
    output=Option(
        "-o",
        "--output",
        metavar="FILE",
        help="FASTQ, compressed if the name ends in .gz, .bz2, .xz or .zst.",
        show_default="standard output",
    ),
    input1=Option("-1", "--input1", metavar="FILE", help="The first reads of pairs."),
    input2=Option("-2", "--input2", metavar="FILE", help="Their mates, in the same order."),
    output1=Option(metavar="FILE", help="Where the first reads go."),
    output2=Option(metavar="FILE", help="Where their mates go."),
)
STORAGE = Flags(
    FILES,
    interleaved=Option(help="In -i and -o, each read is followed by its mate."),
    phred_offset=Option(
        metavar="33|64", help="How --consensus reads and writes qualities.", show_default="detected"
    ),
    compresslevel=Option(metavar="0-9", help="How hard to compress.", show_default="fast"),
    temp_dir=Option(metavar="DIR", help="Where names and qualities wait.", show_default="TMPDIR"),
)
UMIS = Flags(
    "Where the UMI is, if there is one",
    umi_length=Option(help="This many bases open the (first) read. They are moved to the name."),
    umi_separator=Option(help="The UMI ends the read's name, after this text."),
    umi_pattern=Option(
        metavar="REGEX",
        help="Its groups in the read's header, joined, are the UMI.",
    ),
)
MERGING = Flags(
    "Grouping reads into molecules",
    edit_distance_threshold=Option(
        "-k",
        "--edit-distance-threshold",
        help="The most differences between UMIs, or without them between whole reads.",
    ),
    insert_distance=Option(
        help="With UMIs, the most differences in the rest of the reads.",
        show_default=str(DEFAULT_INSERT_DISTANCE),
    ),
    method=Option(
        metavar="METHOD",
        help="directional, likelihood, adjacency, cluster, percentile or unique, as in dedup.",
    ),
    distance=Option(
        metavar="NAME",
        help="hamming joins only reads of one length; levenshtein also insertions and deletions.",
    ),
    index=Option(
        metavar="NAME", help="How similar reads are found. It changes the speed, never the result."
    ),
)
RESULT = Flags(
    "What is written",
    tag=Option(help="Keep every read, with cluster_id and cluster_size in its header."),
    consensus=Option(help="Write each molecule's quality-weighted consensus, not its best read."),
)


def command(
    files: Annotated[Files, PATHS],
    options: Annotated[CollapseOptions, STORAGE, UMIS, MERGING, RESULT, THREADS],
    run: RunWithReport,
    quiet: Annotated[
        bool, Option("-q", "--quiet", help="No progress or summary.", rich_help_panel="Reports")
    ] = False,
) -> None:
    """Keep one read for each molecule in a FASTQ file, before any alignment.

    Examples:
      umidedup collapse -i reads.fastq.gz -o molecules.fastq.gz
      umidedup collapse --umi-length 10 --consensus -1 R1.fq -2 R2.fq \\
          --output1 out1.fq --output2 out2.fq
    """
    input, output = files.chosen(options.interleaved)
    for warning in idle_flags(run.given, options, _listed(input), _listed(output)):
        run.warn(warning)
    work = partial(collapse, input, output, options)
    run.perform(work, options, inputs=_listed(input), quiet=quiet)
