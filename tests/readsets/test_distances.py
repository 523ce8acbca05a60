"""The whole distances: the paper's by its definition, and all by what they tell of the genomes."""

import random

import numpy as np
import pytest

from benchmarks.generators.readsets import (
    evolve,
    random_genome,
    related_genomes,
    sequence,
    substitute,
    true_distances,
    write_fasta,
)
from benchmarks.variants import MIXED, pearson, write_reads
from tests.readsets import plain
from tests.readsets.samples import mutated, random_bases, reads_of, write
from umidedup.readsets.compare import compare
from umidedup.readsets.options import CompareOptions


def distances(paths, **options):
    return np.array(compare(paths, None, CompareOptions(**options)).distances)


def test_the_papers_example(tmp_path):
    read_sets = [["ATC", "ATC", "GGG"], ["ATA", "GGG"], ["CTA", "GGG"]]
    paths = [write(tmp_path / f"{number}.fa", reads) for number, reads in enumerate(read_sets)]
    found = distances(paths, variant="mes", exact=True, forward=True)
    assert 12 * found == pytest.approx(np.array([[0, 7, 14], [7, 0, 6], [14, 6, 0]]))


@pytest.mark.parametrize("variant", ["mes", "mess", "messg", "messgm"])
@pytest.mark.parametrize("seed", range(4))
def test_exact_variants_follow_the_paper(tmp_path, variant, seed):
    rng = random.Random(seed)
    genome = random_bases(rng, 22)
    a = [*reads_of(rng, genome, 6, 14), random_bases(rng, 14)]
    b = reads_of(rng, mutated(rng, genome, 0.05), 5, 14)
    forward, coverages = seed % 2 == 0, [3, 2]
    b = b if forward else [plain.turned(read) for read in b]
    paths = [write(tmp_path / "a.fa", a), write(tmp_path / "b.fa", b)]
    found = distances(paths, variant=variant, exact=True, forward=forward, coverage=coverages)
    expected = plain.read_set_distance(a, b, variant, coverages, not forward)
    assert found[0, 1] == found[1, 0] == pytest.approx(float(expected), abs=1e-3)


@pytest.mark.parametrize(
    ("coverages", "options"),
    [
        ([2] * 13, {}),
        ([30] * 13, {}),
        (MIXED, {}),
        (MIXED, {"coverage": MIXED}),
        ([10] * 13, {"variant": "messg"}),
        ([30] * 13, {"variant": "messgm", "coverage": 30}),
        ([3] * 13, {"exact": True}),
    ],
)
def test_thirteen_genomes(tmp_path, coverages, options):
    rng = np.random.default_rng(100)
    genomes = related_genomes(rng, 13, 1500, 0.02)
    paths = write_reads(
        tmp_path, [sequence(rng, *both) for both in zip(genomes, coverages, strict=True)]
    )
    assert pearson(distances(paths, **options), true_distances(genomes)) >= 0.95


@pytest.mark.parametrize("max_reads", [200_000, 8000])
def test_net_is_the_share_of_bases_that_differ_however_they_were_read(tmp_path, max_reads):
    rng = np.random.default_rng(1)
    genome = random_genome(rng, 60_000 if max_reads > 10_000 else 600_000)
    other = substitute(rng, genome, 0.02)
    runs = [(genome, 15, 150, 0.001), (genome, 3, 80, 0.01), (other, 6, 100, 0.005)]
    paths = write_reads(tmp_path, [sequence(rng, *run) for run in runs])
    found = distances(paths, max_reads=max_reads)
    assert found[0, 1] < 0.001
    assert found[2, :2] == pytest.approx([0.02, 0.02], rel=0.15)


def test_with_coverage_net_counts_the_edits_between_the_genomes(tmp_path):
    rng = np.random.default_rng(2)
    genome = random_genome(rng, 10_000)
    genomes = [genome, evolve(rng, genome, 0.03)]
    paths = write_reads(tmp_path, [sequence(rng, genomes[0], 30), sequence(rng, genomes[1], 4)])
    found = distances(paths, coverage=[30, 4])
    assert found[0, 1] == pytest.approx(true_distances(genomes)[0][1], rel=0.15)


def test_a_swap_shows_among_diploid_genomes_with_repeats_that_do_not_fit(tmp_path):
    rng = np.random.default_rng(3)
    ancestor, repeat = random_genome(rng, 500_000), random_genome(rng, 300)
    for place in rng.integers(0, 499_000, 200):
        ancestor[place : place + 300] = substitute(rng, repeat, 0.1)
    people = [[evolve(rng, ancestor, 0.001) for _ in range(2)] for _ in range(2)]
    read_sets = [
        np.concatenate([sequence(rng, haplotype, *run) for haplotype in person])
        for run, order in [((10, 150, 0.002), people), ((2, 75, 0.005), people[::-1])]
        for person in order
    ]
    options = CompareOptions(names=["ann", "bob", "ann2", "bob2"], max_reads=30_000)
    statistics = compare(write_reads(tmp_path, read_sets), None, options)
    assert statistics.nearest == ["bob2", "ann2", "bob", "ann"]
    assert max(statistics.kept_reads) < statistics.sample_reads[0]


def test_strangers_with_the_same_spike_in(tmp_path):
    rng = np.random.default_rng(4)
    spike = random_genome(rng, 1000)

    def compared(depth):
        strangers = [sequence(rng, random_genome(rng, 30_000), 5) for _ in range(2)]
        read_sets = [np.concatenate([own, sequence(rng, spike, depth)]) for own in strangers]
        return compare(write_reads(tmp_path, read_sets), None)

    assert compared(10).distances[0][1] > 0.2
    assert "spike-in" in compared(200).warnings[-1]  # where it is most of the reads


def test_a_panel_matches_the_whole_genome_that_it_is_from(tmp_path):
    rng = np.random.default_rng(5)
    genome = random_genome(rng, 100_000)
    amplicons = np.repeat(genome.reshape(-1, 100)[::25], 300, axis=0)
    read_sets = [
        substitute(rng, amplicons, 0.005),
        sequence(rng, genome, 8),
        sequence(rng, substitute(rng, genome, 0.01), 8),
    ]
    found = distances(write_reads(tmp_path, read_sets))
    assert found[0, 1] < 0.002 < 0.006 < found[0, 2] < 0.015


def test_an_assembly_and_long_reads_as_samples(tmp_path):
    rng = np.random.default_rng(6)
    genome = random_genome(rng, 50_000)
    genome[2000:2600] = substitute(rng, genome[9000:9600], 0.08)
    other = substitute(rng, genome, 0.01)
    paths = [
        write_fasta(tmp_path / "assembly.fa", genome[None]),
        write_fasta(tmp_path / "long.fa", sequence(rng, genome, 10, 5000, 0.03)),
        write_fasta(tmp_path / "short.fa", sequence(rng, other, 5)),
    ]
    statistics = compare(paths, None)
    assert statistics.distances[0][1] < 0.003
    assert statistics.distances[2][:2] == pytest.approx([0.01, 0.01], rel=0.3)
    assert "The reads of assembly hardly overlap" in statistics.warnings[-1]


@pytest.mark.parametrize("variant", ["net", "messg"])
def test_the_seed_decides_the_sample_and_the_threads_do_not(tmp_path, variant):
    rng = np.random.default_rng(7)
    genomes = related_genomes(rng, 3, 20_000, 0.01)
    paths = write_reads(tmp_path, [sequence(rng, genome, 12) for genome in genomes])
    one, three, other = (
        distances(paths, variant=variant, coverage=12, threads=threads, random_seed=seed)
        for threads, seed in [(1, 0), (3, 0), (1, -5)]
    )
    assert (one == three).all()
    assert (one != other).any()
    assert other == pytest.approx(one, rel=0.1)


def test_sampling_to_a_target_coverage(tmp_path):
    rng = np.random.default_rng(8)
    genome = random_genome(rng, 2000)
    paths = write_reads(tmp_path, [sequence(rng, genome, coverage) for coverage in (30, 2)])

    def kept(**options):
        chosen = CompareOptions(variant="messg", coverage=[30, 2], **options)
        return compare(paths, None, chosen).kept_reads

    assert kept() == [200, 40]
    assert kept(target_coverage=1) == [20, 20]
    assert kept(exact=True) == [600, 40]
    assert kept(max_reads=100) == [100, 40]


@pytest.mark.parametrize("variant", ["net", "messgm"])
@pytest.mark.parametrize("exact", [False, True])
def test_a_sample_of_one_tiny_read_beside_one_that_does_not_fit(tmp_path, variant, exact):
    rng = np.random.default_rng(9)
    genome = random_genome(rng, 100_000)
    paths = write_reads(tmp_path, [sequence(rng, genome, 3), random_genome(rng, 40)[None]])
    statistics = compare(paths, None, CompareOptions(variant=variant, exact=exact, max_reads=100))
    assert 0.5 <= statistics.distances[0][1] < np.inf
    assert ("hardly overlap" if variant == "net" else "--max-reads") in str(statistics.warnings)


def test_uncertainty_is_of_the_size_of_the_error_and_warned_of(tmp_path):
    rng = np.random.default_rng(10)
    genome = random_genome(rng, 200_000)
    sources = [substitute(rng, genome, 0.001) for _ in range(8)]
    paths = write_reads(tmp_path, [sequence(rng, each, 4, errors=0.01) for each in sources])
    statistics = compare(paths, None, CompareOptions(max_reads=3000))
    pairs = np.triu_indices(8, 1)
    errors = np.array(statistics.distances)[pairs] - 0.002
    assert 0.5 < np.sqrt(np.mean((errors / np.array(statistics.uncertainty)[pairs]) ** 2)) < 2
    assert "Raise --max-reads" in statistics.warnings[-1]
