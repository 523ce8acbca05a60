"""umidedup group"""

from typing import Annotated

from umidedup.aligned.group import group
from umidedup.aligned.options import GroupOptions
from umidedup.cli import aligned_flags as flags
from umidedup.cli.declarations import Flags, Option
from umidedup.cli.logged_run import Logged
from umidedup.cli.run import RunWithReport
from umidedup.cli.shared_flags import FILES, GROUPING, IGNORED, THREADS
from umidedup.errors import OptionError

GROUPS = Flags(
    FILES,
    group_out=Option(metavar="FILE", help="Write a table of each read and its molecule."),
    umi_group_tag=Option(metavar="TAG", help="The tag for the molecule's UMI."),
    tag_mates=Option(help="With --paired, give read 2 the tags of its read 1."),
    multimapping_detection_method=IGNORED,
)
OutputBam = Annotated[
    bool,
    Option(help="Write the reads, with the molecule's number in UG.", rich_help_panel=FILES),
]
Options = Annotated[
    GroupOptions,
    GROUPS,
    flags.WRITING,
    flags.COMPRESSION,
    flags.READING,
    flags.UMIS,
    GROUPING,
    flags.POSITIONS,
    flags.WHOLE_CONTIG,
    flags.PAIRS,
    flags.TEMPLATES,
    flags.CELLS,
    flags.ANNOTATION,
    flags.FILTERS,
    THREADS,
    flags.CLUSTER,
]


def command(
    *,
    logged: Logged,
    output_bam: OutputBam = False,
    options: Options,
    old: flags.Old,
    run: RunWithReport,
) -> None:
    """Find the molecules in a BAM, SAM or CRAM file as dedup does, but keep every read
    and say which molecule it belongs to. The file must be sorted by coordinate, unless
    you give --per-template.

    Example:
      umidedup group -I sorted.bam --output-bam -S grouped.bam --group-out groups.tsv
    """
    if output_bam:
        flags.refuse_terminal(logged.stdout, options)
    elif logged.stdout != "-" or options.write_index:
        raise OptionError("-S and --write-index are for the tagged reads. Add --output-bam.")
    for flag in sorted(run.given & {"tag_mates", "umi_group_tag"}) if not output_bam else ():
        run.warn(f"--{flag.replace('_', '-')} has no effect without --output-bam.")
    options, writes = old.applied_to(options), [options.group_out]
    flags.perform(logged, run, group, options, writes=writes, writes_output=output_bam)
