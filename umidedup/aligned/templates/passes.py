"""The two passes over the records."""

from collections.abc import Callable, Iterable
from typing import BinaryIO

from umidedup.aligned.job import Job
from umidedup.aligned.output.backlog import Backlog
from umidedup.aligned.partitions.spill import Partition, Spill
from umidedup.aligned.templates.copying import TemplateCopier
from umidedup.aligned.templates.gathering import BatchTemplates
from umidedup.aligned.templates.settings import Survey, TemplateSettings
from umidedup.core.buffer import Buffer
from umidedup.formats.bam import bgzf_writer
from umidedup.formats.bam.bgzf_writer import BgzfWriter
from umidedup.formats.bam.reader import Chunk
from umidedup.formats.bam.records import Batch


def take_notes(
    job: Job,
    settings: TemplateSettings,
    backlog: Backlog,
    notes: Spill,
    progress: Callable[[float | None], None],
) -> Survey:
    def note(chunk: Chunk, batch: Batch) -> tuple[Chunk, Batch, BatchTemplates, bool]:
        return chunk, batch, BatchTemplates(batch, settings), batch.first_out_of_order is None

    bridges: set[int] = set()
    is_sorted, last_location = True, 0
    for chunk, batch, templates, is_in_order in job.reader.batches(job.pool, note):
        if not batch:
            continue
        job.barcode_check.look(batch)
        backlog.add(chunk, batch)
        notes.add(templates.notes)
        bridges |= templates.bridges
        is_sorted = is_sorted and is_in_order and batch.location(0) >= last_location
        last_location = batch.location(len(batch) - 1)
        progress(job.reader.share_before(chunk))
    return Survey(backlog.records, is_sorted, sorted(bridges))


def copy_out(
    backlog: Backlog,
    assignments: Iterable[Partition],
    copier: TemplateCopier,
    bam: BgzfWriter | None,
    table: BinaryIO | None,
    progress: Callable[[float], None],
) -> None:
    def hand_over() -> None:
        if bam:
            bam.write(memoryview(copier.output))
        if table:
            table.write(memoryview(copier.rows))
        copier.output, copier.rows = Buffer(capacity=2 * bgzf_writer.WRITE_BYTES), Buffer()

    to_come = iter(assignments)
    for batch in backlog.take_before(backlog.records):
        while not copier.copy(batch) and (partition := next(to_come, None)):
            copier.learn(b"".join(partition.pieces()))
        if len(copier.output) + len(copier.rows) >= bgzf_writer.WRITE_BYTES:
            hand_over()
        progress(batch.end_number / backlog.records)
    hand_over()
