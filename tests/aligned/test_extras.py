"""What UMI-tools does not offer: marking, choice by quality, pipes and threads."""

import gzip
import random
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import pytest

from tests.aligned.plain import Job, plain_outcome, summed_quality
from tests.aligned.random_cases import random_case
from tests.aligned.reads import (
    DUPLICATE,
    FIRST,
    Read,
    by_coordinate,
    pair,
    read_alignments,
    write_bam,
)
from tests.aligned.running import run_case
from tests.aligned.samples import dedup, every_job, plain_dedup, sample_reads
from tests.running import DATA

pytestmark = pytest.mark.usefixtures("cli")


def unmarked(read):
    return replace(read.without("MI"), flag=read.flag & ~DUPLICATE)


def marking_case(seed):
    """Each record is numbered in a tag, so that it can be told from its twins."""
    absent = dict.fromkeys(["chrom", "gene_transcript_map", "filter_umi", "output_stats"])
    case = random_case(seed, "dedup", **absent)
    case.reads = [unmarked(read).tagged(f"zn:i:{n}") for n, read in enumerate(case.reads)]
    return case


def in_input_order(reads):
    return sorted(reads, key=lambda read: read.tag("zn"))


@pytest.mark.parametrize("seed", range(30))
def test_marking_writes_every_read_and_flags_those_that_dedup_drops(seed, tmp_path, batches):
    case = marking_case(seed)
    marked = run_case(case, tmp_path, "--mark-duplicates").records
    assert marked == by_coordinate(marked, case.contigs)
    assert in_input_order(map(unmarked, marked)) == case.reads
    case.flags["keep_all_mates"] = True
    job, kept = Job(case), dict.fromkeys(plain_outcome(case).records)
    assert [unmarked(r) for r in marked if r.tag("MI") and not r.flag & DUPLICATE] == list(kept)

    marked, numbers, grouped = in_input_order(marked), [], set()
    for families in job.bundles.values():
        grouped.update(read for family in families.values() for read in family.reads)
        for umis, _ in job.groups(families):
            reads = [read for umi in umis for read in families[umi].reads]
            (number,) = {marked[read.tag("zn")].tag("MI") for read in reads}
            numbers.append(number)
    assert len(set(numbers) - {None}) == len(numbers)
    for read, result in zip(case.reads, marked, strict=True):
        if read in grouped:
            assert bool(result.flag & DUPLICATE) == (read not in kept)
        elif read.flag & FIRST:
            assert result == read


def test_both_mates_are_marked_alike(batches):
    reads = sample_reads(paired=True)
    marked = dedup(reads, "--paired", "--mark-duplicates")
    marks = defaultdict(set)
    for read in marked:
        marks[read.name].add((read.flag & DUPLICATE, read.tag("MI")))
    assert {len(each) for each in marks.values()} == {1}
    left = [unmarked(read) for read in marked if not read.flag & DUPLICATE]
    assert left == plain_dedup(reads, paired=True)


@pytest.mark.parametrize("mate", [("chr1", 5), ("chr2", 5), ("chr2", 900_000), ("chr3", 5)])
def test_a_duplicates_mate_is_flagged_wherever_it_lies(mate):
    place = {"contig": "chr2", "mate_contig": mate[0]}
    pairs = [pair(f"r{mapq}_ACGT", 100, mate[1], mapq=mapq, **place) for mapq in (1, 2)]
    reads = sorted([*pairs[0], *pairs[1]], key=lambda read: (read.contig, read.start))
    marked = dedup(reads, "--paired", "--mark-duplicates")
    assert [read.name for read in marked if read.flag & DUPLICATE] == ["r1_ACGT"] * 2


def test_marking_replaces_earlier_marks():
    old = {"flag": DUPLICATE, "tags": ("MI:Z:old",)}
    marked = dedup([Read("a_ACGT", **old), Read("b_ACGT", mapq=1)], "--mark-duplicates")
    best, other = sorted(marked, key=lambda read: read.name)
    assert (best.flag, other.flag) == (0, DUPLICATE)
    assert best.tags == other.tags != old["tags"]
    assert len(best.tags) == 1


@pytest.mark.parametrize("seed", range(20))
def test_keeping_all_mates_against_the_plain_version(seed, tmp_path, batches):
    case = random_case(seed, "dedup", paired=True, keep_all_mates=True, gene_transcript_map=None)
    assert run_case(case, tmp_path).records == plain_outcome(case).records


def with_summed_quality(read, total):
    length = sum(size for kind, size in read.operations if kind in "MIS=X") or 20
    qualities = "".join(chr(33 + (total + at) // length) for at in range(length))
    return replace(read, bases="A" * length, qualities=qualities)


@pytest.mark.parametrize("seed", range(20))
def test_best_quality_against_the_plain_version(seed, tmp_path):
    case = random_case(seed, "dedup", keep="best-quality", subset=None, gene_transcript_map=None)
    totals = random.Random(seed).sample(range(1390), len(case.reads))
    case.reads = list(map(with_summed_quality, case.reads, totals))
    assert run_case(case, tmp_path).records == plain_outcome(case).records


def test_best_quality_yields_to_mapping_quality_and_not_to_chance():
    rng = random.Random(1)
    qualities = ["".join(rng.choices("#5F", k=20)) for _ in range(50)]
    reads = [Read(f"r{n}_ACGT", bases="A" * 20, qualities=q) for n, q in enumerate(qualities)]
    worse_mapped = Read("w_ACGT", mapq=59, bases="A" * 20, qualities="~" * 20)
    for seed in range(3):
        kept = dedup([*reads, worse_mapped], "--keep=best-quality", f"--random-seed={seed}")
        assert kept == [max(reads, key=summed_quality)]


def test_pairs_go_from_pipe_to_pipe(cli):
    reads = sample_reads(paired=True)
    content = write_bam(Path("in.bam"), reads).read_bytes()
    result = cli.spawn("dedup", "--paired", "--random-seed=1", stdin=content)
    Path("out.bam").write_bytes(result.stdout)
    assert read_alignments("out.bam") == plain_dedup(reads, paired=True)
    assert "Input Reads: 300" in result.stderr


@every_job
def test_without_a_seed_any_number_of_threads_gives_the_same_result(cli, job, batches):
    results = set()
    for threads in (1, 2, 5):
        sam = ["-S", "out"] if job[0] == "count" else ["-S", "out.bam"]
        cli.ok(*job, "-I", DATA / "paired.bam", *sam, "--threads", threads)
        content = Path(sam[1]).read_bytes()
        results.add(content if job[0] == "count" else tuple(read_alignments(sam[1])))
    assert len(results) == 1


def test_compression_levels_change_the_size_and_not_the_records(cli):
    sizes, records = [], set()
    for level in (0, 1, 6):
        cli.ok("dedup", "-I", DATA / "example.bam", "-S", "out.bam", "--compresslevel", level)
        sizes.append(Path("out.bam").stat().st_size)
        records.add(tuple(read_alignments("out.bam")))
    assert sizes[0] > sizes[1] > sizes[2]
    assert len(records) == 1


@pytest.mark.parametrize("job", [["group", "--group-out"], ["count", "--per-contig", "-S"]])
def test_a_table_named_gz_is_compressed(cli, job):
    for name in ("table.tsv", "table.tsv.gz"):
        cli.ok(*job, name, "-I", DATA / "example.bam")
    assert gzip.decompress(Path("table.tsv.gz").read_bytes()) == Path("table.tsv").read_bytes()
