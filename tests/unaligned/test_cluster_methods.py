import random

import pytest

from tests.neighbours.plain_pairs import families, random_text
from tests.unaligned import plain_starcode as plain
from umidedup.core.threads import Pool
from umidedup.neighbours.joins.all_pairs import find_pairs
from umidedup.neighbours.joins.search import SequenceSet
from umidedup.unaligned.starcode.clusters import spheres
from umidedup.unaligned.starcode.command import StarcodeOptions, starcode

METHODS = {
    "message passing": ({}, plain.message_passing),
    "ratio 1": ({"cluster_ratio": 1}, lambda *given: plain.message_passing(*given, 1)),
    "ratio 1.5": ({"cluster_ratio": 1.5}, lambda *given: plain.message_passing(*given, 1.5)),
    "spheres": ({"sphere": True}, plain.spheres),
    "components": ({"connected_comp": True}, plain.components),
}


def library(seed, size):
    """Crowded families with many equal counts, so that every rule for ties is needed."""
    rng = random.Random(seed)
    founders = [random_text(rng, 7, "ACGTN") for _ in range(size // 15 + 1)]
    counts = [0, 1, 1, 1, 1, 1, 2, 3, 5, 10, 25, 60, 300]
    return {text: rng.choice(counts) for text in families(rng, founders, size, 3)}


def centroids_found(tmp_path, counts, **options):
    source, target = tmp_path / "counts.tsv", tmp_path / "clusters.tsv"
    source.write_text("".join(f"{text}\t{count}\n" for text, count in counts.items()))
    starcode(source, target, StarcodeOptions(print_clusters=True, **options))
    centroids = {}
    for centroid, size, members in map(str.split, target.read_text().splitlines()):
        assert int(size) == sum(counts[member] for member in members.split(","))
        centroids |= dict.fromkeys(members.split(","), centroid)
    return centroids


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("distance", "size"),
    [(0, 50), (1, 100), (1, 5000), (2, 30), (2, 1500), (3, 300), (8, 200), (16, 60)],
)
def test_clusters_equal_the_plain_ones(tmp_path, method, distance, size):
    options, cluster = METHODS[method]
    counts = library(distance + size, size)
    expected = cluster(counts, distance)
    for engine, threads in (("trie", 3), ("blocks", 1)):
        given = {"dist": distance, "engine": engine, "threads": threads, **options}
        assert centroids_found(tmp_path, counts, **given) == expected


@pytest.mark.parametrize("distance", [4, 6])
def test_amplicons_matched_in_rounds_and_by_their_inserts(tmp_path, distance):
    rng = random.Random(distance)
    left, right = random_text(rng, 25), random_text(rng, 25)
    founders = [left + random_text(rng, 12) + right for _ in range(400)]
    counts = dict.fromkeys(families(rng, founders, 1200, distance + 1), 1)
    counts |= dict.fromkeys(families(rng, founders, 20, 2), 6)
    counts |= {founder: rng.choice([2, 5, 10, 40, 200]) for founder in founders}
    expected = plain.message_passing(counts, distance)
    assert centroids_found(tmp_path, counts, dist=distance) == expected


@pytest.mark.parametrize(
    ("distance", "length", "size"), [(1, 9, 800), (2, 40, 6500), (3, 50, 1500), (8, 90, 1500)]
)
def test_few_parents_with_many_children(tmp_path, distance, length, size):
    """The children pass a table of the parents. Some parents are near each other, or repeats."""
    rng = random.Random(distance)
    parents = [random_text(rng, length) for _ in range(25)] + ["A" * length, "AC" * (length // 2)]
    parents += families(rng, parents, 12, 2)
    counts = dict.fromkeys(families(rng, parents, size, distance + 1, "ACGTN"), 1)
    counts |= {parent: rng.choice([5, 5, 9, 30]) for parent in parents}
    expected = plain.message_passing(counts, distance)
    for threads in (1, 3):
        assert centroids_found(tmp_path, counts, dist=distance, threads=threads) == expected


def test_message_passing_with_more_matches_than_are_held(tmp_path):
    rng = random.Random(1)
    parents = {random_text(rng, 8): 10 for _ in range(3000)}
    counts = {random_text(rng, 8): 1 for _ in range(3000)} | parents
    near, far = (centroids_found(tmp_path, counts, dist=distance) for distance in (3, 8))
    assert set(near.values()) == set(parents)
    assert far == near


@pytest.mark.parametrize("most_pairs", [1, 40, 2000])
def test_spheres_sought_in_waves_are_the_same(most_pairs):
    counts = library(most_pairs, 600)
    ranked = SequenceSet({text.encode(): counts[text] for text in plain.ranked(counts)})
    searches = []

    def find(search):
        searches.append(search)
        return find_pairs(search, "auto", Pool(1))

    in_waves = spheres(ranked, 3, find, most_pairs)
    assert len(searches) > 2
    whole = spheres(ranked, 3, find)
    assert in_waves.family_sizes() == whole.family_sizes()
    assert in_waves.bases() == whole.bases()


def test_a_centroid_wins_over_a_member_of_a_larger_cluster(tmp_path):
    counts = {"AAAA": 200, "AAAC": 10, "AACC": 2, "ACCC": 60}
    assert centroids_found(tmp_path, counts, dist=1)["AACC"] == "ACCC"


def test_of_two_centroids_the_larger_cluster_wins(tmp_path):
    counts = {"AAAA": 19, "TAAA": 3, "AAAC": 1, "AACC": 20}
    assert centroids_found(tmp_path, counts, dist=1)["AAAC"] == "AAAA"
