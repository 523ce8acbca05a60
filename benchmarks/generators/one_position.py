"""Reads at one position with very many UMIs, by the recipe of the UMICollapse paper's Table 4.

Each random centre over A, C, G, T and N brings 20 reads whose UMIs are within one substitution.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.generators.aligned import index
from benchmarks.generators.bam import LETTERS, Batch, Field, encode, write_bam
from benchmarks.generators.genome import READ_LENGTH
from benchmarks.generators.sequencer import Sequencer

UMI_LENGTH = 9
VARIANTS = 20
START = 10_000


def write_one_position(path: Path, distinct: int) -> None:
    rng = np.random.default_rng(5)
    umis = rng.permutation(_umis(rng, distinct))
    write_bam(path, {"chr1": 1_000_000}, _batches(rng, umis))
    index(path)


def _umis(rng: np.random.Generator, distinct: int) -> np.ndarray:
    """One row for each read, cut off where there are `distinct` different ones."""
    centres = rng.integers(0, 5, (distinct // 5 + 1, UMI_LENGTH), np.uint8)
    umis = centres.repeat(VARIANTS + 1, axis=0)
    variants = np.flatnonzero(np.arange(len(umis)) % (VARIANTS + 1))
    umis[variants, rng.integers(0, UMI_LENGTH, len(variants))] = rng.integers(0, 5, len(variants))
    _, first_seen = np.unique(umis @ 5 ** np.arange(UMI_LENGTH, dtype=np.int32), return_index=True)
    return LETTERS[umis[: np.sort(first_seen)[distinct - 1] + 1]]


def _batches(rng: np.random.Generator, umis: np.ndarray) -> Iterator[Batch]:
    sequencer = Sequencer(rng)
    for first in range(0, len(umis), 8192):
        part = umis[first : first + 8192]
        zeros = np.zeros(len(part), int)
        reads = dict.fromkeys(("contig", "flag", "tlen"), zeros) | {
            "start": zeros + START,
            "end": zeros + START + READ_LENGTH,
            "mapq": zeros + 255,
            "mate_contig": zeros - 1,
            "mate_start": zeros - 1,
            "cigar": np.full((len(part), 1), READ_LENGTH << 4, "<u4"),
        }
        name = [*sequencer.names(first + 1 + np.arange(len(part))), Field(b"_"), Field(part)]
        bases = sequencer.bases(zeros, rng.poisson(0.25, len(part)))
        yield encode(reads, name, bases, sequencer.qualities(zeros), [])
