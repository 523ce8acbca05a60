import random

from tests.readsets.plain import turned
from tests.readsets.samples import random_bases, reads_of, sampled


def test_a_uniform_sample_is_bounded_seeded_and_from_the_whole_file(tmp_path):
    rng = random.Random(1)
    reads = [random_bases(rng, 20) for _ in range(5000)]
    small, again, other, large = (
        sampled(tmp_path / "a", reads, seed, most).sequences()
        for seed, most in [(0, 200), (0, 200), (1, 200), (0, 5000)]
    )
    assert small == again == large[:200]
    assert sorted(large) == sorted(reads)
    assert len(set(small) & set(other)) < 30
    assert 70 < len(set(small) & set(reads[:2500])) < 130


def test_samples_by_anchor_keep_the_same_places_on_either_strand(tmp_path):
    rng = random.Random(2)
    reads = reads_of(rng, random_bases(rng, 100_000), 5000, 100)
    kept = sampled(tmp_path / "a", reads, most_reads=200, depth=100).sequences()
    others = [turned(read) for read in reversed(reads)]
    others_kept = sampled(tmp_path / "b", others, most_reads=200, depth=100).sequences()
    assert 180 < len(kept) <= 200
    assert sorted(kept) == sorted(map(turned, others_kept))


def test_a_deep_pile_does_not_crowd_out_the_rest(tmp_path):
    rng = random.Random(3)
    pile, *rest = (random_bases(rng, 50) for _ in range(51))
    kept = sampled(tmp_path / "a", [pile] * 3000 + rest, most_reads=100, depth=7).sequences()
    assert sorted(kept) == sorted([pile] * 7 + rest)


def test_long_reads_are_cut_and_unknown_ones_dropped(tmp_path):
    long = random_bases(random.Random(4), 1200)
    kept = sampled(tmp_path / "a", [long, "NNNNA", "", "acgur"])
    assert sorted(kept.sequences()) == sorted([long[:400], long[400:800], long[800:], "ACGTN"])
    pieces = kept.part(150, 2**64 - 1, 1e9).sequences()
    expected = [long[at : at + 150] for at in (0, 150, 400, 550, 800, 950)]
    assert sorted(pieces) == sorted([*expected, "ACGTN"])
