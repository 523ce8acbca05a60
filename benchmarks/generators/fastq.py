"""Reads before alignment: a UMI and a fragment of a transcript, copied by PCR and sequenced."""

from pathlib import Path

import numpy as np

READ_LENGTH = 100
UMI_LENGTH = 10
MEAN_FAMILY_SIZE = 3
TRANSCRIPT_LENGTH = 2000
BASES = np.frombuffer(b"ACGT", np.uint8)
# The four quality bins of a NovaSeq, and how often each is called.
PHRED_SCORES = np.array([2, 12, 23, 37], np.uint8)
PHRED_SHARES = np.array([0.001, 0.029, 0.07, 0.9])
CHUNK = 100_000


def _molecules(random: np.random.Generator, count: int) -> np.ndarray:
    """Expression falls with rank, so many molecules share a fragment and differ in UMI alone."""
    transcripts = max(1, count // 100)
    bases = random.integers(4, size=transcripts * TRANSCRIPT_LENGTH, dtype=np.uint8)
    fragments = np.lib.stride_tricks.sliding_window_view(bases, READ_LENGTH - UMI_LENGTH)
    expression = 1 / np.arange(1, transcripts + 1)
    starts = random.choice(transcripts, count, p=expression / expression.sum()) * TRANSCRIPT_LENGTH
    starts += random.integers(TRANSCRIPT_LENGTH - READ_LENGTH, size=count)
    umis = random.integers(4, size=(count, UMI_LENGTH), dtype=np.uint8)
    return np.hstack([umis, fragments[starts]])


def _sequenced(random: np.random.Generator, templates: np.ndarray, first: int) -> bytes:
    """FASTQ in which bases are wrong as often as their qualities say, and the worst are N."""
    shape = templates.shape
    bins = np.searchsorted(PHRED_SHARES.cumsum()[:-1], random.random(shape, np.float32))
    wrong = random.random(shape, np.float32) < (10 ** -(PHRED_SCORES / 10))[bins]
    templates[wrong] += random.integers(1, 4, size=wrong.sum(), dtype=np.uint8)
    reads = np.where(bins == 0, np.uint8(ord("N")), BASES[templates % 4])
    rows = zip(reads, PHRED_SCORES[bins] + 33, strict=True)
    return b"".join(
        b"@SIM:7:FLOWCELL:1:1101:%d:1000 1:N:0:ATCACG\n%s\n+\n%s\n" % (n, read.data, quality.data)
        for n, (read, quality) in enumerate(rows, first)
    )


def write_reads(path: Path, size: int) -> None:
    random = np.random.default_rng(4)
    molecules = _molecules(random, max(1, size // MEAN_FAMILY_SIZE))
    amplification = random.lognormal(sigma=0.7, size=len(molecules))
    origins = random.choice(len(molecules), size, p=amplification / amplification.sum())
    with path.open("wb") as file:
        for first in range(0, size, CHUNK):
            file.write(_sequenced(random, molecules[origins[first : first + CHUNK]], first))
