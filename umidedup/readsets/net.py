"""The net distance: the share of bases in which two genomes differ.

Like Monge-Elkan it averages over best matches, but counts edits only where the reads overlap, so
that coverage does not enter. Then it takes off what each sample differs from itself: sequencing
errors, heterozygous sites, and matches between copies of a repeat.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from umidedup.readsets.matcher import Matcher
from umidedup.readsets.matching import Matching, Pair
from umidedup.readsets.sampler import ANCHOR_LENGTH
from umidedup.readsets.statistics import CompareStatistics

MARGIN_COST = 0.2
"""For each base outside the overlap. An overlap thus pays while under 40% of it differs."""
UNRELATED = 0.5
"""About the edit distance of two random sequences, for each base."""
GAIN_BY_CHANCE = 0.4
"""An overlap of random reads is e times rarer for each so much that it gains."""
CHANCE_OVERLAPS = 1e-3
FULLY_SHARED = 0.5
"""Samples of one genome may differ this much in what they cover, by protocol or expression."""
NO_SELF_OVERLAP = 0.1
FEW_BASES = 500


@dataclass(frozen=True)
class Overlaps:
    """Of one sample's reads with another's."""

    queries: int
    found: int
    bases: float
    edits: int

    @property
    def share_found(self) -> float:
        return self.found / self.queries if self.found else 0.0

    @property
    def rate(self) -> float:
        return self.edits / self.bases if self.found else 0.0


def least_gain(reads: int, read_length: int) -> float:
    """What an overlap must gain, for chance not to explain it. Tiny reads cannot gain much."""
    against_chance = GAIN_BY_CHANCE * math.log(max(reads, 1) / CHANCE_OVERLAPS)
    return min(against_chance, 1.5 * MARGIN_COST * read_length)


def net_distances(
    matching: Matching, anchored: float, statistics: CompareStatistics
) -> list[list[float]]:
    overlaps = _find_overlaps(matching)
    samples = range(len(matching.read_sets))
    distances = [[0.0 for _ in samples] for _ in samples]
    for a in samples:
        for b in range(a):
            both_ways = [(overlaps[a, b], overlaps[b, b]), (overlaps[b, a], overlaps[a, a])]
            distances[a][b] = distances[b][a] = net_distance(both_ways, anchored)
    _warn_of_thin_evidence(overlaps, statistics)
    return distances


def net_distance(both_ways: Sequence[tuple[Overlaps, Overlaps]], anchored: float) -> float:
    """Each way is the overlaps found in a sample: by the other's reads, and by its own."""
    ways = [(other, own) for other, own in both_ways if other.found]
    if not ways:
        return UNRELATED
    rate = sum(other.rate - own.rate * _is_baseline(own, other) for other, own in ways) / len(ways)
    overlap = sum(other.bases for other, _ in ways) / sum(other.found for other, _ in ways)
    # Reads that were kept for the same anchor cannot differ within it, and where the genomes do,
    # a read has no partner.
    rate = min(max(rate, 0) / (1 - anchored * min(ANCHOR_LENGTH / overlap, 0.75)), UNRELATED)
    partnered = 1 - anchored * (1 - (1 - rate) ** ANCHOR_LENGTH)
    # A shared adapter, spike-in or gene must not make strangers look alike.
    shared = max(other.share_found / max(own.share_found, other.share_found) for other, own in ways)
    weight = min(shared / partnered / FULLY_SHARED, 1)
    return weight * rate + (1 - weight) * UNRELATED


def _is_baseline(own: Overlaps, other: Overlaps) -> bool:
    """Not in an assembly: other reads overlap its pieces, but these each other only in repeats."""
    return own.share_found >= NO_SELF_OVERLAP * other.share_found


def _find_overlaps(matching: Matching) -> dict[Pair, Overlaps]:
    def search(matcher: Matcher, pair: Pair, start: int, stop: int) -> tuple[int, float, int]:
        queries, target = (matching.read_sets[sample] for sample in pair)
        return matcher.overlaps(queries, start, stop, least_gain(len(target), matching.read_length))

    overlaps = {}
    for pair, parts in matching.run(
        lambda _, length: [MARGIN_COST] * length, search, within_samples=True
    ):
        overlaps[pair] = Overlaps(matching.queries(pair[0]), *map(sum, zip(*parts, strict=True)))
    return overlaps


def _warn_of_thin_evidence(overlaps: dict[Pair, Overlaps], statistics: CompareStatistics) -> None:
    thin = [
        name
        for sample, name in enumerate(statistics.names)
        if overlaps[sample, sample].bases < FEW_BASES
        or not all(
            _is_baseline(overlaps[sample, sample], overlaps[other, sample])
            for other in range(len(statistics.names))
        )
    ]
    if thin:
        statistics.warn(
            f"The reads of {', '.join(thin)} hardly overlap each other, so sequencing errors "
            "cannot be told from real differences. Unless that is an assembly, treat its "
            "distances as rough, or give more reads (--max-reads)."
        )
