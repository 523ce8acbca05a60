"""The flags of `umidedup align`."""

from functools import partial
from typing import Annotated

from umidedup.cli.declarations import Argument, Flags, Option
from umidedup.cli.run import Run
from umidedup.cli.shared_flags import FILES, THREADS
from umidedup.local.align import align
from umidedup.local.options import AlignOptions

FORMAT = Flags(
    FILES,
    format=Option(
        metavar="NAME", help="gff or paf.", show_default="paf if the name ends in .paf, else gff"
    ),
)
MATCHES = Flags(
    "What counts as a match",
    epsilon=Option("-e", "--epsilon", help="The largest error rate, from 0 to 0.25."),
    min_length=Option("-l", "--min-length", help="The fewest columns in a match."),
    x_drop=Option(
        "-x", "--x-drop", help="No match crosses a stretch as bad as this many errors in a row."
    ),
    forward=Option("-f", "--forward", help="Search only the database's forward strand."),
    reverse=Option("-r", "--reverse", help="Search only the database's reverse strand."),
)
REPEATS = Flags(
    "Repeats (a warning says when a limit takes effect; 0 lifts it)",
    max_repeat_length=Option(help="A tandem repeat matches nothing after this many letters."),
    max_repeat_seeds=Option(
        help="The most seeds from repeats to follow up in 65,536 letters of the larger input."
    ),
)


def command(
    *,
    database: Annotated[str, Argument(help="FASTA or FASTQ; - is standard input.")],
    query: Annotated[str, Argument(help="FASTA or FASTQ; - is standard input.")],
    output: Annotated[
        str,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Where the matches go; - is standard output.",
            rich_help_panel=FILES,
        ),
    ] = "-",
    options: Annotated[AlignOptions, FORMAT, MATCHES, REPEATS, THREADS],
    run: Run,
    quiet: Annotated[
        bool, Option("-q", "--quiet", help="No progress or summary.", rich_help_panel="Reports")
    ] = False,
) -> None:
    """Find every local match between two sets of sequences.

    Shows where an adapter, a linker or a spike-in sits despite mismatches and
    gaps. Either file may have millions of records.

    Example:
      umidedup align reads.fastq.gz adapters.fasta -e 0.1 -l 25 -o adapters.gff
    """
    work = partial(align, database, query, output, options)
    run.perform(work, options, inputs=[database, query], quiet=quiet)
