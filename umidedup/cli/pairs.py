from functools import partial
from typing import Annotated

from umidedup.cli.declarations import Flags, Option
from umidedup.cli.run import Run
from umidedup.cli.shared_flags import FILES
from umidedup.unaligned.pairs.command import PairsOptions, pairs

PAIRS = Flags(
    "Pairs",
    dist=Option("-d", "--dist", help="The greatest distance of a pair, from 0 to 30."),
    distance=Option(
        metavar="NAME",
        help="hamming counts substitutions; levenshtein also insertions and deletions.",
    ),
    gap_open=Option(help="The cost of starting a gap. A substitution costs 1."),
    gap_extend=Option(help="The cost of each letter of a gap, the first included."),
    mst=Option(help="Write only the pairs of the minimum spanning forest."),
)
SPEED = Flags(
    "Speed",
    threads=Option(
        "-t", "--threads", help="Threads to use.", show_default="the usable cores, at most 8"
    ),
    engine=Option(metavar="NAME", help="auto, trie or blocks. All find the same pairs."),
)


def command(
    *,
    input: Annotated[
        str,
        Option(
            "-i",
            "--input",
            metavar="FILE",
            help="Sequences one a line, FASTA or FASTQ; plain or compressed.",
            show_default="standard input",
            rich_help_panel=FILES,
        ),
    ] = "-",
    output: Annotated[
        str,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="A row a pair: two record numbers, counted from 1, and the distance.",
            show_default="standard output",
            rich_help_panel=FILES,
        ),
    ] = "-",
    options: Annotated[PairsOptions, PAIRS, SPEED],
    run: Run,
    quiet: Annotated[
        bool, Option("-q", "--quiet", help="No progress or summary.", rich_help_panel="Reports")
    ] = False,
) -> None:
    """List every pair of sequences within an edit distance.

    Example:
      umidedup pairs -d2 -i guides.fasta -o pairs.tsv
    """
    run.perform(partial(pairs, input, output, options), options, inputs=[input], quiet=quiet)
