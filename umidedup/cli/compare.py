"""The flags of `umidedup compare`."""

from dataclasses import replace
from functools import partial
from typing import Annotated

from umidedup.cli.declarations import Argument, Flags, Option
from umidedup.cli.run import Run
from umidedup.cli.shared_flags import FILES, THREADS
from umidedup.errors import OptionError
from umidedup.readsets.compare import compare
from umidedup.readsets.options import CompareOptions

SAMPLES = "Samples"
OTHER_FILES = Flags(
    FILES,
    tree=Option(metavar="FILE.nwk", help="Write a tree of the samples, as Newick."),
    linkage=Option(help="How the tree is built: by UPGMA or by neighbour joining."),
    plot=Option(metavar="FILE.png", help="Draw a heat map and the tree. Needs the plot extra."),
    reference=Option(metavar="FASTA", help="The genome, for CRAM input."),
)
STRAND = Flags(SAMPLES, forward=Option(help="All reads are from the same strand."))
DISTANCE = Flags(
    "The distance",
    variant=Option(
        metavar="NAME",
        help="net allows for coverage and errors; mes, mess, messg and messgm are the paper's.",
    ),
    exact=Option(help="Try every pair of reads. The time grows with their square."),
    target_coverage=Option(
        help="Thin deeper samples to this coverage.", show_default="10; none with --exact"
    ),
    max_reads=Option(help="The most reads of a sample to keep."),
    random_seed=Option(help="Seed for the sampling."),
)


def _numbers(text: str) -> list[float]:
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        raise OptionError(f"--coverage is {text!r}. Give numbers, such as 5 or 5,30,12.") from None


def command(
    *,
    inputs: Annotated[
        list[str], Argument(help="One file a sample: FASTQ, FASTA, BAM, SAM or CRAM.")
    ],
    output: Annotated[
        str,
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Where the matrix goes; - is standard output.",
            rich_help_panel=FILES,
        ),
    ] = "-",
    names: Annotated[
        list[str] | None,
        Option(
            metavar="A,B,...",
            help="The samples' names.",
            show_default="from the files' names",
            rich_help_panel=SAMPLES,
        ),
    ] = None,
    coverage: Annotated[
        list[str] | None,
        Option(
            metavar="X,Y,...",
            help="One for all samples, or one for each. Distances are then per genome.",
            rich_help_panel=SAMPLES,
        ),
    ] = None,
    options: Annotated[CompareOptions, OTHER_FILES, STRAND, DISTANCE, THREADS],
    run: Run,
    quiet: Annotated[
        bool, Option("-q", "--quiet", help="No progress or summary.", rich_help_panel="Reports")
    ] = False,
) -> None:
    """Tell read sets apart, to find swapped samples.

    Estimates how far apart the samples' genomes are from the reads alone, with
    no assembly or reference. Samples of one source come out near 0.

    Example:
      umidedup compare *.fastq.gz -o distances.tsv --tree samples.nwk
    """
    options = replace(
        options,
        names=",".join(names).split(",") if names else None,
        coverage=_numbers(",".join(coverage)) if coverage else None,
    )
    run.perform(partial(compare, inputs, output, options), options, inputs=inputs, quiet=quiet)
