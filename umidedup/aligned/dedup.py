"""dedup: one read, or one pair, for each molecule."""

from functools import partial

from umidedup.aligned.bundles.checks import alignment_warnings
from umidedup.aligned.bundles.settings import ReadChoice
from umidedup.aligned.bundles.window import Span, Window, with_window
from umidedup.aligned.job import open_job
from umidedup.aligned.mates.losses import report_mates
from umidedup.aligned.options import DedupOptions, FilePath
from umidedup.aligned.output.copiers import DedupCopier
from umidedup.aligned.output.decisions import decide
from umidedup.aligned.output.writer import AlignmentOutput, Writer
from umidedup.aligned.settings import cluster_of, inputs_of, output_format, settings_of
from umidedup.aligned.stages import summarise
from umidedup.aligned.statistics import AlignedStatistics
from umidedup.aligned.streamer import stream
from umidedup.aligned.umi_stats.files import UmiStatsFiles
from umidedup.aligned.unused_flags import unused_flag_warnings
from umidedup.formats.files.outputs import Outputs
from umidedup.statistics import Progress


def dedup(
    input: FilePath,
    output: FilePath,
    options: DedupOptions | None = None,
    *,
    progress: Progress | None = None,
) -> AlignedStatistics:
    """Writes one read for each molecule of a coordinate-sorted SAM, BAM or CRAM file.

    With `per_template` it writes one whole template for each, and takes any order.
    "-" stands for standard input or output. If the run fails, no output is left.
    """
    options = options or DedupOptions()
    if options.per_template:
        from umidedup.aligned.templates.run import dedup_templates

        return dedup_templates(input, output, options, progress)
    attempt = partial(_dedup, input, output, options, progress)
    return with_window(attempt, _span(options), [*inputs_of(input, options), output])


def _dedup(
    input: FilePath,
    output: FilePath,
    options: DedupOptions,
    progress: Progress | None,
    window: Window,
) -> AlignedStatistics:
    make_copier = partial(
        DedupCopier, marks=options.mark_duplicates, keeps_all_mates=options.keep_all_mates
    )
    choice = _read_choice(options)
    with Outputs(inputs_of(input, options)) as outputs:
        alignments, stats = AlignmentOutput(outputs, output, output_format(options)), None
        if options.output_stats:
            stats = UmiStatsFiles(outputs, options.output_stats)
        umi_tables = stats.tables if stats else None
        with (
            open_job(input, settings_of(options, choice)) as job,
            alignments.records(job.reader.header, job.pool) as bam,
        ):
            if cluster := cluster_of(options):
                from umidedup.aligned.shards.rounds import open_rounds

                with open_rounds(job, cluster, outputs, output, progress) as rounds:
                    mates = rounds.dedup(make_copier, bam, alignments.level, umi_tables)
            else:
                decider = partial(decide, mates=choice.mates, umi_tables=umi_tables)
                writer = Writer(bam, make_copier, job.read_filter)
                mates = stream(job, window, decider, writer, progress)
            statistics = summarise(job, unused_flag_warnings(options))
            keeps_flags = not options.mark_duplicates
            statistics.warnings += alignment_warnings(job.counts, keeps_flags=keeps_flags)
            if stats:
                stats.write(options.method, options.seed, job.pool)
    report_mates(statistics, mates, exact=choice.mates == "exact")
    return statistics


def _span(options: DedupOptions) -> Span:
    """Closing genes early changes the order of molecules, which MI and --output-stats show."""
    if not options.holds_whole_contigs:
        return "position"
    shows_order = options.mark_duplicates or options.output_stats
    return "contig" if options.buffer_whole_contig or options.per_contig or shows_order else "gene"


def _read_choice(options: DedupOptions) -> ReadChoice:
    is_ours = options.keep_all_mates or options.mark_duplicates
    choice = ReadChoice(
        ties="name" if options.on_dask else "random",
        multimapping_tag=options.multimapping_detection_method,
        every_read=options.mark_duplicates,
        mates=("exact" if is_ours else "umi-tools") if options.paired else None,
    )
    return choice._replace(ties="quality") if options.keep == "best-quality" else choice
