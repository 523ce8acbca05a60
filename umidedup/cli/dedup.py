"""umidedup dedup"""

from typing import Annotated

from umidedup.aligned.dedup import dedup
from umidedup.aligned.options import DedupOptions
from umidedup.aligned.umi_stats.files import table_paths
from umidedup.cli import aligned_flags as flags
from umidedup.cli.declarations import Flags, Option
from umidedup.cli.logged_run import Logged
from umidedup.cli.run import RunWithReport
from umidedup.cli.shared_flags import GROUPING, THREADS

KEEPING = Flags(
    flags.MULTIMAPPING.section,
    keep=Option(
        help="What settles the remaining ties: chance, or the summed base quality of both mates."
    ),
    mark_duplicates=Option(help="Write every read, with flag 0x400 on duplicates and an MI tag."),
)
MATES = Flags(
    flags.PAIRS.section,
    keep_all_mates=Option(
        help="Also keep the mates that UMI-tools loses, such as those on other contigs."
    ),
)
STATS = Flags(
    "Reports",
    output_stats=Option(metavar="PREFIX", help="Write three tables of UMI distances and counts."),
)
Options = Annotated[
    DedupOptions,
    flags.WRITING,
    flags.COMPRESSION,
    flags.READING,
    flags.UMIS,
    GROUPING,
    flags.POSITIONS,
    flags.WHOLE_CONTIG,
    flags.MULTIMAPPING,
    KEEPING,
    flags.PAIRS,
    MATES,
    flags.TEMPLATES,
    flags.CELLS,
    flags.ANNOTATION,
    flags.FILTERS,
    THREADS,
    flags.CLUSTER,
    STATS,
]


def command(logged: Logged, options: Options, old: flags.Old, run: RunWithReport) -> None:
    """Keep one read, or pair, of each molecule in a BAM, SAM or CRAM file. Reads are
    copies of one molecule when they start at the same place and their UMIs are equal
    or differ by an error. The file must be sorted by coordinate, unless you give
    --per-template.

    Examples:
      umidedup dedup -I sorted.bam -S deduplicated.bam -L dedup.log
      umidedup dedup -I sorted.bam -S deduplicated.bam --paired --umi-separator=:
      umidedup dedup -I aligned.bam -S deduplicated.bam --per-template
    """
    flags.refuse_terminal(logged.stdout, options)
    writes = table_paths(options.output_stats) if options.output_stats else []
    flags.perform(logged, run, dedup, old.applied_to(options), writes=writes)
