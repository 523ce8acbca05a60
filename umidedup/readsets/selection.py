"""Makes the samples comparable: one read length, and one way of thinning for all."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from umidedup.readsets.loading import ALL_KEYS, Sample
from umidedup.readsets.options import Variant
from umidedup.readsets.sampler import ANCHOR_LENGTH, ReadSet
from umidedup.statistics import Statistics

ASSUMED_COVERAGE = 2
USUAL_LENGTH_RANK = 0.9


class Selection(NamedTuple):
    read_sets: list[ReadSet]
    read_length: int
    genome_sizes: list[float] | None
    """Unknown only for the net distance without a coverage."""
    anchored: float = 0
    """The share of the genome that was left out by anchor."""


def select(
    samples: Sequence[Sample],
    coverages: list[float] | None,
    variant: Variant,
    target: float | None,
    statistics: Statistics,
) -> Selection:
    """`target` is the coverage to which the paper's variants thin the samples."""
    length = _common_length(samples)
    last_key = min(sample.last_key for sample in samples)
    if variant == "net":
        if coverages is None:
            statistics.warn(
                "No --coverage given: distances are per base, not per genome. "
                "They do not depend on the samples having equal coverage."
            )
        anchored = (1 - last_key / ALL_KEYS) ** max(length - ANCHOR_LENGTH + 1, 1)
        sizes = _genome_sizes(samples, coverages) if coverages else None
        read_sets = [sample.reads.part(length, last_key, math.inf) for sample in samples]
        return Selection(read_sets, length, sizes, anchored)
    if last_key < ALL_KEYS:
        statistics.warn(
            "The samples were thinned to fit --max-reads. If that leaves a coverage under 1, "
            f"{variant} means little: raise it, or use --variant net."
        )
    if not coverages:
        statistics.warn(
            f"No --coverage given: assuming equal coverage, of {ASSUMED_COVERAGE}, in all samples."
        )
        coverages = [ASSUMED_COVERAGE] * len(samples)
    read_sets = _to_coverage(samples, length, coverages, target or math.inf)
    return Selection(read_sets, length, _genome_sizes(samples, coverages))


def _common_length(samples: Sequence[Sample]) -> int:
    """The read length that every sample has to offer. Trimming makes some reads shorter."""
    lengths = (sorted(sample.reads.lengths()) for sample in samples)
    return min((each[int(len(each) * USUAL_LENGTH_RANK)] for each in lengths if each), default=1)


def _genome_sizes(samples: Sequence[Sample], coverages: Sequence[float]) -> list[float]:
    return [sample.bases / coverage for sample, coverage in zip(samples, coverages, strict=True)]


def _to_coverage(
    samples: Sequence[Sample], length: int, coverages: Sequence[float], target: float
) -> list[ReadSet]:
    """Where one sample had to be thinned below the target to fit, so are the others."""
    sizes = _genome_sizes(samples, coverages)
    for sample, size in zip(samples, sizes, strict=True):
        if sample.last_key < ALL_KEYS:
            target = min(target, sample.reads.base_count / size)
    return [
        sample.reads.part(length, ALL_KEYS, size * target)
        for sample, size in zip(samples, sizes, strict=True)
    ]
