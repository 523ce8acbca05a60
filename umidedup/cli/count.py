"""umidedup count"""

import os
from collections.abc import Iterator
from typing import Annotated

from umidedup.aligned.count import count
from umidedup.aligned.counting.options import CountOptions
from umidedup.aligned.counting.statistics import CountStatistics
from umidedup.cli import aligned_flags as flags
from umidedup.cli.declarations import Flags, Option
from umidedup.cli.logged_run import Logged
from umidedup.cli.run import RunWithReport
from umidedup.cli.shared_flags import FILES, GROUPING, IGNORED, THREADS
from umidedup.report.log import closing_figures

TABLES = Flags(
    FILES,
    wide_format_cell_counts=Option(help="Write a row for each gene and a column for each cell."),
    matrix=Option(
        metavar="DIR",
        help="Also write a Matrix Market folder in the 10x layout, with the cells in filtered/.",
    ),
    h5ad=Option(metavar="FILE", help="Also write an AnnData file. Needs the anndata extra."),
)
DROPLETS = Flags(
    "Droplet libraries",
    preset=Option(help="Count as STARsolo and Cell Ranger do. Any flag given overrides it."),
    cell_whitelist=Option(metavar="FILE", help="Correct cell barcodes to those of this list."),
    multi_gene_umis=Option(
        help="resolve: a UMI that a cell has in several genes counts only for the one with most "
        "reads."
    ),
    invalid_umis=Option(help="discard: skip reads whose UMI has an N or is one base repeated."),
    expect_cells=Option(
        help="About how many cells were loaded.", show_default="told from the barcodes' ranks"
    ),
)
OutSam = Annotated[bool, Option("-o", "--out-sam", rich_help_panel=FILES, **IGNORED.settings)]
Options = Annotated[
    CountOptions,
    TABLES,
    flags.COMPRESSION,
    flags.READING,
    DROPLETS,
    flags.CELLS,
    flags.ANNOTATION,
    flags.UMIS,
    GROUPING,
    flags.POSITIONS,
    flags.PAIRS,
    flags.FILTERS,
    THREADS,
    flags.CLUSTER,
]


def command(
    *, logged: Logged, options: Options, old: flags.Old, out_sam: OutSam = False, run: RunWithReport
) -> None:
    """Count the molecules of each gene, or of each gene in each cell, in a BAM, SAM
    or CRAM file. It must be sorted by coordinate, except with --preset, --gtf or
    --cell-whitelist. A name that ends in .gz is compressed.

    Example:
      umidedup count -I aligned.bam --preset 10x --cell-whitelist barcodes.txt.gz \\
        --gtf genes.gtf.gz --h5ad counts.h5ad --report report.html
    """
    would_flood_terminal = options.h5ad and "stdout" not in run.given and os.isatty(1)
    flags.perform(
        logged,
        run,
        count,
        old.applied_to(options),
        writes=[options.h5ad],
        figures=_figures,
        writes_output=not would_flood_terminal,
    )


def _figures(statistics: CountStatistics) -> Iterator[str]:
    if statistics.preset_flags:
        yield f"The preset stands for: {statistics.preset_flags}"
    yield from closing_figures("count", statistics, {})
    if statistics.preset_flags:
        yield f"Cells called: {statistics.called_cells}"
