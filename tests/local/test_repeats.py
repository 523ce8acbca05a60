"""Repeats stay cheap, every limit says so when it acts, and 0 lifts it."""

import random

import pytest

from tests.local.searching import mutate, random_letters, search, shared

SETTINGS = {"epsilon": 0.1, "min_length": 50, "forward": True}


def test_a_short_repeat_matches_on_every_diagonal(tmp_path):
    repeat = "ACGGTCAT" * 25
    found, statistics = search(tmp_path, {"d": repeat}, {"q": repeat}, **SETTINGS)
    shifts = sorted(round((m.database_range.start - m.query_range.start) / 8) for m in found)
    assert len(shifts) == 2 * 19 + 1  # a shift of 19 periods leaves 48 letters and two gaps
    assert not statistics.warnings


@pytest.mark.parametrize(("period", "errors"), [(1, 0), (2, 0), (31, 500), (171, 500)])
def test_a_long_repeat_is_masked_and_its_neighbours_are_not(tmp_path, period, errors):
    rng = random.Random(period)
    unit = "AC"[:period] if period < 3 else random_letters(rng, period)
    repeat = unit * (50_000 // period)
    before, after = random_letters(rng, 60), random_letters(rng, 60)
    database, query = (before + mutate(rng, repeat, errors) + after for _ in range(2))
    found, statistics = search(
        tmp_path, {"d": database}, {"q": query}, max_repeat_length=200, **SETTINGS
    )
    for flank in (range(60), range(len(query) - 60, len(query))):
        assert any(shared(match.query_range, flank) >= 55 for match in found)
    assert len(found) < 1000
    assert statistics.masked_letters > 80_000
    assert sum("--max-repeat-length 200" in warning for warning in statistics.warnings) == 2


def test_masking_can_be_lifted(tmp_path):
    repeat = random_letters(random.Random(1), 100) * 30
    found, statistics = search(tmp_path, {"d": repeat}, {"q": repeat}, max_repeat_length=0)
    assert found[0].cigar == "3000M"
    assert not statistics.masked_letters


def test_capped_seeds_still_show_each_repeat_and_all_that_is_unique(tmp_path):
    unique = random_letters(random.Random(2), 80)
    databases = {f"d{n}": "A" * 70 for n in range(8)} | {"unique": unique}
    queries = {f"q{n}": "A" * 70 for n in range(12)} | {"unique": unique}
    capped, statistics = search(tmp_path, databases, queries, max_repeat_seeds=1, **SETTINGS)
    assert {match.query for match in capped} == set(queries)
    assert statistics.capped_windows == 1
    assert "--max-repeat-seeds 1 " in statistics.warnings[0]

    whole, statistics = search(tmp_path, databases, queries, max_repeat_seeds=0, **SETTINGS)
    assert len({(match.database, match.query) for match in whole}) == 8 * 12 + 1
    assert len(capped) < len(whole) / 10
    assert not statistics.warnings


def test_an_adapters_poly_t_is_never_capped(tmp_path):
    rng = random.Random(3)
    reads = {f"r{n}": random_letters(rng, 40) + "A" * 30 for n in range(50)}
    found, statistics = search(
        tmp_path, reads, {"primer": "T" * 30}, epsilon=0.1, min_length=28, max_repeat_seeds=1
    )
    assert {match.database for match in found} == set(reads)
    assert not statistics.capped_windows
