from functools import partial
from typing import Annotated

from umidedup.cli.declarations import Argument, Flags, Option
from umidedup.cli.run import RunWithReport
from umidedup.cli.shared_flags import FILES
from umidedup.errors import OptionError
from umidedup.unaligned.starcode.command import StarcodeOptions, default_output, starcode

CLUSTERING = Flags(
    "Clustering (by message passing, unless -s or -c is given)",
    dist=Option(
        "-d",
        "--dist",
        help="The greatest Levenshtein distance of a match, from 0 to 30.",
        show_default="2 + median length / 30",
    ),
    cluster_ratio=Option(
        "-r", "--cluster-ratio", help="A sequence joins a match with this many times its count."
    ),
    sphere=Option("-s", "--sphere", help="Let the most frequent sequences claim their matches."),
    connected_comp=Option("-c", "--connected-comp", help="Join all chains of matches."),
)
FORMAT = Flags(
    "Output (centroid and count, a row a cluster, unless changed here)",
    print_clusters=Option(help="Add each cluster's sequences."),
    seq_id=Option(help="Add the numbers of each cluster's reads, counted from 1."),
    tidy=Option(help="Write each read and its centroid, in the input's order."),
    non_redundant=Option(help="Write one record a cluster, in the input's format."),
)
SPEED = Flags(
    "Speed",
    threads=Option("-t", "--threads", help="Threads to use."),
    engine=Option(metavar="NAME", help="auto, trie or blocks. It never changes the result."),
)


def _file(*spellings: str, help: str, default: str | bool = False) -> object:
    return Option(
        *spellings, metavar="FILE", help=help, show_default=default, rich_help_panel=FILES
    )


def command(
    *,
    file: Annotated[str | None, Argument(metavar="[FILE]", help="The same as --input.")] = None,
    input: Annotated[
        str | None,
        _file(
            "-i",
            "--input",
            help="Sequences one a line or with counts, FASTA or FASTQ; plain or compressed.",
            default="standard input",
        ),
    ] = None,
    output: Annotated[
        str | None, _file("-o", "--output", help="The result.", default="standard output")
    ] = None,
    input1: Annotated[str | None, _file("-1", "--input1", help="FASTQ of first mates.")] = None,
    input2: Annotated[str | None, _file("-2", "--input2", help="FASTQ of second mates.")] = None,
    output1: Annotated[
        str | None, _file(help="Non-redundant first mates.", default="INPUT1-starcode.fastq")
    ] = None,
    output2: Annotated[
        str | None, _file(help="Non-redundant second mates.", default="INPUT2-starcode.fastq")
    ] = None,
    options: Annotated[StarcodeOptions, CLUSTERING, FORMAT, SPEED],
    run: RunWithReport,
    quiet: Annotated[
        bool, Option("-q", "--quiet", help="No progress or summary.", rich_help_panel="Reports")
    ] = False,
    version: Annotated[
        bool, Option("-v", "--version", help="Show the version.", rich_help_panel="Help")
    ] = False,
) -> None:
    """Cluster barcodes or reads by edit distance, as starcode does.

    Example:
      umidedup starcode -d2 -t4 -i barcodes.fastq.gz -o clusters.tsv
    """
    source = _source(file, input, input1, input2)
    target: str | tuple[str, str]
    if isinstance(source, tuple) and options.non_redundant:
        if output is not None:
            raise OptionError("Non-redundant pairs go to --output1 and --output2. Drop --output.")
        target = output1 or default_output(source[0]), output2 or default_output(source[1])
    elif output1 or output2:
        raise OptionError("--output1 and --output2 need -1, -2 and --non-redundant. Use --output.")
    else:
        target = "-" if output is None else output
    inputs = source if isinstance(source, tuple) else [source]
    run.perform(partial(starcode, source, target, options), options, inputs=inputs, quiet=quiet)


def _source(
    file: str | None, input: str | None, first: str | None, second: str | None
) -> str | tuple[str, str]:
    if (first is None) != (second is None):
        raise OptionError("Read pairs need both --input1 and --input2.")
    given = [name for name in (file, input, first) if name is not None]
    if len(given) > 1:
        raise OptionError("Give one input with --input, or read pairs with --input1 and --input2.")
    if first is not None and second is not None:
        return first, second
    return given[0] if given else "-"
