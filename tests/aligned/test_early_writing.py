"""Pairs and genes may be written early. The result must be that of waiting, counts included."""

import random
from collections import Counter
from dataclasses import asdict, replace

import pytest

import umidedup
from tests.aligned.reads import (
    REVERSE,
    SECONDARY,
    SUPPLEMENTARY,
    Read,
    by_coordinate,
    pair,
    read_alignments,
    write_bam,
)
from tests.aligned.samples import plain_dedup
from umidedup.aligned.bundles.window import Window
from umidedup.aligned.output import backlog, distant_mates, early_pairs
from umidedup.aligned.output.writer import Writer

pytestmark = pytest.mark.usefixtures("cli", "small_batches")
CONTIGS = {f"chr{number}": 1_000_000 for number in range(1, 7)}
BY_GENE = {"per_gene": True, "gene_tag": "XF"}


@pytest.fixture
def effort(monkeypatch):
    """Counts the attempts, the batches that are inflated a second time, and the gaps left."""
    effort = Counter()

    def count(owner, method, what):
        original = getattr(owner, method)

        def counted(*arguments):
            effort[what] += 1
            return original(*arguments)

        monkeypatch.setattr(owner, method, counted)

    count(Window, "start", "attempts")
    count(backlog.Backlog, "_reload", "reloads")
    count(Writer, "fill_gap", "gaps")
    return effort


def outcome(reads, block_size=300, **options):
    write_bam("in.bam", by_coordinate(reads, CONTIGS), CONTIGS, block_size=block_size)
    statistics = umidedup.dedup(
        "in.bam", "out.bam", umidedup.DedupOptions(random_seed=1, **options)
    )
    return read_alignments("out.bam"), asdict(statistics)


def aligned_pairs(rng, templates=150, chimeric=0.0, distant=0.0, multimapping=0.0):
    """As from an aligner: the two records of each alignment name each other."""
    reads, homes = [], rng.sample(list(CONTIGS), 4)
    for number in range(templates):
        if not number or rng.random() < 0.6:
            contig, start = rng.choice(homes), rng.randrange(100, 30_000, 100)
            mate_contig = rng.choice(list(CONTIGS)) if rng.random() < chimeric else contig
            mate_start = start + rng.choice([-100, 0, 100])
            if rng.random() < distant:
                mate_start = rng.randrange(30_000)
            umi = "".join(rng.choices("ACGT", k=4))
        name, place = f"r{number}_{umi}", {"contig": contig, "mate_contig": mate_contig}
        reads += pair(name, start, mate_start, **place)
        if rng.random() < multimapping:  # Its mate's other alignment starts at the same place.
            reads += pair(name, start + 50, mate_start, flag=SECONDARY, **place)
    return reads


def assert_as_in_two_passes(reads, **options):
    waited = outcome(reads, paired=True, buffer_whole_contig=True, **options)
    assert outcome(reads, paired=True, **options) == waited


@pytest.mark.parametrize("seed", range(12))
def test_an_aligners_pairs_need_no_second_attempt(seed, effort, monkeypatch):
    monkeypatch.setattr(early_pairs, "MOST_STRAYS", 1000 if seed % 3 else 3)
    monkeypatch.setattr(early_pairs, "STRAYS_AT_ONCE", 1000)
    reads = aligned_pairs(random.Random(seed), chimeric=0.2, distant=0.03, multimapping=0.1)
    assert_as_in_two_passes(reads, threads=1 + seed % 4)
    assert effort["attempts"] == 2  # one for each run


@pytest.mark.parametrize("seed", range(25))
def test_pairs_with_records_missing_or_added(seed):
    rng = random.Random(seed)
    reads = aligned_pairs(rng, chimeric=0.2, multimapping=0.1)
    for _ in range(rng.choice([1, 3])):
        read = reads.pop(rng.randrange(len(reads)))
        if seed % 2:
            elsewhere = {"contig": rng.choice(list(CONTIGS)), "start": rng.randrange(30_000)}
            reads += [read, replace(read, flag=read.flag | SUPPLEMENTARY, **elsewhere)]
    assert_as_in_two_passes(reads, threads=1 + seed % 3)


def test_near_mates_are_inflated_once(effort, monkeypatch):
    monkeypatch.setattr(backlog, "BACKLOG_BATCHES", 12)  # of about 100
    reads = [read for at in range(0, 90_000, 300) for read in pair(f"r{at}_ACGT", at + 100, at)]
    assert len(outcome(reads, paired=True, threads=1)[0]) == len(reads)
    assert effort == {"attempts": 1}


@pytest.mark.parametrize("seed", range(24))
def test_distant_mates_that_are_set_aside(seed, effort, monkeypatch):
    monkeypatch.setattr(early_pairs, "MOST_STRAYS", 1000 if seed % 5 else 20)
    monkeypatch.setattr(distant_mates, "ASIDE_BYTES", 10_000 if seed % 2 else 1_000_000)
    reads = aligned_pairs(random.Random(seed), 600, chimeric=0.1, distant=0.1, multimapping=0.1)
    assert_as_in_two_passes(reads, block_size=1500, threads=1 + seed % 4)
    assert effort["attempts"] == 2
    assert effort["gaps"] or not seed % 5  # Too many strays may end the early writing at once.


def test_a_distant_mate_keeps_no_batch_waiting(effort, monkeypatch):
    monkeypatch.setattr(backlog, "BACKLOG_BATCHES", 40)  # times 300 bytes, of about 100,000
    reads = [read for at in range(0, 90_000, 200) for read in pair(f"r{at}_ACGT", at + 100, at)]
    reads += [*pair("kept_ACGT", 89_950, 550), *pair("copy_ACGT", 89_950, 550, mapq=1)]
    records, _ = outcome(reads, block_size=1500, paired=True, threads=1)
    assert records == by_coordinate(reads[:-2])
    assert effort == {"attempts": 1, "gaps": 1}


@pytest.mark.parametrize("copies", [5, 12, 30])
def test_a_location_that_goes_on_in_a_later_batch_waits_for_its_mates(copies, effort):
    reads = [read for at in range(0, 30_000, 200) for read in pair(f"r{at}_ACGT", at + 100, at)]
    reads += [read for copy in range(copies) for read in pair(f"c{copy}_GGGG", 560, 550)]
    assert_as_in_two_passes([*reads, *pair("far_TTTT", 29_950, 550)], threads=1)
    assert effort["attempts"] == 2  # one for each run


@pytest.mark.parametrize("contig", ["chr1", "chr2"])
def test_a_late_request_starts_the_run_again(contig, effort):
    fill = [read for at in range(200, 9000, 100) for read in pair(f"f{at}_GGGG", at, at)]
    best, copy = pair("best_ACGT", 100, 150), pair("copy_ACGT", 100, 150, mapq=1)
    late = replace(copy[0], flag=copy[0].flag | SUPPLEMENTARY, contig=contig, start=20_000)
    reads = by_coordinate([*best, *copy, *fill, late])
    records, statistics = outcome(reads, paired=True, threads=1)
    assert effort["attempts"] == 2
    assert records == plain_dedup(reads, paired=True)
    assert statistics["lost_mates"] == ({} if contig == "chr1" else {"other contig": 1})


def reads_of_genes(rng, longest):
    """Genes may overlap, and then have reads at the same locations."""
    reads = []
    for gene in rng.sample(range(100), 40):
        contig, start = rng.choice(["chr1", "chr2"]), rng.randrange(0, 60_000, 1000)
        for number in range(rng.randint(1, 8)):
            name = f"r{gene}.{number}_" + "".join(rng.choices("AC", k=4))
            at = start + rng.randrange(0, longest, 500)
            reads.append(
                Read(name, at, "20M", rng.choice([0, REVERSE]), contig, tags=(f"XF:Z:{gene}",))
            )
    return by_coordinate(reads)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("longest", [2000, 6000])
def test_genes_that_close_early(seed, longest, effort):
    reads = reads_of_genes(random.Random(seed), longest)
    early = outcome(reads, block_size=100, threads=1 + seed % 3, **BY_GENE)
    assert effort["attempts"] == 1 or longest > 2000
    assert early == outcome(reads, buffer_whole_contig=True, **BY_GENE)
    assert early[0] == plain_dedup(reads, **BY_GENE)


GENES_IN_A_ROW = [Read(f"r{at}_ACGT", at, tags=(f"XF:Z:{at}",)) for at in range(0, 200_000, 1000)]


def test_short_genes_are_inflated_once(effort):
    outcome(GENES_IN_A_ROW, threads=1, **BY_GENE)
    assert effort == {"attempts": 1}


def test_a_gene_that_comes_back_starts_the_run_again(effort):
    again = replace(GENES_IN_A_ROW[0], name="again_ACGT", start=300_000, mapq=1)
    assert outcome([*GENES_IN_A_ROW, again], **BY_GENE)[0] == GENES_IN_A_ROW
    assert effort["attempts"] == 2


def test_a_file_that_changes_between_the_passes_is_refused():
    reads = by_coordinate(aligned_pairs(random.Random(1)), CONTIGS)
    write_bam("in.bam", reads, CONTIGS, block_size=300)

    def change(*_):
        write_bam("in.bam", [replace(r, mapq=59) for r in reads], CONTIGS, block_size=300)

    options = umidedup.DedupOptions(paired=True, keep_all_mates=True, threads=1)
    with pytest.raises(umidedup.InputError, match=r"in\.bam: the file changed while"):
        umidedup.dedup("in.bam", "out.bam", options, progress=lambda _, s: s > 0.5 and change())
