"""The aligner and the search, held to the plain table."""

import random
from functools import partial

import edlib
import pytest

from tests.readsets import plain
from tests.readsets.samples import mutated, random_bases, reads_of, sampled
from umidedup.readsets.aligner import Margins
from umidedup.readsets.matcher import Matcher
from umidedup.readsets.monge_elkan import grace_gap_costs, with_missing_reads


def matcher_of(reads, queries, gaps, *, exact=True, both_strands=False):
    margins = Margins(gaps, reads.lengths() + queries.lengths())
    return Matcher(reads, margins, max(reads.lengths()), exact=exact, both_strands=both_strands)


def related_pair(rng, longest):
    genome = random_bases(rng, 2 * longest, rng.choice(["ACGT", "ACGT", "AC"]))
    a, b = (reads_of(rng, genome, 1, rng.randint(1, longest))[0] for _ in range(2))
    return a, (mutated(rng, b, rng.choice([0, 0.05, 0.3])) + "A").replace("NN", "NA") + "C"


@pytest.mark.parametrize("length", [1, 2, 7, 100, 151])
@pytest.mark.parametrize("coverage", [0.1, 1, 2, 3.7, 30, 1000])
def test_a_read_is_as_far_from_the_empty_word_as_it_is_long(length, coverage):
    costs = grace_gap_costs(length, coverage)
    assert sum(costs) == pytest.approx(length)
    assert costs == pytest.approx([float(cost) for cost in plain.grace_gaps(length, coverage)])


def test_plain_margins_give_the_levenshtein_distance(tmp_path):
    rng = random.Random(1)
    for length in [63, 64, 65, 128, 129, 512, *rng.choices(range(1, 400), k=60)]:
        a = random_bases(rng, length)
        b = (mutated(rng, a[rng.randrange(length) // 4 :], 0.2).replace("N", "") + "A")[:512]
        query, target = sampled(tmp_path / "a", [a]), sampled(tmp_path / "b", [b])
        found = matcher_of(target, query, plain.plain_gaps).distances(query, 0, 1)
        assert found == [edlib.align(a, b)["editDistance"]]


def test_grace_margins(tmp_path):
    rng = random.Random(2)
    for longest in [12] * 150 + [40] * 60 + [150] * 12:
        a, b = related_pair(rng, longest)
        gaps = partial(grace_gap_costs, coverage=rng.choice([0.5, 1.3, 2, 5, 200]))
        query, target = sampled(tmp_path / "a", [a]), sampled(tmp_path / "b", [b])
        found = matcher_of(target, query, gaps).distances(query, 0, 1)
        assert found == [pytest.approx(plain.distance(a, b, gaps), abs=1e-4)], (a, b)


def test_overlaps(tmp_path):
    rng = random.Random(3)
    overlapping = 0
    for longest in [12] * 100 + [40] * 100 + [150] * 15:
        a, b = related_pair(rng, longest)
        query, target = sampled(tmp_path / "a", [a]), sampled(tmp_path / "b", [b])
        matcher = matcher_of(target, query, lambda length: [0.25] * length)
        paths = list(plain.alignments(a, b, lambda length: [0.25] * length))
        best = min(paths)[0]
        found, bases, edits = map(sum, zip(*matcher.overlaps(query, 0, 1, 1.1), strict=True))
        assert found == ((len(a) + len(b)) / 4 - best > 1.1)
        if found:
            overlapping += 1
            assert (best, edits, 2 * bases) in paths, (a, b)
    assert overlapping > 50


@pytest.mark.parametrize("length", [40, 100, 500])
def test_overlaps_through_a_seed_are_those_of_the_whole_table(tmp_path, length):
    """They may be dearer where the best alignment misses the seed, which must be rare."""
    rng = random.Random(6)
    same = 0
    for _ in range(100):
        genome = random_bases(rng, length + length // 3)
        a, b = (reads_of(rng, genome, 1, length - rng.randrange(8))[0] for _ in range(2))
        b = rng.choice([str, plain.turned])(mutated(rng, b, rng.choice([0, 0.02, 0.06])))[:512]
        query, gains = sampled(tmp_path / "a", [a]), []
        # The filler gives the seeds the length that they have in a real sample.
        for exact, filler in ((True, []), (False, ["A" * 500] * 40)):
            target = sampled(tmp_path / "b", [b, *filler])
            matcher = matcher_of(
                target, query, lambda n: [0.25] * n, exact=exact, both_strands=True
            )
            _, bases, edits = map(sum, zip(*matcher.overlaps(query, 0, 1, 3), strict=True))
            gains.append(bases / 2 - edits)
        assert gains[0] >= gains[1]
        same += gains[0] == gains[1] > 0
    assert same >= 95


def test_a_query_finds_the_same_alone_as_among_others(tmp_path):
    rng = random.Random(7)
    genome = random_bases(rng, 2000)
    reads = [reads_of(rng, genome, 1, rng.randint(5, 150))[0] for _ in range(200)]
    reads = sampled(tmp_path / "a", [mutated(rng, read, 0.03) for read in reads])
    matcher = matcher_of(reads, reads, lambda n: [0.2] * n, exact=False, both_strands=True)
    alone = [matcher.overlaps(reads, number, number + 1, 4) for number in range(len(reads))]
    summed = [tuple(map(sum, zip(*rate, strict=True))) for rate in zip(*alone, strict=True)]
    assert matcher.overlaps(reads, 0, len(reads), 4) == summed
    assert sum(found for found, _, _ in summed) > 150


def test_a_read_does_not_overlap_itself_but_does_its_copy(tmp_path):
    rng = random.Random(4)
    twice, once = random_bases(rng, 80), random_bases(rng, 80)
    reads = sampled(tmp_path / "a", [twice, once, plain.turned(twice)])
    for exact in (True, False):
        matcher = matcher_of(reads, reads, lambda n: [0.2] * n, exact=exact, both_strands=True)
        assert matcher.overlaps(reads, 0, 3, 6)[0] == (2, 160, 0)


@pytest.mark.parametrize(("length", "rate"), [(100, 0.01), (100, 0.15), (30, 0.05), (8, 0.05)])
def test_candidates_are_nearly_as_good_as_trying_all(tmp_path, length, rate):
    rng = random.Random(5)
    genome = random_bases(rng, 20 * length)
    queries = sampled(tmp_path / "a", reads_of(rng, mutated(rng, genome, rate), 100, length))
    reads = sampled(tmp_path / "b", reads_of(rng, plain.turned(genome), 100, length))
    gaps = partial(grace_gap_costs, coverage=5)
    best, found = (
        matcher_of(reads, queries, gaps, exact=exact, both_strands=True).distances(queries, 0, 100)
        for exact in (True, False)
    )
    assert all(least <= each for least, each in zip(best, found, strict=True))
    assert sum(found) <= 1.1 * sum(best)


@pytest.mark.parametrize(
    ("distances", "expected"),
    [
        ([1, 2, 3, 40], [1, 2, 3, 100]),
        ([1, 2, 40, 41], [1, 2, 40, 41]),  # too many to be outliers
        ([0, 1, 2, 3, 4, 5, 6, 8], [0, 1, 2, 3, 4, 5, 6, 8]),  # too small a gap
        ([5, 5, 5, 5], [5, 5, 5, 5]),
        ([5], [5]),
    ],
)
def test_missing_reads(distances, expected):
    assert with_missing_reads(distances, 100) == expected
