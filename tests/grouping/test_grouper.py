import itertools
import random
from typing import get_args

import pytest
from rapidfuzz.distance import Hamming, Levenshtein
from rapidfuzz.process import cdist

from tests.grouping.bundles import ALPHABETS, COUNTS, misread, random_bundle
from tests.grouping.plain import hamming, network_groups, plain_groups
from umidedup.grouping.clusterer import cluster_umis
from umidedup.grouping.grouper import Grouper
from umidedup.grouping.options import Distance, GroupingOptions, IndexName, Method
from umidedup.neighbours.indexes.chooser import INDEXES as INDEX_CLASSES
from umidedup.neighbours.indexes.chooser import Remover

INDEXES = get_args(IndexName)
DISTANCES = get_args(Distance)
NETWORK_METHODS = ["directional", "adjacency", "cluster"]


def quick_neighbours(counts, threshold, distance):
    umis = list(counts)
    scorer = (Hamming if distance == "hamming" else Levenshtein).distance
    near = cdist(umis, umis, scorer=scorer) <= threshold
    return {a: {umis[j] for j in near[i].nonzero()[0]} - {a} for i, a in enumerate(umis)}


def make_groupers(threshold, distance):
    """They are reused across bundles, as in a run, so that what one leaves behind would show."""
    options = {"edit_distance_threshold": threshold, "distance": distance}
    return {
        (method, index): Grouper(GroupingOptions(method=method, index=index, **options))
        for method, index in itertools.product(NETWORK_METHODS, INDEXES)
    }


def check_groupers(groupers, counts, threshold, distance):
    umis = list(counts)
    neighbours = quick_neighbours(counts, threshold, distance)
    expected = {method: network_groups(counts, method, neighbours) for method in NETWORK_METHODS}
    for (method, index), grouper in groupers.items():
        groups = grouper.group_texts(umis, counts.values())
        assert [[umis[i] for i in group] for group in groups] == expected[method], (method, index)


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("threshold", range(4))
def test_every_index_at_every_length(threshold, distance):
    rng = random.Random(threshold)
    groupers = make_groupers(threshold, distance)
    for length in rng.sample(range(1, 101), 100):
        size = rng.choice([2, 3, 5, 20, 70] if length < 25 else [2, 5, 20])
        counts = random_bundle(rng, size, length, threshold, indels=distance != "hamming")
        check_groupers(groupers, counts, threshold, distance)


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("threshold", range(4))
def test_bundles_large_enough_for_sampling_and_the_table(threshold, distance):
    rng = random.Random(threshold)
    groupers = make_groupers(threshold, distance)
    groupers = {key: groupers[key] for key in groupers if key[1] in ("auto", "blocks", "ngram")}
    for size, length in [(2500, 6), (700, 8), (700, 12), (500, 48)]:
        counts = random_bundle(
            rng, size, length, threshold, indels=distance != "hamming", alphabet=b"ACGTN"
        )
        check_groupers(groupers, counts, threshold, distance)


def test_saturated_bundles_that_the_table_searches_backwards():
    rng = random.Random(1)
    groupers = make_groupers(1, "hamming")
    groupers = {key: groupers[key] for key in groupers if key[1] in ("table", "ngram")}
    choices = [*COUNTS, [1] * 12 + [2, 2, 2, 3, 4, 9], [0] + [1] * 9 + [2, 3], [2, 2, 2, 3, 3, 7]]
    for counts, (alphabet, size) in itertools.product(choices, [(b"ACGT", 1400), (b"ACGTN", 2400)]):
        umis = rng.sample(list(map(bytes, itertools.product(alphabet, repeat=6))), size)
        check_groupers(groupers, {umi: rng.choice(counts) for umi in umis}, 1, "hamming")


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("method", get_args(Method))
def test_unsorted_groups_have_the_same_members_and_representative(method, distance):
    rng = random.Random(method)
    options = GroupingOptions(method=method, distance=distance)
    groupers = Grouper(options), Grouper(options, sorts_members=False)
    for size in [2, 5, 20, 100] * 10 + [4000]:
        counts = random_bundle(rng, size, 6, 1, indels=distance != "hamming")
        expected, found = (each.group_texts(list(counts), counts.values()) for each in groupers)
        assert [(group[0], sorted(group)) for group in found] == [
            (group[0], sorted(group)) for group in expected
        ]


@pytest.mark.parametrize(
    ("length", "size", "threshold"), [(7, 6000, 1), (45, 3000, 1), (9, 14000, 2)]
)
def test_trees_with_many_leaves_agree_with_a_scan(length, size, threshold):
    counts = random_bundle(random.Random(length), size, length, threshold, alphabet=b"ACGTN")
    for method in NETWORK_METHODS:
        expected = cluster_umis(counts, method=method, threshold=threshold, index="naive")
        for index in ("bktree", "fenwick-bktree", "ngram-bktree", "table"):
            assert cluster_umis(counts, method=method, threshold=threshold, index=index) == expected


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("threshold", [7, 12, 29, 30, 2**31, 10**30])
def test_huge_thresholds(threshold, distance):
    counts = random_bundle(random.Random(1), 300, 30, 3, alphabet=b"ACGT")
    check_groupers(make_groupers(threshold, distance), counts, min(threshold, 30), distance)


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("method", get_args(Method))
def test_every_method_against_the_plain_one(method, distance):
    rng = random.Random(method)
    for _ in range(150):
        threshold, size, length = rng.randrange(4), rng.randint(1, 12), rng.randint(1, 8)
        counts = random_bundle(rng, size, length, threshold, indels=distance != "hamming")
        groups = cluster_umis(counts, method=method, threshold=threshold, distance=distance)
        assert groups == plain_groups(counts, method, threshold, distance)


@pytest.mark.parametrize(
    ("index", "length", "size", "threshold", "serving"),
    [
        *((index, 8, 70, 3, kind.__name__) for index, kind in INDEX_CLASSES.items()),
        ("auto", 10, 5, 1, "Naive"),
        ("auto", 10, 1000, 1, "Blocks"),
        ("auto", 6, 1000, 1, "Table"),
        ("table", 30, 1000, 1, "Blocks"),
        ("combo", 100, 1000, 3, "Blocks"),
        ("subsequences", 100, 1000, 3, "Blocks"),
    ],
)
def test_which_index_serves(index, length, size, threshold, serving):
    rng = random.Random(1)
    umis = {bytes(rng.choices(b"ACGT", k=length)): 1 for _ in range(size)}
    assert type(Remover(umis, umis.values(), index, "hamming", threshold).index).__name__ == serving


def test_the_encoding_gives_hamming_distance():
    rng = random.Random(1)
    for length, alphabet in itertools.product(range(1, 101), ALPHABETS):
        a = bytes(rng.choices(alphabet, k=length))
        b = misread(rng, a, alphabet, rng.randint(1, 2 * length), indels=False)
        if distance := hamming(a, b):
            assert len(cluster_umis({a: 1, b: 1}, threshold=distance)) == 1
            assert len(cluster_umis({a: 1, b: 1}, threshold=distance - 1)) == 2


@pytest.mark.parametrize("index", ["auto", "ngram-bktree", "trie"])
def test_a_long_chain_needs_no_deep_stack(index):
    gray_codes = (number ^ number >> 1 for number in range(1 << 16))
    counts = {f"{code:016b}".replace("0", "A").replace("1", "C"): 1 for code in gray_codes}
    assert cluster_umis(counts, index=index) == [sorted(counts)]
