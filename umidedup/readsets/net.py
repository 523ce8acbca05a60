"""The net distance: the share of bases in which two genomes differ.

Like Monge-Elkan it averages over best matches, but counts edits only where the reads overlap, so
that coverage does not enter. Then it takes off what each sample differs from itself: sequencing
errors, heterozygous sites, and matches between copies of a repeat.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import accumulate, combinations
from typing import NamedTuple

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
UNFOUND_EXCESS = 0.5
"""Reads without an overlap lie where the genomes differ more: in simulation, by this much."""
FULLY_SHARED = 0.2
"""Samples of one genome may have this little in common, by protocol or gene expression."""
WELL_SHARED = 0.5
NO_SELF_OVERLAP = 0.1
FEW_BASES = 500
CLOSE = 0.05
TOO_UNCERTAIN = 2e-4
"""Two people are only about 5e-4 apart."""
OUTLIER_PERCENT = 6
"""Overlaps that differ by this much more than twice the upper quartile join copies of a repeat."""

Tally = tuple[int, float, int]
"""Overlaps, their bases and their edits."""


class Overlaps(NamedTuple):
    """Of one sample's reads with another's."""

    queries: int
    found: int
    bases: float
    """Those that were free to differ."""
    edits: int

    @property
    def share_found(self) -> float:
        return self.found / self.queries if self.found else 0.0

    @property
    def rate(self) -> float:
        return self.edits / self.bases if self.found else 0.0

    @property
    def variance(self) -> float:
        """Of the rate. An upper estimate, as a read's own errors partly cancel between searches."""
        return (self.edits + 1) / self.bases**2 if self.found else 0.0


class Way(NamedTuple):
    """The overlaps found in one sample: by the other's reads, and by its own."""

    other: Overlaps
    own: Overlaps

    @property
    def has_baseline(self) -> bool:
        """Not in an assembly, whose pieces overlap each other only in repeats."""
        return self.own.share_found >= NO_SELF_OVERLAP * self.other.share_found

    @property
    def net_rate(self) -> float:
        return self.other.rate - (self.own.rate if self.has_baseline else 0)

    @property
    def shared(self) -> float:
        return self.other.share_found / max(self.own.share_found, self.other.share_found)


class Estimate(NamedTuple):
    distance: float
    uncertainty: float
    """The standard error, roughly."""
    shared: float
    """How much of the smaller genome the other has too."""


def net_distances(
    matching: Matching, anchored: float, statistics: CompareStatistics
) -> list[list[float]]:
    """In edits per base. `anchored` is the share of the genome that was left out by anchor."""
    tallies, samples = _tallies(matching), range(len(statistics.names))
    estimates = [[Estimate(0.0, 0.0, 1.0) for _ in samples] for _ in samples]
    thin = {a for a in samples if _total(tallies[a, a])[1] < FEW_BASES}
    for a, b in combinations(samples, 2):
        in_a, in_b = _both_ways(matching, tallies, a, b, anchored)
        estimates[a][b] = estimates[b][a] = estimate([in_a, in_b], anchored)
        thin |= {sample for sample, way in ((a, in_a), (b, in_b)) if not way.has_baseline}
    statistics.uncertainty = [[each.uncertainty for each in row] for row in estimates]
    statistics.shared = [[each.shared for each in row] for row in estimates]
    if thin:
        statistics.warn(
            f"The reads of {', '.join(statistics.names[sample] for sample in sorted(thin))} hardly "
            "overlap each other, so sequencing errors cannot be told from real differences. "
            "Unless that is an assembly, treat its distances as rough."
        )
    _warn_of_doubtful_pairs(estimates, anchored > 0, statistics)
    return [[each.distance for each in row] for row in estimates]


def estimate(both_ways: Sequence[Way], anchored: float) -> Estimate:
    ways = [way for way in both_ways if way.other.found]
    if not ways:
        return Estimate(UNRELATED, 0.0, 0.0)
    rate = min(max(sum(way.net_rate for way in ways) / len(ways), 0.0), UNRELATED)
    uncertainty = math.sqrt(sum(way.other.variance + way.own.variance for way in ways)) / len(ways)
    # Where the genomes differ within an anchor, a read's partners were not kept.
    partnered = 1 - anchored * (1 - (1 - rate) ** ANCHOR_LENGTH)
    shared = min(max(way.shared for way in ways) / partnered, 1.0)
    rate = min(rate * (1 + UNFOUND_EXCESS * (1 - shared)), UNRELATED)
    # A shared adapter, spike-in or gene must not make strangers look alike.
    weight = min(shared / FULLY_SHARED, 1)
    return Estimate(weight * rate + (1 - weight) * UNRELATED, uncertainty, shared)


def least_gain(reads: int, read_length: int) -> float:
    """What an overlap must gain, for chance not to explain it. Tiny reads cannot gain much."""
    against_chance = GAIN_BY_CHANCE * math.log(max(reads, 1) / CHANCE_OVERLAPS)
    return min(against_chance, 1.5 * MARGIN_COST * read_length)


def _tallies(matching: Matching) -> dict[Pair, list[Tally]]:
    """For each pair, the overlaps that differ by 0%, 1% and so on."""

    def search(matcher: Matcher, pair: Pair, start: int, stop: int) -> list[Tally]:
        queries, target = (matching.read_sets[sample] for sample in pair)
        return matcher.overlaps(queries, start, stop, least_gain(len(target), matching.read_length))

    found = matching.run(lambda _, length: [MARGIN_COST] * length, search, within_samples=True)
    return {pair: reduce(_add_by_rate, parts) for pair, parts in found}


def _add_by_rate(one: list[Tally], other: list[Tally]) -> list[Tally]:
    return [(a[0] + b[0], a[1] + b[1], a[2] + b[2]) for a, b in zip(one, other, strict=True)]


def _total(tallies: Sequence[Tally]) -> Tally:
    found, bases, edits = map(sum, zip(*tallies, strict=True))
    return found, bases, edits


def _both_ways(
    matching: Matching, tallies: dict[Pair, list[Tally]], a: int, b: int, anchored: float
) -> tuple[Way, Way]:
    """Without the outliers, which are cut off at the same rate in all four searches."""
    between = [one[0] + other[0] for one, other in zip(tallies[a, b], tallies[b, a], strict=True)]
    quartile = bisect_left(list(accumulate(between)), 0.75 * sum(between))

    def overlaps(query: int, target: int) -> Overlaps:
        found, bases, edits = _total(tallies[query, target][: 2 * quartile + OUTLIER_PERCENT + 1])
        # Reads that were kept for the same anchor cannot differ within it.
        bases = max(bases - anchored * ANCHOR_LENGTH * found, bases / 4)
        return Overlaps(matching.queries(query), found, bases, edits)

    return Way(overlaps(b, a), overlaps(a, a)), Way(overlaps(a, b), overlaps(b, b))


def _warn_of_doubtful_pairs(
    estimates: list[list[Estimate]], is_thinned: bool, statistics: CompareStatistics
) -> None:
    close = {
        f"{statistics.names[a]} and {statistics.names[b]}": estimates[a][b]
        for a, b in combinations(range(len(estimates)), 2)
        if estimates[a][b].distance < CLOSE
    }

    def warn(doubtful: Callable[[Estimate], bool], message: str) -> None:
        if pairs := [pair for pair, each in close.items() if doubtful(each)]:
            more = f" (and {len(pairs) - 1} more pairs)" if pairs[1:] else ""
            statistics.warn(f"{pairs[0]}{more} {message}")

    warn(
        lambda each: each.shared < WELL_SHARED,
        "are close where they overlap, but have under half of their sequence in common. "
        "Make sure that it is not just a spike-in or a contaminant.",
    )
    warn(
        lambda each: is_thinned and each.uncertainty > max(TOO_UNCERTAIN, each.distance / 4),
        "are too close to be told apart from so few of their reads. Raise --max-reads.",
    )
