"""Makes the samples for `compare`: run `python -m data.simulate_compare` in the project."""

import gzip
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.generators.readsets import evolve, random_genome, sequence, write_fasta

# Coverage, read length and error rate, and the true source of the samples labelled a, b and c.
RUNS = {"run1": ((10, 150, 0.002), (0, 1, 2)), "run2": ((4, 75, 0.005), (0, 2, 1))}

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    ancestor = random_genome(rng, 4000)
    strains = [evolve(rng, ancestor, rate) for rate in (0.004, 0.006, 0.015)]
    folder = Path(__file__).with_name("samples")
    folder.mkdir(exist_ok=True)
    for run, (sequencing, sources) in RUNS.items():
        for label, source in zip("abc", sources, strict=True):
            with tempfile.TemporaryDirectory() as scratch:
                reads = sequence(rng, strains[source], *sequencing)
                text = write_fasta(Path(scratch) / "reads.fasta", reads).read_bytes()
            (folder / f"{label}_{run}.fasta.gz").write_bytes(gzip.compress(text, mtime=0))
