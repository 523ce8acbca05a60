"""A made-up genome with human-like genes, and how a stretch of a transcript aligns to it."""

import numpy as np

from benchmarks.generators.bam import Columns

READ_LENGTH = 100
SHORTEST_EXON = 50
"""So that a read crosses at most two introns."""

_MATCH, _SKIP, _SOFT_CLIP = 0, 3, 4
_SPLICED_CIGAR = np.array([_SOFT_CLIP, _MATCH, _SKIP, _MATCH, _SKIP, _MATCH, _SOFT_CLIP])


class Genome:
    """Genes in a row along the contigs. An offset counts bases along all their exons, joined.

    With as many contigs as genes it is a transcriptome, and has no introns.
    """

    def __init__(self, rng: np.random.Generator, genes: int, contigs: int) -> None:
        is_transcriptome = contigs == genes
        exons = np.ones(genes, int) if is_transcriptome else rng.geometric(1 / 8, genes)
        last_exon = np.cumsum(exons) - 1
        first_exon = last_exon - exons + 1
        lengths = SHORTEST_EXON + rng.lognormal(4.4, 0.6, exons.sum()).astype(int)
        lengths[last_exon] += 400 + rng.lognormal(6.3 + is_transcriptome, 0.7, genes).astype(int)
        gaps = 70 + rng.lognormal(7.3, 1.4, len(lengths)).clip(0, 300_000).astype(int)
        gaps[first_exon] += rng.exponential(40_000, genes).astype(int)
        gaps *= not is_transcriptome

        self.exon_offset = np.concatenate([[0], np.cumsum(lengths), [1 << 40] * 2])
        self.gene_offset = self.exon_offset[first_exon]
        self.gene_length = self.exon_offset[last_exon + 1] - self.gene_offset
        self.gene_is_reverse = (rng.random(genes) < 0.5) & (not is_transcriptome)
        self.exon_contig = (np.arange(genes) * contigs // genes).repeat(exons)
        self.gap_before = np.append(gaps, [0, 0])

        ends = np.cumsum(gaps + lengths)
        contig_ends = ends[self.exon_contig.searchsorted(np.arange(contigs), "right") - 1]
        contig_starts = np.append(0, contig_ends[:-1])
        self.exon_start = ends - lengths - contig_starts[self.exon_contig]
        name = "TX{:011}.1" if is_transcriptome else "chr{}"
        self.contigs = {
            name.format(number): int(length)
            for number, length in enumerate(contig_ends - contig_starts, 1)
        }

        zipf = 1 / (rng.permutation(genes) + 3)
        self.expression = zipf / zipf.sum()

    def align(self, offset: np.ndarray, left_clip: np.ndarray, right_clip: np.ndarray) -> Columns:
        """The alignments of the reads that start at `offset`, clipped bases included."""
        first, beyond = offset + left_clip, offset + READ_LENGTH - right_clip
        exon = self.exon_offset.searchsorted(first, "right") - 1
        junctions = [np.minimum(self.exon_offset[exon + step], beyond) for step in (1, 2)]
        introns = [self.gap_before[exon + step] * (junctions[step - 1] < beyond) for step in (1, 2)]
        lengths = [
            left_clip,
            junctions[0] - first,
            introns[0],
            junctions[1] - junctions[0],
            introns[1],
            beyond - junctions[1],
            right_clip,
        ]
        start = self.exon_start[exon] + first - self.exon_offset[exon]
        return {
            "offset": offset,
            "contig": self.exon_contig[exon],
            "start": start,
            "end": start + beyond - first + introns[0] + introns[1],
            "cigar": (np.stack(lengths, axis=1) << 4 | _SPLICED_CIGAR).astype("<u4"),
        }
