"""starcode's three headline rows, its other methods, and the two engines against each other."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.generators import barcodes as simulate
from benchmarks.harness import STARCODE, UMIDEDUP, Finding, Input, Workload

BARCODES = Input("barcodes.txt", simulate.write_barcodes, 3_000_000)
STARS = Input("stars.txt", simulate.write_stars, 1_000_000)
RANDOM = Input("random40.txt", simulate.write_random, 1_000_000)


def same_clusters(ours: Path, peer: Path) -> Finding:
    """starcode misses a few matches and breaks ties by search order, so some reads may differ."""
    mine, theirs = (
        {row[0]: int(row[1]) for row in map(str.split, (run / "out").read_text().splitlines())}
        for run in (ours, peer)
    )
    agreed = sum(min(reads, mine.get(centroid, 0)) for centroid, reads in theirs.items())
    share = agreed / max(sum(mine.values()), sum(theirs.values()))
    return Finding(f"cluster sizes agree for {share:.2%} of reads", share >= 0.995)


def same_output(ours: Path, peer: Path) -> Finding:
    return Finding("same output", (ours / "out").read_bytes() == (peer / "out").read_bytes())


def against_starcode(name: str, flags: str, what: str, input: Input, times: float) -> Workload:
    arguments = f"{flags} -q -t2 -i {{input}} -o out"
    return Workload(
        name=f"starcode-{name}",
        title=f"`starcode {flags}`, {what}",
        ours=UMIDEDUP(f"starcode {arguments}", input),
        peer=STARCODE(arguments, input),
        times_faster=times,
        memory_ratio=0.5,
        checks=[same_clusters],
    )


def engine_comparisons() -> Iterator[Workload]:
    """`auto` as ours and each engine as its peer, under -c, which needs every pair."""
    inputs = {
        "7": Input("random7.txt", partial(simulate.write_random, length=7), 100_000),
        "12": Input("random12.txt", partial(simulate.write_random, length=12), 100_000),
        "20": Input("barcodes20.txt", partial(simulate.write_barcodes, length=20), 500_000),
        "150": Input("reads150.txt", partial(simulate.write_barcodes, length=150), 100_000),
        "flanked": Input("flanked.txt", simulate.write_flanked, 200_000),
        "poly-a": Input("poly_a.txt", simulate.write_poly_a, 200_000),
    }
    for name, input in inputs.items():
        for distance in (1, 3):
            arguments = f"starcode -c -d{distance} -t2 -i {{input}} -o out --engine"
            for engine in ("trie", "blocks"):
                yield Workload(
                    name=f"engines-{name}-d{distance}-{engine}",
                    title=f"`auto` against `{engine}`, `-c -d{distance}`, {input.name}",
                    ours=UMIDEDUP(f"{arguments} auto", input),
                    peer=UMIDEDUP(f"{arguments} {engine}", input),
                    time_ratio=1.3,
                    checks=[same_output],
                )


WORKLOADS = [
    against_starcode("16", "-d2", "3M 16-mers from 30,000 barcodes", BARCODES, 8),
    against_starcode("50", "-d3", "1M 50-mers in 1,000 clusters", STARS, 15),
    against_starcode("40", "-d3", "1M random 40-mers", RANDOM, 20),
    # Message passing skips pairs of rare sequences. Spheres need every pair.
    against_starcode("16-spheres", "-d2 -s", "3M 16-mers from 30,000 barcodes", BARCODES, 3),
    against_starcode("50-spheres", "-d3 -s", "1M 50-mers in 1,000 clusters", STARS, 3),
    against_starcode("40-spheres", "-d3 -s", "1M random 40-mers", RANDOM, 3),
    *engine_comparisons(),
]
