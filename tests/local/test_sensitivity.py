"""Nothing is missed: against brute force, planted matches, and stellar where it is installed."""

import random
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest

from benchmarks.generators.local import write_planted
from benchmarks.workloads.align import covered_shares, read_gff, read_truth
from tests.local.plain import all_matches, reverse_complement, verified_gff, worst_drop
from tests.local.searching import mutate, random_letters, search, shared
from umidedup.local.align import align
from umidedup.local.options import AlignOptions
from umidedup.local.search import WINDOW


def similar_pair(rng, epsilon):
    alphabet = rng.choice(["ACGT", "ACGT", "AC", "AAAACGT"])
    common = random_letters(rng, rng.randint(12, 24), alphabet)
    copy = mutate(rng, common, rng.randint(0, int(len(common) * epsilon) + 2))
    flanks = [random_letters(rng, rng.randint(0, 4), alphabet + "N") for _ in range(4)]
    return flanks[0] + common + flanks[1], flanks[2] + copy + flanks[3]


def overlaps(starts, ends, letters):
    return np.minimum(ends, letters.stop) - np.maximum(starts, letters.start)


@pytest.mark.parametrize("seed", range(150))
def test_every_match_by_brute_force_is_covered(tmp_path, seed):
    rng = random.Random(seed)
    settings = {
        "epsilon": rng.choice([0.05, 0.1, 0.15, 0.2, 0.25]),
        "min_length": rng.randint(6, 18),
        "x_drop": rng.choice([1, 2, 2.5, 3, 5, 5, 9]),
        "forward": True,
    }
    first, second = similar_pair(rng, settings["epsilon"])
    databases, queries = {"d": first}, {"q": second}
    found, _ = search(tmp_path, databases, queries, **settings)
    every = all_matches(first, second, AlignOptions(**settings))

    covered = np.zeros(len(every), bool)
    for match in found:
        in_first = overlaps(every[:, 0], every[:, 1], match.database_range)
        in_second = overlaps(every[:, 2], every[:, 3], match.query_range)
        overhang = np.maximum(
            every[:, 1] - every[:, 0] - in_first, every[:, 3] - every[:, 2] - in_second
        )
        covered |= (in_first > 0) & (in_second > 0) & (overhang < settings["min_length"])
    assert covered.all()
    # One more gap at an end can sometimes be had by moving several others about.
    longest = max((len(match.columns(databases, queries)) for match in found), default=0)
    assert longest >= every[:, 4].max(initial=0) - 1


@pytest.mark.parametrize(
    ("epsilon", "length"),
    [(0.02, 60), (0.05, 100), (0.05, 39), (0.1, 50), (0.1, 29), (0.15, 40), (0.25, 24), (0.1, 400)],
)
def test_the_hardest_matches_are_found(tmp_path, epsilon, length):
    """All the errors allowed, spread evenly or bunched, and no flanks to lend a hand."""
    rng = random.Random(length)
    databases, queries = {}, {}
    while len(databases) < 120:
        columns = rng.choice([length, rng.randint(length, 2 * length)])
        count = int(Fraction(str(epsilon)) * columns)
        even = [columns * (n + 1) // (count + 1) for n in range(count)]
        places = rng.choice([even, rng.sample(range(columns), count)])
        if worst_drop([place in places for place in range(columns)], epsilon) >= 5:
            continue
        upper = list(random_letters(rng, columns))
        lower = list(upper)
        # Gaps of both kinds could cancel, and leave a better alignment that is too short.
        kinds = rng.choice(["X", "I", "D", "XI", "XD"])
        for place in places:
            spoilt = {"X": ("N", "N"), "I": ("", "N"), "D": ("N", "")}
            upper[place], lower[place] = spoilt[rng.choice(kinds)]
        name = f"s{len(databases)}"
        databases[name], queries[name] = "".join(upper), "".join(lower)
    found, _ = search(tmp_path, databases, queries, epsilon=epsilon, min_length=length)
    assert {m.query for m in found if m.query == m.database and m.strand == "+"} == set(queries)


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    database = tmp_path_factory.mktemp("planted") / "planted.fasta"
    write_planted(database, 1_000_000)
    return database


def test_no_planted_match_is_missed_in_a_megabase(planted):
    options = AlignOptions(epsilon=0.1, min_length=50)
    query, output = planted.with_suffix(".query.fasta"), planted.with_suffix(".gff")
    align(planted, query, output, options)
    databases = {"database": planted.read_text().split()[1]}
    verified_gff(output.read_text(), databases, {"query": query.read_text().split()[1]}, options)
    shares = covered_shares(read_truth(planted.with_suffix(".truth.tsv")), read_gff(output))
    assert len(shares) == 500
    assert min(shares) > 0.5  # a planted match may hold an X-drop, and is then cut there


@pytest.mark.skipif(not shutil.which("stellar"), reason="stellar is not installed")
@pytest.mark.parametrize(("epsilon", "length"), [(0.1, 50), (0.05, 100)])
def test_stellars_matches_are_covered(tmp_path, epsilon, length):
    database, ours, theirs = tmp_path / "d.fasta", tmp_path / "ours.gff", tmp_path / "theirs.gff"
    query = database.with_suffix(".query.fasta")
    write_planted(database, 100_000, seed=1)
    align(database, query, ours, AlignOptions(epsilon=epsilon, min_length=length))
    flags = f"-e {epsilon} -l {length} -n 1000 -s 1000".split()
    subprocess.run(["stellar", *flags, "-o", theirs, database, query], check=True)
    assert min(covered_shares(read_gff(theirs), read_gff(ours))) > 0.5


def test_a_match_is_found_wherever_a_window_cuts_it(tmp_path):
    rng = random.Random(1)
    query = list(random_letters(rng, 50))
    for place in (7, 15, 23, 31, 39):
        query[place] = "N"
    query = "".join(query)
    databases = {f"d{cut}": "N" * (WINDOW - cut) + query + "N" * 9 for cut in range(52)}
    found, _ = search(tmp_path, databases, {"q": query}, epsilon=0.1, min_length=50)
    assert [match.database for match in found] == list(databases)


@pytest.mark.parametrize("flip", [False, True])
def test_a_long_match_is_reported_once_and_whole(tmp_path, flip):
    rng = random.Random(2)
    parts = [random_letters(rng, 30_000) for _ in range(3)]
    database = ("CA" * 20).join(parts)
    query = mutate(rng, database, 900)
    query = reverse_complement(query) if flip else query
    (match,), _ = search(tmp_path, {"d": database}, {"q": query})
    assert len(match.database_range) > len(database) - 10


def test_copies_within_a_long_match_are_reported_too(tmp_path):
    rng = random.Random(3)
    copy = random_letters(rng, 150)
    sequence = copy.join(random_letters(rng, 1000) for _ in range(3))
    found, _ = search(tmp_path, {"d": sequence}, {"q": sequence})
    shifts = sorted(match.database_range.start - match.query_range.start for match in found)
    assert shifts == pytest.approx([-1150, 0, 1150], abs=8)


def test_an_x_drop_splits_a_match(tmp_path):
    rng = random.Random(4)
    left, right = random_letters(rng, 200), random_letters(rng, 200)
    for spoilt, x_drop, expected in [(4, 5, 1), (5, 5, 2), (5, 5.5, 1)]:
        sequence = left + "N" * spoilt + right
        found, _ = search(tmp_path, {"d": sequence}, {"q": sequence}, x_drop=x_drop)
        assert len(found) == expected


def test_a_short_match_survives_touching_a_longer_one(tmp_path):
    """Only the overhang's share keeps it: 43 columns are under the minimal length."""
    rng = random.Random(5)
    first, second = random_letters(rng, 70), random_letters(rng, 42)
    sequence = first + "NNN" + "ACGTA" + "NNN" + second + "N"
    found, _ = search(tmp_path, {"d": sequence}, {"q": sequence}, epsilon=0.1, min_length=50)
    assert [shared(match.query_range, range(81, 123)) for match in found] == [0, 42]
