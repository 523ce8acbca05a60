"""Which of `compare`'s distances is best for its cost: python -m benchmarks.variants

Prints two Markdown tables. The first has Pearson's r with the true edit distances of 13 genomes of
1.5 kb, as the mean over several trees. The second asks whether a sample finds its own source.
"""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.generators.readsets import (
    COVERAGES,
    evolve,
    random_genome,
    related_genomes,
    sequence,
    true_distances,
    write_fasta,
)
from umidedup.readsets.compare import compare
from umidedup.readsets.options import CompareOptions

TREES = 3
MIXED = [COVERAGES[number % len(COVERAGES)] for number in range(13)]
# Title: coverages, the change along a branch, and the long insertions and deletions on one.
SCENARIOS = {
    "2x": ([2] * 13, 0.02, 0),
    "10x": ([10] * 13, 0.02, 0),
    "30x": ([30] * 13, 0.02, 0),
    "2x to 30x": (MIXED, 0.02, 0),
    "close": (MIXED, 0.004, 0),
    "distant": (MIXED, 0.05, 0),
    "long indels": (MIXED, 0.02, 0.5),
}
# Coverage, read length and error rate of the two runs that each source goes through.
RUNS = ((20, 150, 0.002), (2, 75, 0.01))
SOURCES = 4

Method = Callable[[list[Path], Sequence[float]], np.ndarray]


def ours(paths: list[Path], coverages: Sequence[float], *, told: bool, **options) -> np.ndarray:
    chosen = CompareOptions(coverage=coverages if told else None, threads=1, **options)
    return np.array(compare(paths, None, chosen).distances)


def mash(paths: list[Path], _: Sequence[float]) -> np.ndarray:
    command = ["mash", "triangle", "-r", "-k", "16", "-s", "10000", *paths]
    return mash_matrix(subprocess.run(command, capture_output=True, check=True, text=True).stdout)


def mash_matrix(triangle: str) -> np.ndarray:
    rows = [line.split("\t")[1:] for line in triangle.splitlines()[1:]]
    matrix = np.array([[*map(float, row), *[0] * (len(rows) - len(row))] for row in rows])
    return matrix + matrix.T


def pearson(one, other) -> float:
    pairs = np.triu_indices(len(one), 1)
    return float(np.corrcoef(np.asarray(one)[pairs], np.asarray(other)[pairs])[0, 1])


def methods() -> dict[str, Method]:
    found: dict[str, Method] = {"`net`, no `--coverage`": partial(ours, told=False)}
    for variant in ("net", "mes", "mess", "messg", "messgm"):
        found[f"`{variant}`"] = partial(ours, told=True, variant=variant)
    found["`messg --target-coverage 2`"] = partial(
        ours, told=True, variant="messg", target_coverage=2
    )
    return found | ({"Mash": mash} if shutil.which("mash") else {})


def write_reads(folder: Path, read_sets: list[np.ndarray]) -> list[Path]:
    return [write_fasta(folder / f"s{n}.fa", reads) for n, reads in enumerate(read_sets)]


def correlations(folder: Path) -> None:
    results = {name: {title: [] for title in SCENARIOS} for name in methods()}
    for title, (coverages, branch, blocks) in SCENARIOS.items():
        for seed in range(TREES):
            rng = np.random.default_rng(seed)
            genomes = related_genomes(rng, 13, 1500, branch, blocks)
            paths = write_reads(folder, list(map(partial(sequence, rng), genomes, coverages)))
            truth = true_distances(genomes)
            for name, method in methods().items():
                results[name][title].append(pearson(method(paths, coverages), truth))
    print("| distance |", " | ".join(SCENARIOS), "|\n|", "--- | " * (len(SCENARIOS) + 1))
    for name, row in results.items():
        print(f"| {name} |", " | ".join(f"{np.mean(each):.3f}" for each in row.values()), "|")


def swaps(folder: Path) -> None:
    """Sources of 100 kb that differ in one base of 1,000, each sequenced in both ways."""
    rng = np.random.default_rng(0)
    ancestor = random_genome(rng, 100_000)
    sources = [evolve(rng, ancestor, 0.0005) for _ in range(SOURCES)]
    paths = write_reads(folder, [sequence(rng, each, *run) for run in RUNS for each in sources])
    coverages = [run[0] for run in RUNS for _ in sources]
    print("\n| distance | nearest sample is of the same source | CPU seconds |\n|", "--- | " * 3)
    for name, method in methods().items():
        started = cpu_seconds()
        nearest = (method(paths, coverages) + np.diag([np.inf] * len(paths))).argmin(axis=1)
        right = sum(nearest % SOURCES == np.arange(len(paths)) % SOURCES)
        print(f"| {name} | {right} of {len(paths)} | {cpu_seconds() - started:.1f} |")


def cpu_seconds() -> float:
    return sum(os.times()[:4])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        correlations(Path(scratch))
        swaps(Path(scratch))
