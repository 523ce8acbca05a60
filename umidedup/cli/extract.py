"""umidedup extract"""

from collections.abc import Iterator
from typing import Annotated

from umidedup.barcodes.extract.command import ExtractOptions, ExtractStatistics, extract
from umidedup.cli.barcode_flags import BARCODES, PATTERNS, READS, Unused
from umidedup.cli.declarations import Flags, Option
from umidedup.cli.logged_run import Logged
from umidedup.cli.run import Run
from umidedup.cli.shared_flags import FILES, THREADS

PAIRS = Flags(
    FILES,
    read2_out=Option(metavar="FILE", help="Write the second reads here."),
    read2_stdout=Option(help="Write the second reads to the output, and drop the first."),
    reconcile_pairs=Option(help="Skip the reads of --read2-in whose read 1 was filtered out."),
    subset_reads=Option("--subset-reads", "--reads-subset", help="Take only the first N reads."),
)
OTHER_PLACES = Flags(
    BARCODES,
    umi_in=Option(metavar="FILE", help="A FASTQ file of index reads, each of which is a UMI."),
    umi_from_comment=Option(help="The UMI stands in the header, after the name."),
    either_read=Option(help="The UMI is in whichever read matches its regex."),
    either_read_resolve=Option(help="If both do, drop the pair or take the UMI of higher quality."),
)
WRITING = Flags(
    "How the barcodes are written",
    umi_separator=Option(help="What stands before the cell barcode and the UMI in the name."),
    tags=Option(help="Replace the comment by RX, QX, CR and CY, for bwa mem -C and minimap2 -y."),
    retain_umi=Option(help="Leave the bases of a regex's UMI in the read.", hidden=True),
)
QUALITY = Flags(
    "Filters",
    quality_filter_threshold=Option(help="Drop reads with a UMI base of lower quality than this."),
    quality_filter_mask=Option(help="Write N for each UMI base of lower quality than this."),
    quality_encoding=Option(help="The encoding of the qualities, which those two need."),
)
LISTS = Flags(
    "Filters",
    whitelist=Option(metavar="FILE", help="Keep only the cell barcodes in its first column."),
    error_correct_cell=Option(help="Correct those in its second column to the one in the first."),
    blacklist=Option(metavar="FILE", help="With --whitelist, drop these cell barcodes."),
    filter_cell_barcode=Option(help="--whitelist implies this.", hidden=True),
    filter_umi=Option(help="Keep only the UMIs of --umi-whitelist.", hidden=True),
    umi_whitelist=Option(metavar="FILE", help="The UMIs for --filter-umi.", hidden=True),
    umi_whitelist_paired=Option(metavar="FILE", help="Their second halves.", hidden=True),
    correct_umi_threshold=Option(help="With 1, correct a UMI's wrong base.", hidden=True),
    umi_correct_log=Option(metavar="FILE", help="Write each listed UMI's counts.", hidden=True),
)

Options = Annotated[
    ExtractOptions, READS, PAIRS, PATTERNS, OTHER_PLACES, WRITING, QUALITY, LISTS, THREADS
]


def command(logged: Logged, options: Options, unused: Unused, run: Run) -> None:
    """Move the UMI and the cell barcode of each read in a FASTQ file to its name,
    where they survive alignment.

    Examples:
      umidedup extract -I reads.fastq.gz -p NNNNNNNN -S extracted.fastq.gz
      umidedup extract --kit 10x-3p-v3 -I r1.fq.gz --read2-in r2.fq.gz --read2-stdout -S out.fq.gz
    """
    unused.warn(run)
    reads, writes = options.files_read, options.files_written
    logged.perform(run, extract, options, figures=_figures, reads=reads, writes=writes)


def _figures(statistics: ExtractStatistics) -> Iterator[str]:
    return (f"{event}: {count}" for event, count in statistics.events.items())
