"""Makes the examples for `align`: run `python -m data.simulate_align` in the project's folder."""

import tempfile
from pathlib import Path

from benchmarks.generators.local import write_planted, write_reads_with_adapters

EXAMPLES = [
    (write_reads_with_adapters, 200, "untrimmed.fastq", "adapters.fasta"),
    (write_planted, 10_000, "assembly.fasta", "construct.fasta"),
]

if __name__ == "__main__":
    for write, size, database, query in EXAMPLES:
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder) / database
            write(draft, size)
            Path(__file__).with_name(database).write_bytes(draft.read_bytes())
            Path(__file__).with_name(query).write_bytes(
                draft.with_suffix(".query.fasta").read_bytes()
            )
