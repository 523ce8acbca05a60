"""group: every read, labelled with its molecule."""

from functools import partial

from umidedup.aligned.bundles.checks import alignment_warnings
from umidedup.aligned.bundles.molecules import Molecules
from umidedup.aligned.bundles.settings import ReadChoice
from umidedup.aligned.bundles.window import Window, with_window
from umidedup.aligned.job import Job, open_job
from umidedup.aligned.mates.losses import report_mates
from umidedup.aligned.options import FilePath, GroupOptions
from umidedup.aligned.output.copiers import GroupCopier
from umidedup.aligned.output.decisions import Decided, decide
from umidedup.aligned.output.group_table import open_group_table
from umidedup.aligned.output.rows import group_rows
from umidedup.aligned.output.writer import AlignmentOutput, Writer
from umidedup.aligned.settings import inputs_of, output_format, settings_of
from umidedup.aligned.stages import fill_bundles, group_umis, read_input, summarise
from umidedup.aligned.statistics import AlignedStatistics
from umidedup.aligned.streamer import stream
from umidedup.aligned.unused_flags import unused_flag_warnings
from umidedup.errors import OptionError
from umidedup.formats.files.outputs import Outputs
from umidedup.statistics import Progress


def group(
    input: FilePath,
    output: FilePath | None,
    options: GroupOptions | None = None,
    *,
    progress: Progress | None = None,
) -> AlignedStatistics:
    """Writes the reads with their molecule's number (UG) and UMI (BX), and a table if asked.

    With no `output`, only the table of `options.group_out` is written.
    """
    options = options or GroupOptions()
    if options.write_index and output is None:
        raise OptionError("--write-index needs reads to index. Add --output-bam and --stdout.")
    if options.per_template:
        from umidedup.aligned.templates.run import group_templates

        return group_templates(input, output, options, progress)
    attempt = partial(_group, input, output, options, progress)
    paths = [*inputs_of(input, options), output, options.group_out]
    return with_window(attempt, "contig" if options.holds_whole_contigs else "position", paths)


def _group(
    input: FilePath,
    output: FilePath | None,
    options: GroupOptions,
    progress: Progress | None,
    window: Window,
) -> AlignedStatistics:
    choice = ReadChoice(
        every_read=True,
        tail="row" if options.group_out else None,
        mates="exact" if options.tag_mates and output is not None else None,
    )

    def rows_of(molecules: Molecules) -> bytes | memoryview:
        return memoryview(group_rows(molecules, options.per_contig)) if options.group_out else b""

    def label(molecules: Molecules) -> Decided:
        decided = decide(molecules, mates=choice.mates, labelled=True)
        return decided._replace(rows=rows_of(molecules))

    with Outputs(inputs_of(input, options)) as outputs:
        alignments = output is not None and AlignmentOutput(outputs, output, output_format(options))
        table = open_group_table(outputs, options)
        with open_job(input, settings_of(options, choice)) as job:
            if alignments:
                with alignments.records(job.reader.header, job.pool) as bam:
                    make_copier = partial(GroupCopier, umi_tag=options.umi_group_tag)
                    writer = Writer(bam, make_copier, job.read_filter)
                    mates = stream(job, window, label, writer, progress, table)
                    statistics = _summarise(job, options)
                    report_mates(statistics, mates, exact=True)
                    return statistics
            bundles = fill_bundles(job, read_input(job, window, progress))
            for rows, _ in group_umis(job, bundles, rows_of):
                if table:
                    table.write(rows)
            return _summarise(job, options)


def _summarise(job: Job, options: GroupOptions) -> AlignedStatistics:
    statistics, events = summarise(job, unused_flag_warnings(options)), job.counts.events
    statistics.warnings += alignment_warnings(job.counts, keeps_flags=True)
    grouped = sum(size * times for size, times in statistics.family_sizes.items())
    statistics.reads_out = grouped + events.passed_through
    if options.unpaired_reads == "output" and events.unpaired:
        statistics.warn(
            "As in UMI-tools, --unpaired-reads=output writes an unpaired read once as it is, "
            "and again with its group. With --unpaired-reads=use it is written once."
        )
    return statistics
