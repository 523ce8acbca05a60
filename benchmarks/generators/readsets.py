"""Genomes evolved along a tree, and reads from both their strands."""

import json
from pathlib import Path

import numpy as np

LETTERS = np.frombuffer(b"ACGT", np.uint8)
COVERAGES = (2, 5, 10, 30)
TRUTH_LENGTH = 100_000
"""Longer genomes are aligned only this far, as all of them would take minutes."""


def random_genome(rng: np.random.Generator, length: int) -> np.ndarray:
    return rng.integers(0, 4, length, dtype=np.uint8)


def substitute(rng: np.random.Generator, bases: np.ndarray, rate: float) -> np.ndarray:
    changed = bases.copy()
    places = rng.integers(0, bases.size, rng.binomial(bases.size, rate))
    changed.flat[places] = (changed.flat[places] + rng.integers(1, 4, places.size)) % 4
    return changed


def evolve(rng: np.random.Generator, genome: np.ndarray, rate: float, blocks: int = 0):
    """One change in ten is an insertion or deletion: short, but `blocks` of 50 to 200 bases."""
    genome = substitute(rng, genome, 0.9 * rate)
    short = rng.geometric(0.6, rng.binomial(genome.size, 0.1 * rate))
    lengths = rng.permutation(np.concatenate([short, rng.integers(50, 201, blocks)]))
    first, *rest = np.split(genome, np.sort(rng.integers(0, genome.size, lengths.size)))
    parts = [first]
    for part, length in zip(rest, lengths, strict=True):
        parts += [part[length:]] if rng.random() < 0.5 else [random_genome(rng, length), part]
    return np.concatenate(parts)


def related_genomes(
    rng: np.random.Generator, count: int, length: int, branch: float, blocks: float = 0
) -> list[np.ndarray]:
    """A random leaf splits until there are `count`. A branch changes about `branch` of it."""
    leaves = [random_genome(rng, length)]
    while len(leaves) < count:
        parent = leaves.pop(rng.integers(len(leaves)))
        leaves += [
            evolve(rng, parent, branch * rng.uniform(0.2, 1.8), rng.poisson(blocks))
            for _ in range(2)
        ]
    return leaves


def sequence(
    rng: np.random.Generator, genome: np.ndarray, coverage: float, length=100, errors=0.005
) -> np.ndarray:
    starts = rng.integers(0, genome.size - length + 1, round(coverage * genome.size / length))
    reads = np.lib.stride_tricks.sliding_window_view(genome, length)[starts]
    turned = rng.random(len(reads)) < 0.5
    reads[turned] = 3 - reads[turned, ::-1]
    return substitute(rng, reads, errors)


def as_text(bases: np.ndarray) -> str:
    return LETTERS[bases].tobytes().decode()


def write_fasta(path: Path, reads: np.ndarray) -> Path:
    rows = np.empty((len(reads), reads.shape[1] + 4), np.uint8)
    rows[:, :3], rows[:, 3:-1], rows[:, -1] = list(b">r\n"), LETTERS[reads], ord("\n")
    path.write_bytes(rows.tobytes())
    return path


def true_distances(genomes: list[np.ndarray]) -> list[list[int]]:
    import edlib

    texts = list(map(as_text, genomes))
    lower = [
        [edlib.align(a, b)["editDistance"] for b in texts[:row]] for row, a in enumerate(texts)
    ]
    samples = range(len(texts))
    return [[lower[max(a, b)][min(a, b)] if a != b else 0 for b in samples] for a in samples]


def _write_samples(folder: Path, rng, genomes: list[np.ndarray], coverages: list[int]) -> None:
    folder.mkdir()
    for number, (genome, coverage) in enumerate(zip(genomes, coverages, strict=True)):
        write_fasta(folder / f"s{number}.fa", sequence(rng, genome, coverage))
    truth = true_distances([genome[:TRUTH_LENGTH] for genome in genomes])
    (folder / "truth.json").write_text(json.dumps(truth))


def write_thirteen(folder: Path, length: int) -> None:
    """Thirteen genomes, read at coverages from 2 to 30."""
    rng = np.random.default_rng(13)
    genomes = related_genomes(rng, 13, max(length, 500), 0.02)
    _write_samples(folder, rng, genomes, [COVERAGES[n % len(COVERAGES)] for n in range(13)])


def write_ten(folder: Path, length: int) -> None:
    """Ten genomes, read at a coverage of 10."""
    rng = np.random.default_rng(10)
    _write_samples(folder, rng, related_genomes(rng, 10, max(length, 500), 0.002), [10] * 10)
