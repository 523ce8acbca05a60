"""umidedup whitelist"""

from collections.abc import Iterator
from typing import Annotated

from umidedup.barcodes.whitelist.command import WhitelistOptions, WhitelistStatistics, whitelist
from umidedup.cli.barcode_flags import PATTERNS, READS, Unused
from umidedup.cli.declarations import Flags, Option
from umidedup.cli.logged_run import Logged
from umidedup.cli.run import Run
from umidedup.cli.shared_flags import THREADS

CELLS = Flags(
    "Finding the cells",
    method=Option(help="Rank the barcodes by their reads, or by their distinct UMIs."),
    subset_reads=Option(help="Use only the first N reads. 0 means all."),
    knee_method=Option(help="Cut at the bend of the cumulative counts, or a dip in their density."),
    set_cell_number=Option(help="Take this many cells, or fewer if counts tie at the cut."),
    expect_cells=Option(help="With the density method, the most cells that there can be."),
    allow_threshold_error=Option(help="If no cut is found, write an empty table and succeed."),
    plot_prefix=Option(
        metavar="PREFIX", help="Write the cuts that were weighed, and with the plot extra, charts."
    ),
)
ERRORS = Flags(
    "Errors in barcodes",
    error_correct_threshold=Option(help="The most wrong bases in a barcode that is corrected."),
    ed_above_threshold=Option(help="What to do with a cell that is so near to a larger one."),
)

Options = Annotated[WhitelistOptions, READS, PATTERNS, CELLS, ERRORS, THREADS]


def command(logged: Logged, options: Options, unused: Unused, run: Run) -> None:
    """List the cell barcodes in a FASTQ file that belong to real cells, each with the
    barcodes that are errors of it. extract takes the table as its --whitelist.

    Example:
      umidedup whitelist --kit 10x-3p-v3 -I r1.fastq.gz -S whitelist.tsv
    """
    unused.warn(run)
    logged.perform(
        run,
        whitelist,
        options,
        figures=lambda statistics: _figures(statistics, options),
        reads=[options.read2_in],
        writes=[options.filtered_out, options.filtered_out2],
    )


def _figures(counted: WhitelistStatistics, options: WhitelistOptions) -> Iterator[str]:
    if counted.barcodes_above_threshold:
        yield f"Top {counted.barcodes_above_threshold} cell barcodes passed the selected threshold"
    if options.ed_above_threshold:
        yield from (f"CBs above the knee {line}" for line in _doubtful_cells(counted, options))
    yield f"Parsed {counted.reads_in} reads"
    yield f"{counted.matched_reads} reads matched the barcode pattern"
    yield f"Found {counted.distinct_barcodes} unique cell barcodes"
    if counted.whitelisted_barcodes:
        yield f"Found {counted.whitelisted_count} total reads matching the selected cell barcodes"
        yield (
            f"Found {counted.correctable_count} total reads which can be error corrected to the "
            "selected cell barcodes"
        )


def _doubtful_cells(counted: WhitelistStatistics, options: WhitelistOptions) -> Iterator[str]:
    if options.ed_above_threshold == "discard":
        discarded = counted.barcodes_above_threshold - counted.whitelisted_barcodes
        yield f"discarded due to possible errors: {discarded}"
        return
    yield f"corrected due to possible substitutions: {counted.corrected_above_threshold}"
    yield f"discarded due to possible INDELs: {counted.indels_above_threshold}"
    # UMI-tools discards these too, but never counts them.
    yield "discarded due to possible errors from multiple other CBs: 0"
