"""Suspicious input draws one warning, and the run goes on."""

import itertools
import random
import re
from dataclasses import replace

import pytest

from tests.aligned.reads import Read, read_alignments, write_bam
from tests.aligned.samples import plain_dedup, sample_reads

READS = sample_reads(3000)


@pytest.fixture
def warnings(cli):
    """The warnings of a dedup run, whose result must be right in spite of them."""

    def run(reads, **flags):
        words = [
            f"--{name.replace('_', '-')}" + f"={v}" * (v is not True) for name, v in flags.items()
        ]
        files = ["-I", write_bam("in.bam", reads), "-S", "out.bam", "-L", "log"]
        result = cli.ok("dedup", *files, "--random-seed=1", *words)
        assert read_alignments("out.bam") == plain_dedup(reads, **flags)
        return re.findall("warning: (.*)", result.stderr, re.IGNORECASE)

    return run


def test_ordinary_reads_draw_none(warnings):
    assert warnings(READS) == []
    assert warnings(sample_reads(paired=True), paired=True) == []


def test_paired_reads_without_the_flag(warnings):
    (warning,) = warnings(sample_reads(paired=True))
    assert "--paired" in warning


def test_a_large_share_of_reads_skipped(warnings):
    reads = [replace(read, mapq=60 if n % 10 == 0 else 3) for n, read in enumerate(READS)]
    (warning,) = warnings(reads, mapping_quality=30)
    assert "90%" in warning


def test_a_poly_g_umi_that_dominates(warnings):
    reads = [
        replace(read, name=f"r{n}_GGGGGGGG") if n % 2 else read for n, read in enumerate(READS)
    ]
    (warning,) = warnings(reads)
    assert "poly-G" in warning


def test_umis_that_saturate_their_space(warnings):
    umis = ["".join(letters) for letters in itertools.product("ACGT", repeat=4)]
    rng = random.Random(1)
    reads = [Read(f"r_{umi}", start) for start in (100, 200) for umi in rng.sample(umis, 230)]
    (warning,) = warnings(reads, method="unique")
    assert "saturat" in warning
