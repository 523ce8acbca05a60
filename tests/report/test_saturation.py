"""The saturation curve against libraries whose truth is known."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from umidedup.report.saturation import Saturation


def sequenced(weights, reads, seed):
    copies = np.random.default_rng(seed).multinomial(reads, weights / weights.sum())
    return Saturation(Counter(copies[copies > 0].tolist()))


def test_fewer_reads_match_the_mean_over_every_subsample():
    reads, share = "aaabbcd", 0.3
    mean = sum(
        len(set(kept)) * share**size * (1 - share) ** (len(reads) - size)
        for size in range(len(reads) + 1)
        for kept in combinations(reads, size)
    )
    assert Saturation({3: 1, 2: 1, 1: 2}).molecules_at(share) == pytest.approx(mean)


@pytest.mark.parametrize("reads", [30_000, 100_000, 400_000])
def test_an_even_library_is_estimated_well(reads):
    weights = np.ones(100_000)
    saturation = sequenced(weights, reads, seed=1)
    assert saturation.library_size == pytest.approx(len(weights), rel=0.05)
    deeper = sequenced(weights, 3 * reads, seed=2)
    assert saturation.molecules_at(3) == pytest.approx(deeper.molecules, rel=0.02)


def test_an_uneven_library_is_underestimated_but_doubling_is_foreseen():
    weights = np.random.default_rng(3).lognormal(0, 1, 100_000)
    saturation = sequenced(weights, 100_000, seed=4)
    assert saturation.molecules < saturation.library_size < len(weights)
    deeper = sequenced(weights, 200_000, seed=5)
    assert saturation.molecules_at(2) == pytest.approx(deeper.molecules, rel=0.05)


@pytest.mark.parametrize(
    ("family_sizes", "library_size", "gain"), [({}, None, 0), ({1: 50}, None, 1), ({9: 50}, 50, 0)]
)
def test_extremes(family_sizes, library_size, gain):
    saturation = Saturation(family_sizes)
    assert (saturation.library_size, saturation.gain_from_doubling) == (library_size, gain)
