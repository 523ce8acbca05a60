"""Makes the example BAM files: run `python -m data.simulate_aligned` in the project's folder."""

from pathlib import Path

from benchmarks.generators.aligned import Experiment

EXAMPLES = {
    "example.bam": (Experiment(seed=1, genes=12, contigs=3, indexed=False), 6000),
    "paired.bam": (Experiment(seed=2, genes=12, contigs=3, paired=True, indexed=False), 6000),
    "cells.bam": (
        Experiment(seed=3, genes=30, contigs=3, cells=20, umi_length=12, indexed=False),
        5000,
    ),
}

if __name__ == "__main__":
    for name, (experiment, records) in EXAMPLES.items():
        experiment.write(Path(__file__).with_name(name), records)
