"""Each method's error in counting simulated molecules: `python -m benchmarks.accuracy`.

A position holds a known number of molecules with random UMIs. They are amplified, with errors
that later cycles inherit; reads are drawn from the product, and misread. The truth is the number
of molecules that were read at all, so two molecules that share a UMI count against every method.
"""

import argparse
import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from umidedup.grouping.clusterer import cluster_umis
from umidedup.grouping.options import Distance, Method

BASES = "ACGT"
PCR_CYCLES = 12
PCR_EFFICIENCY = 0.8
PCR_ERRORS = 1e-4  # For each base and copying.
MOLECULES_PER_SCENARIO = 10_000
METHODS: list[Method] = ["unique", "percentile", "cluster", "adjacency", "directional"]

Lineage = dict[tuple[bool, ...], str]


@dataclass(frozen=True)
class Scenario:
    length: int
    molecules: int  # At one position.
    depth: int  # Mean reads a molecule.
    substitutions: float = 0.005  # For each base read.
    indels: float = 0


@dataclass(frozen=True)
class Counting:
    method: Method
    distance: Distance = "hamming"
    threshold: int = 1


def mutate(rng: random.Random, umi: str, substitutions: float, indels: float = 0) -> str:
    if rng.random() < (1 - substitutions - indels) ** len(umi):
        return umi
    while True:
        read = "".join(mutate_base(rng, base, substitutions, indels) for base in umi)
        if read != umi:
            return read


def mutate_base(rng: random.Random, base: str, substitutions: float, indels: float) -> str:
    draw = rng.random()
    if draw < substitutions:
        return rng.choice(BASES.replace(base, ""))
    if draw < substitutions + indels:
        return rng.choice(["", base + rng.choice(BASES)])
    return base


def draw_copy(rng: random.Random, umi: str, lineage: Lineage) -> str:
    """Follows one strand through the cycles. Strands with a common ancestor share its errors."""
    path: tuple[bool, ...] = ()
    for _ in range(PCR_CYCLES):
        copied = rng.random() < PCR_EFFICIENCY / (1 + PCR_EFFICIENCY)
        path += (copied,)
        if copied:
            if path not in lineage:
                lineage[path] = mutate(rng, umi, PCR_ERRORS)
            umi = lineage[path]
    return umi


def simulate_position(rng: random.Random, scenario: Scenario) -> tuple[list[str], int]:
    """The UMIs as read, and how many molecules they came from."""
    yields = [rng.lognormvariate(0, 0.5) for _ in range(scenario.molecules)]
    sources = rng.choices(range(scenario.molecules), yields, k=scenario.molecules * scenario.depth)
    reads = []
    for copies in Counter(sources).values():
        umi = "".join(rng.choices(BASES, k=scenario.length))
        lineage: Lineage = {}
        for _ in range(copies):
            copy = draw_copy(rng, umi, lineage)
            reads.append(mutate(rng, copy, scenario.substitutions, scenario.indels))
    rng.shuffle(reads)
    return reads, len(set(sources))


def count(reads: list[str], length: int, counting: Counting) -> int:
    if counting.distance == "hamming":
        # A UMI cut out by its place runs into the next bases, or loses its last.
        reads = [(read + BASES * length)[:length] for read in reads]
    groups = cluster_umis(
        Counter(reads),
        method=counting.method,
        threshold=counting.threshold,
        distance=counting.distance,
    )
    return len(groups)


def errors(scenario: Scenario, countings: list[Counting], molecules: int) -> list[float]:
    """By how many per cent each counting is above the truth, over all positions."""
    rng = random.Random(repr(scenario))
    positions = math.ceil(molecules / scenario.molecules)
    simulated = [simulate_position(rng, scenario) for _ in range(positions)]
    truth = sum(sources for _, sources in simulated)
    return [
        100 * (sum(count(reads, scenario.length, counting) for reads, _ in simulated) / truth - 1)
        for counting in countings
    ]


def print_table(title: str, names: list[str], rows: dict[Scenario, list[float]]) -> None:
    heading = ["UMI length", "molecules a position", "reads a molecule", *names]
    print(f"\n{title}\n\n| {' | '.join(heading)} |\n|{' ---: |' * len(heading)}")
    for scenario, row in rows.items():
        cells = [scenario.length, f"{scenario.molecules:,}", scenario.depth]
        print("|", " | ".join(map(str, cells + [f"{error:+.1f}%" for error in row])), "|")


def tabulate_substitutions(molecules: int) -> None:
    scenarios = itertools.starmap(Scenario, itertools.product([6, 8, 12], [10, 1000], [2, 20]))
    countings = [Counting(method) for method in METHODS]
    rows = {scenario: errors(scenario, countings, molecules) for scenario in scenarios}
    print_table("Counting error when 0.5% of bases are misread", list(METHODS), rows)


def tabulate_indels(molecules: int) -> None:
    countings = {method: Counting(method) for method in METHODS} | {
        f"directional, Levenshtein {edits}": Counting("directional", "levenshtein", edits)
        for edits in (1, 2)
    }
    scenarios = [
        Scenario(length, crowd, depth, substitutions=0.01, indels=0.01)
        for length, crowd, depth in itertools.product([12, 18], [10, 1000], [2, 20])
    ]
    rows = {
        scenario: errors(scenario, list(countings.values()), molecules) for scenario in scenarios
    }
    title = "Counting error when 1% of bases are misread and 1% inserted or deleted"
    print_table(title, list(countings), rows)


def draw_figure(path: Path, molecules: int) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    panels = {
        ("Deeper sequencing", "reads a molecule (100 molecules a position)"): {
            depth: Scenario(8, 100, depth) for depth in (1, 2, 5, 10, 20)
        },
        ("A more crowded position", "molecules a position (5 reads a molecule)"): {
            crowd: Scenario(8, crowd, 5) for crowd in (10, 100, 300, 1000, 3000, 10_000)
        },
    }
    styles = {"unique": "#999999", "cluster": "#D55E00", "adjacency": "#E69F00"}
    styles["directional"] = "#0072B2"
    countings = [Counting(method) for method in METHODS if method in styles]
    figure = Figure(figsize=(9, 3.8), dpi=110, layout="constrained")
    for axes, ((title, label), scenarios) in zip(
        figure.subplots(1, 2, sharey=True), panels.items(), strict=True
    ):
        rows = [errors(scenario, countings, molecules) for scenario in scenarios.values()]
        axes.axhline(0, color="black", linewidth=0.7)
        for (method, colour), line in zip(styles.items(), zip(*rows, strict=True), strict=True):
            axes.plot(list(scenarios), line, "o-", color=colour, label=method, markersize=4)
        axes.set(title=title, xlabel=label, xscale="log")
        axes.set_xticks(list(scenarios), [f"{value:,}" for value in scenarios])
        axes.minorticks_off()
        axes.spines[["top", "right"]].set_visible(False)
    left = figure.axes[0]
    left.set_ylabel("error in molecules counted (8-base UMIs)")
    left.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:+.0f}%" if y else "exact"))
    left.legend(frameon=False, loc="lower left")
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--figure", type=Path, help="also draw a figure (needs matplotlib)")
    parser.add_argument("--molecules", type=int, default=MOLECULES_PER_SCENARIO, help="for a row")
    arguments = parser.parse_args()
    tabulate_substitutions(arguments.molecules)
    tabulate_indels(arguments.molecules)
    if arguments.figure:
        draw_figure(arguments.figure, arguments.molecules)


if __name__ == "__main__":
    main()
