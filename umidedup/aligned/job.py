"""An opened input, with what the settings make of its header, and the run's threads and counts."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

from umidedup.aligned.bundles.barcode_check import BarcodeCheck
from umidedup.aligned.bundles.counts import Counts
from umidedup.aligned.bundles.molecules import UnequalLengths, Whitelist
from umidedup.aligned.bundles.read_filter import Contigs, ReadFilter
from umidedup.aligned.options import FilePath
from umidedup.aligned.settings import Annotation, Settings
from umidedup.core.threads import Pool
from umidedup.errors import InputError
from umidedup.formats.bam.reader import BamReader
from umidedup.formats.bam.records import Batch
from umidedup.formats.bam.source import open_alignments
from umidedup.formats.bam.spilled_input import SpilledInput
from umidedup.formats.files.spill import SpillFile

if TYPE_CHECKING:
    from umidedup.formats.gtf.index import GeneIndex


class Region(NamedTuple):
    """The records between two virtual offsets of a file. None is its start, or its end."""

    start: int | None = None
    stop: int | None = None


class Job(NamedTuple):
    settings: Settings
    reader: BamReader
    contigs: Contigs
    read_filter: ReadFilter
    gene_map: dict[bytes, bytes] | None
    """The gene of each transcript that the header has, in the map's order."""
    gene_index: "GeneIndex | None"
    whitelist: Whitelist | None
    is_seekable_bam: bool
    chrom_start: int | None
    """Where --chrom begins, if an index tells."""
    region: Region
    """What `read_input` reads."""
    pool: Pool
    spill_file: SpillFile
    gap_file: SpillFile
    """For the output behind a gap. Its space is used again."""
    counts: Counts
    barcode_check: BarcodeCheck

    def plain_batches(self, region: Region, first_number: int = 0) -> Iterator[Batch]:
        """The region's batches, none empty."""
        batches = self.reader.batches(self.pool, lambda _, batch: batch, *region, first_number)
        return filter(None, batches)


@contextmanager
def open_job(path: FilePath, settings: Settings, *, needs_names: bool = False) -> Iterator[Job]:
    """`needs_names` refuses a CRAM that has lost them, even if the barcodes are in tags."""
    needs_names = needs_names or settings.barcodes.in_names
    with (
        SpillFile(settings.temp_dir) as spill_file,
        SpillFile(settings.temp_dir) as gap_file,
        SpillFile(settings.temp_dir) as copy,
        open_alignments(path, settings.reference, needs_names=needs_names) as source,
        Pool(settings.threads) as pool,
    ):
        is_seekable_bam = source.descriptor is not None and os.fspath(path) != "-"
        if settings.choice.weighs_mates and source.descriptor is None:
            source = SpilledInput(source.read, copy)
        reader = BamReader(path, source, aligned=True)
        if settings.choice.mates:  # They need more batches in memory at a time.
            reader.batch_bytes = 5 * reader.batch_bytes // 8
        only_contig = _find_contig(reader, settings.chrom)
        chrom_start = _indexed_start(reader, only_contig) if is_seekable_bam else None
        gene_map = _read_gene_map(reader, settings.lists.gene_map)
        contigs = Contigs(
            reader.header.contigs,
            only_contig=only_contig,
            genes=gene_map,
            takes_unplaced=settings.selection.writes_unmapped,
        )
        job = Job(
            settings=settings,
            reader=reader,
            contigs=contigs,
            read_filter=ReadFilter(settings.selection, contigs),
            gene_map=gene_map,
            gene_index=_read_annotation(reader, settings.lists.annotation),
            whitelist=_read_whitelist(settings.lists.umi_whitelists),
            is_seekable_bam=is_seekable_bam,
            chrom_start=chrom_start,
            region=Region(chrom_start),
            pool=pool,
            spill_file=spill_file,
            gap_file=gap_file,
            counts=Counts(),
            barcode_check=BarcodeCheck(settings.barcodes),
        )
        try:
            yield job
        except UnequalLengths as error:
            raise InputError(f"{error} {job.barcode_check.doubt() or ''}".strip()) from None


def _find_contig(reader: BamReader, name: str | None) -> int | None:
    if not name:
        return None
    contigs = reader.header.contigs
    try:
        return contigs.index(os.fsencode(name))
    except ValueError:
        examples = b", ".join(contigs[:3]).decode(errors="replace")
        remedy = f"Give --chrom one of its names, such as {examples}"
        raise InputError.at(reader.path, "header", f"it has no contig {name}", remedy) from None


def _indexed_start(reader: BamReader, contig: int | None) -> int | None:
    if contig is None:
        return None
    from umidedup.formats.bam.index import contig_start

    return contig_start(reader.path, contig)


def _read_gene_map(reader: BamReader, path: FilePath | None) -> dict[bytes, bytes] | None:
    if not path:
        return None
    from umidedup.formats.tables import read_gene_map

    contigs = set(reader.header.contigs)
    pairs = read_gene_map(path)
    genes = {name.encode(): gene.encode() for gene, name in pairs if name.encode() in contigs}
    if not genes:
        raise InputError.at(
            path,
            None,
            f"none of its transcripts is a contig of {reader.path}",
            "Put the gene in the first column, and in the second the transcript as the header "
            "spells it",
        )
    return genes


def _read_annotation(reader: BamReader, annotation: Annotation | None) -> "GeneIndex | None":
    if annotation is None:
        return None
    from umidedup.formats.gtf.annotation import read_annotation

    return read_annotation(annotation.path).index_for(
        reader.header.contigs, reader.path, strand=annotation.strand, introns=annotation.introns
    )


def _read_whitelist(paths: tuple[FilePath, ...]) -> Whitelist | None:
    if not paths:
        return None
    from umidedup.formats.tables import read_whitelist

    return Whitelist(*map(read_whitelist, paths))
