"""Times the remove_near indexes: `python -m benchmarks.indexes [--full]`.

The first table reruns the comparison in Liu (2019). The second shows which index wins in each
case, and how close `--index auto` comes. Both time the directional method, called from Python,
in CPU time.
"""

import argparse
import gc
import re
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from umidedup.grouping.grouper import Grouper
from umidedup.grouping.options import Distance, GroupingOptions, IndexName
from umidedup.neighbours.indexes.chooser import INDEXES as INDEX_CLASSES
from umidedup.neighbours.indexes.chooser import Remover

LETTERS = np.frombuffer(b"ACGTN", np.uint8)
INDEXES: list[IndexName] = [*get_args(IndexName)[1:], "auto"]

# Centres, length and threshold.
PAPER = [(100, 10, 1), (1000, 10, 1), (10_000, 10, 1), (1000, 30, 1), (1000, 50, 1)]
PAPER += [(1000, 10, 2), (1000, 10, 3)]
PAPER_LARGEST = (100_000, 10, 1)
# Beyond these sizes, the slowest indexes would take minutes.
MOST_UMIS = {"naive": 200_000, "bktree": 200_000, "fenwick-bktree": 200_000}

# A case is tried at rising sizes. An index that falls this far behind is left out from then on.
SIZES = [30, 200, 1000, 10_000, 100_000]
FULL_SIZE = 1_000_000
HOPELESS = 3
UMIS_PER_TIMING = 10_000
MOST_RUNS = 9
ENOUGH_SECONDS = 0.05
CLOSE = 1.8
ENOUGH_SECONDS_IF_CLOSE = 1.0


@dataclass(frozen=True)
class Case:
    length: int
    threshold: int
    prefix: int = 0  # letters that all molecules share, though their misreads may not
    skewed: bool = False  # seven bases in ten are A
    distance: Distance = "hamming"

    def __str__(self) -> str:
        words = [f"{self.length} bases", f"k={self.threshold}"]
        words += [f"prefix {self.prefix}"] * bool(self.prefix) + ["skewed"] * self.skewed
        return ", ".join(words + ["Levenshtein"] * (self.distance == "levenshtein"))


CASES = [
    *(Case(length, k) for length in (8, 10, 12, 20, 40) for k in (1, 2, 3)),
    *(Case(40, k, prefix=28) for k in (1, 2, 3)),
    *(Case(length, k, skewed=True) for length in (12, 20) for k in (1, 2, 3)),
    *(Case(12, k, distance="levenshtein") for k in (1, 2)),
]


@dataclass
class Bundle:
    texts: list[bytes]
    counts: list[int]


def draw_centres(rng: np.random.Generator, size: int, case: Case) -> np.ndarray:
    shares = [0.7, 0.1, 0.1, 0.1] if case.skewed else None
    centres = rng.choice(4, size=(size, case.length), p=shares).astype(np.uint8)
    centres[:, : case.prefix] = centres[0, : case.prefix]
    return centres


def simulate(
    rng: np.random.Generator, centres: np.ndarray, misreads: int, edits: int, letters: int
) -> Bundle:
    """Frequent UMIs, each with rare copies that have up to `edits` substitutions."""
    family, length = 1 + misreads, centres.shape[1]
    umis = np.repeat(centres, family, axis=0)
    copies = np.flatnonzero(np.arange(len(umis)) % family)
    for _ in range(edits):
        columns = rng.integers(length, size=len(copies))
        umis[copies, columns] = rng.integers(letters, size=len(copies))
    counts = rng.integers(10, 100, size=len(umis))
    counts[copies] = rng.integers(1, 6, size=len(copies))
    texts, firsts = np.unique(LETTERS[umis].view(f"S{length}").ravel(), return_index=True)
    order = rng.permutation(len(texts))
    return Bundle(texts[order].tolist(), counts[firsts[order]].tolist())


def serves(options: GroupingOptions, bundle: Bundle) -> bool:
    """False where the index would take too long, or would hand the bundle over to auto."""
    if options.index == "auto":
        return True
    if len(bundle.texts) > MOST_UMIS.get(options.index, len(bundle.texts)):
        return False
    counts = [1] * len(bundle.texts)
    threshold = options.edit_distance_threshold
    remover = Remover(bundle.texts, counts, options.index, options.distance, threshold)
    return type(remover.index) is INDEX_CLASSES[options.index]


def is_worth_repeating(seconds: list[float], rivals: Iterable[list[float]]) -> bool:
    """Between indexes that are close, one run would let the machine's drift pick the winner."""
    is_close = min(seconds) < CLOSE * min(map(min, rivals))
    return sum(seconds) < (ENOUGH_SECONDS_IF_CLOSE if is_close else ENOUGH_SECONDS)


def time_indexes(
    indexes: Iterable[IndexName], bundles: list[Bundle], threshold: int, distance: Distance
) -> dict[IndexName, float]:
    """Seconds for each index that serves: the least of several runs, taken in turns."""
    settings = GroupingOptions(edit_distance_threshold=threshold, distance=distance)
    runs: dict[IndexName, list[float]] = {
        index: [] for index in indexes if serves(replace(settings, index=index), bundles[0])
    }
    expected = None
    for _ in range(MOST_RUNS):
        for index, seconds in runs.items():
            if seconds and not is_worth_repeating(seconds, runs.values()):
                continue
            grouper = Grouper(replace(settings, index=index))
            start = time.process_time()
            groups = [grouper.group_texts(bundle.texts, bundle.counts) for bundle in bundles]
            seconds.append(time.process_time() - start)
            expected = expected or groups
            if groups != expected:
                raise SystemExit(f"--index {index} gives other groups than the index before it.")
            del groups
    return {index: min(seconds) for index, seconds in runs.items()}


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(title: str, *names: str) -> None:
    print(f"\n{title}\n")
    print_row(*names)
    print_row(*["---:"] * len(names))


def scaled(seconds: dict[IndexName, float], factor: float, decimals: int = 0) -> list[str]:
    return [f"{seconds[i] * factor:,.{decimals}f}" if i in seconds else "" for i in INDEXES]


def rerun_paper(full: bool) -> None:
    rng = np.random.default_rng(1)
    title = "Milliseconds for one bundle. Blank: too slow to run, or the UMIs are too long for it."
    print_heading(title, "UMIs", "length", "k", *INDEXES)
    for size, length, threshold in PAPER[:3] + [PAPER_LARGEST] * full + PAPER[3:]:
        centres = rng.integers(5, size=(size, length), dtype=np.uint8)
        bundle = simulate(rng, centres, 20, threshold, letters=5)
        seconds = time_indexes(INDEXES, [bundle], threshold, "hamming")
        print_row(f"{len(bundle.texts):,}", length, threshold, *scaled(seconds, 1e3, 1))


def find_winners(case: Case, sizes: list[int], indexes: list[IndexName]) -> None:
    rng = np.random.default_rng(2)
    for size in sizes:
        if size > 2 * 4**case.length:
            return
        bundles = [
            simulate(rng, draw_centres(rng, size // 2, case), 1, case.threshold, letters=4)
            for _ in range(max(1, UMIS_PER_TIMING // size))
        ]
        umis = sum(len(bundle.texts) for bundle in bundles)
        seconds = time_indexes(indexes, bundles, case.threshold, case.distance)
        best, winner = min((taken, index) for index, taken in seconds.items() if index != "auto")
        cells = [*scaled(seconds, 1e9 / umis), winner, f"{seconds['auto'] / best:.2f}"]
        print_row(case, f"{umis // len(bundles):,}", *cells)
        if size >= UMIS_PER_TIMING:
            # The table gains on the others as it fills, and so always stays.
            behind = {index for index in seconds if seconds[index] > HOPELESS * best}
            indexes = [i for i in indexes if i not in behind or i in ("table", "auto")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="add bundles of a million UMIs")
    parser.add_argument("--only", choices=["paper", "winners"], help="print one table")
    parser.add_argument("--cases", default="", metavar="REGEX", help="such as 'k=2, skewed'")
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, help="UMIs a bundle")
    parser.add_argument("--indexes", nargs="+", choices=INDEXES[:-1], default=INDEXES[:-1])
    arguments = parser.parse_args()
    gc.disable()  # Its passes over the lists of groups would outweigh the indexes.
    if arguments.only != "winners":
        rerun_paper(arguments.full)
    if arguments.only != "paper":
        title = "Nanoseconds a UMI. Blank: far behind at a smaller size, or it cannot serve."
        print_heading(title, "case", "UMIs a bundle", *INDEXES, "winner", "auto / winner")
        sizes = arguments.sizes + [FULL_SIZE] * arguments.full
        for case in CASES:
            if re.search(arguments.cases, str(case)):
                find_winners(case, sizes, [*arguments.indexes, "auto"])


if __name__ == "__main__":
    main()
