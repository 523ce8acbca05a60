"""`align` beside STELLAR, with a check that it misses nothing."""

import json
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from benchmarks.generators.local import write_planted, write_reads_with_adapters, write_repeats
from benchmarks.harness import STELLAR, UMIDEDUP, Finding, Input, Workload

PLANTED = Input("planted.fasta", write_planted, 1_000_000)
READS = Input("adapters.fastq", write_reads_with_adapters, 1_000_000)
REPEATS = Input("repeats.fasta", write_repeats, 1_000_000)
MISSED_BELOW = 0.1
"""The paper counts a match as missed if less than this share of it is covered."""


class Place(NamedTuple):
    pair: tuple[str, str, str]
    """Database record, query record and strand."""
    database: range
    query: range


def read_gff(path: Path) -> list[Place]:
    places = []
    for line in path.read_text().splitlines():
        name, _, _, start, end, _, strand, _, attributes = line.split("\t")
        query, first, last = re.findall(r"^([^;]+);seq2Range=(\d+),(\d+)", attributes)[0]
        ranges = range(int(start) - 1, int(end)), range(int(first) - 1, int(last))
        places.append(Place((name, query, strand), *ranges))
    return places


def read_truth(path: Path) -> list[Place]:
    return [
        Place((row[5], row[0], row[4]), range(*map(int, row[7:9])), range(*map(int, row[2:4])))
        for row in map(str.split, path.read_text().splitlines())
    ]


def _common(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))


def covered_shares(wanted: list[Place], found: list[Place]) -> list[float]:
    """How much of each wanted match lies in found ones that overlap it in both records."""
    by_pair = defaultdict(list)
    for place in found:
        by_pair[place.pair].append(place)
    shares = []
    for place in wanted:
        covered: set[int] = set()
        for other in by_pair[place.pair]:
            if _common(place.query, other.query):
                covered.update(_common(place.database, other.database))
        shares.append(len(covered) / len(place.database))
    return shares


def _coverage(wanted: list[Place], found: list[Place], what: str) -> Finding:
    shares = covered_shares(wanted, found) or [0.0]
    missed = sum(share < MISSED_BELOW for share in shares)
    return Finding(
        f"{missed} of {len(wanted):,} {what} missed "
        f"({sum(shares) / len(shares):.1%} covered on average, {min(shares):.0%} at least)",
        missed == 0,
    )


def covers_planted(ours: Path, _: Path) -> Finding:
    database = Path(json.loads((ours / "run.json").read_text())["inputs"][0])
    planted = read_truth(database.with_suffix(".truth.tsv"))
    return _coverage(planted, read_gff(ours / "out.gff"), "planted matches")


def covers_planted_swapped(ours: Path, _: Path) -> Finding:
    query = Path(json.loads((ours / "run.json").read_text())["inputs"][1])
    planted = [
        Place((pair[1], pair[0], pair[2]), in_query, in_database)
        for pair, in_database, in_query in read_truth(query.with_suffix(".truth.tsv"))
    ]
    return _coverage(planted, read_gff(ours / "out.gff"), "planted matches")


def covers_stellar(ours: Path, peer: Path) -> Finding:
    return _coverage(read_gff(peer / "out.gff"), read_gff(ours / "out.gff"), "of STELLAR's matches")


ALIGN = "align --threads 2 --json run.json -o out.gff -e 0.1"
WORKLOADS = [
    Workload(
        name="align",
        title="`align -e 0.1 -l 50`, 1 Mb against 1 Mb",
        ours=UMIDEDUP(ALIGN + " -l 50 {input} {data}/planted.query.fasta", PLANTED),
        # Unless told otherwise, stellar keeps only the 50 longest matches.
        peer=STELLAR(
            "-e 0.1 -l 50 -n 100000 -s 100000 -o out.gff {input} {data}/planted.query.fasta",
            PLANTED,
        ),
        times_faster=3,
        checks=[covers_planted, covers_stellar],
    ),
    Workload(
        name="align-adapters",
        title="`align -e 0.1 -l 25`, 1M reads against 4 adapters",
        ours=UMIDEDUP(ALIGN + " -l 25 {input} {data}/adapters.query.fasta", READS),
        checks=[covers_planted],
    ),
    Workload(
        name="align-adapters-swapped",
        title="`align -e 0.1 -l 25`, 4 adapters against 1M reads",
        ours=UMIDEDUP(ALIGN + " -l 25 {data}/adapters.query.fasta {input}", READS),
        checks=[covers_planted_swapped],
    ),
    Workload(
        name="align-repeats",
        title="`align -e 0.1 -l 50`, 1 Mb of tandem repeats against itself",
        ours=UMIDEDUP(ALIGN + " -l 50 {input} {input}", REPEATS),
        memory_mb=500,
    ),
]
