"""count: molecules for each gene, or for each gene and cell."""

from collections.abc import Iterator
from functools import partial

from umidedup.aligned.bundles.settings import ReadChoice
from umidedup.aligned.bundles.window import Window
from umidedup.aligned.counting.options import CountOptions
from umidedup.aligned.counting.statistics import CountStatistics, record_counts
from umidedup.aligned.counting.tables import CountTables
from umidedup.aligned.job import Job, open_job
from umidedup.aligned.options import FilePath
from umidedup.aligned.output.rows import count_rows
from umidedup.aligned.settings import ClusterChoice, cluster_of, inputs_of, settings_of
from umidedup.aligned.stages import fill_bundles, group_umis, read_input, summarise
from umidedup.aligned.unused_flags import unused_flag_warnings
from umidedup.formats.files.outputs import Outputs
from umidedup.statistics import Progress


def count(
    input: FilePath,
    output: FilePath | None,
    options: CountOptions,
    *,
    progress: Progress | None = None,
) -> CountStatistics:
    """Writes a table of the molecules of each gene in a SAM, BAM or CRAM file.

    With None as the output, the result's `to_pandas` and `to_anndata` give the counts instead.
    """
    with Outputs(inputs_of(input, options)) as outputs:
        tables = CountTables(
            outputs,
            output,
            per_cell=options.per_cell,
            wide=options.wide_format_cell_counts,
            matrix=options.matrix,
            h5ad=options.h5ad,
            expected_cells=options.expect_cells,
            compresslevel=options.compresslevel,
            temp_dir=options.temp_dir,
        )
        count_molecules = _count_sorted_records
        if options.takes_any_order:
            from umidedup.aligned.counting.any_order import count_in_any_order

            count_molecules = count_in_any_order
        main_output = output or options.h5ad or options.matrix or "-"
        statistics = count_molecules(input, main_output, options, tables, outputs, progress)
        if repeated := tables.finish():
            statistics.warn(
                f"{repeated} genes of a cell have reads on several contigs. As in UMI-tools, the "
                "table has their counts on the last of these. Give such genes distinct names."
            )
    if tables.counts:
        record_counts(statistics, tables.counts, keep=output is None)
    return statistics


def _count_sorted_records(
    input: FilePath,
    output: FilePath,
    options: CountOptions,
    tables: CountTables,
    outputs: Outputs,
    progress: Progress | None,
) -> CountStatistics:
    """As UMI-tools does, with the stages of dedup."""
    with open_job(input, settings_of(options, ReadChoice())) as job:
        pieces = _count_rows(job, cluster_of(options), outputs, output, progress)
        if job.gene_map is not None and not options.per_cell:
            pieces = iter([_in_map_order(b"".join(pieces), job)])
        for rows in pieces:
            tables.add(rows)
        statistics = summarise(job, unused_flag_warnings(options))
        statistics.reads_out = job.counts.molecules.estimate
    return CountStatistics(**vars(statistics), method=str(options.method))


def _count_rows(
    job: Job,
    cluster: ClusterChoice | None,
    outputs: Outputs,
    output: FilePath,
    progress: Progress | None,
) -> Iterator[bytes]:
    if cluster:
        from umidedup.aligned.shards.rounds import open_rounds

        with open_rounds(job, cluster, outputs, output, progress) as rounds:
            yield from rounds.count()
        return
    keys = read_input(job, Window("contig", can_restart=False), progress)
    rows_of = partial(count_rows, per_cell=job.settings.key.per_cell)
    for rows, _ in group_umis(job, fill_bundles(job, keys), rows_of):
        yield rows


def _in_map_order(rows: bytes, job: Job) -> bytes:
    """UMI-tools lists genes in the map's order as it finishes them, and the others by name.

    It finishes a gene when it has seen reads on all its transcripts, and then one of another gene.
    """
    gene_map = job.gene_map or {}
    row_of = {row.partition(b"\t")[0]: row for row in rows.splitlines(keepends=True)}
    seen = {job.reader.header.contigs[contig] for contig in job.counts.bundled_contigs}
    genes = [gene for gene in dict.fromkeys(gene_map.values()) if gene in row_of]
    unfinished = {gene for name, gene in gene_map.items() if name not in seen} | set(genes[-1:])
    finished = [row_of.pop(gene) for gene in genes if gene not in unfinished]
    return b"".join(finished + [row_of[gene] for gene in sorted(row_of)])
