"""Ordinary reads, and the shortest command lines that use them."""

import random
from pathlib import Path

import pytest

from tests.aligned.cases import Case
from tests.aligned.plain import plain_outcome
from tests.aligned.reads import Read, by_coordinate, pair, read_alignments, write_bam
from tests.running import Cli

JOBS = {
    "dedup": ["dedup"],
    "paired": ["dedup", "--paired"],
    "mark": ["dedup", "--mark-duplicates"],
    "group": ["group", "--output-bam"],
    "count": ["count", "--per-contig"],
}
every_job = pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
SHORT_CONTIGS = {"chr1": 3000, "chr2": 3000, "chr3": 3000}


def sample_reads(templates=300, *, paired=False, seed=1):
    """About three copies of each molecule, within the first 3,000 bases of three contigs."""
    rng, reads = random.Random(seed), []
    for number in range(templates):
        if not number or rng.random() < 1 / 3:
            start, contig = rng.randrange(0, 2500, 50), rng.choice(list(SHORT_CONTIGS))
            umi = "".join(rng.choices("ACGT", k=8))
        read_umi = umi[:-1] + "N" if rng.random() < 0.1 else umi
        columns = {
            "contig": contig,
            "bases": "".join(rng.choices("ACGT", k=20)),
            "qualities": "".join(rng.choices("5:F", k=20)),
        }
        name = f"r{number}_{read_umi}"
        reads += (
            pair(name, start, start + 200, **columns) if paired else [Read(name, start, **columns)]
        )
    return by_coordinate(reads)


def plain_dedup(reads, **flags):
    """What `dedup --random-seed=1` must write."""
    return plain_outcome(Case("dedup", reads, {"random_seed": 1, **flags})).records


def dedup(reads, *flags, **writing):
    """What `dedup --random-seed=1` writes, run in the working directory with its log in `log`."""
    write_bam("in.bam", reads, **writing)
    Path("log").unlink(missing_ok=True)
    Cli().ok("dedup", "-I", "in.bam", "-S", "out.bam", "-L", "log", "--random-seed=1", *flags)
    return read_alignments("out.bam")


def names(reads):
    return [read.name for read in reads]


def files_here():
    return sorted(str(path) for path in Path().rglob("*"))
