"""Writes the FASTQ examples: python -m data.simulate_collapse"""

import gzip
from pathlib import Path

from benchmarks.generators.fastq import write_reads

FOLDER = Path(__file__).parent
FIRST_READ_LENGTH = 55


def main() -> None:
    plain = FOLDER / "umi_reads.fastq"
    write_reads(plain, 1000)
    lines = plain.read_bytes().splitlines()
    plain.unlink()
    complement = bytes.maketrans(b"ACGT", b"TGCA")
    firsts, seconds = [], []
    for name, bases, plus, quality in zip(*[iter(lines)] * 4, strict=True):
        cut = FIRST_READ_LENGTH
        firsts += [name, bases[:cut], plus, quality[:cut]]
        mate = bases[cut:][::-1].translate(complement)
        seconds += [name.replace(b" 1:", b" 2:"), mate, plus, quality[cut:][::-1]]
    for suffix, content in (("", lines), ("_1", firsts), ("_2", seconds)):
        packed = gzip.compress(b"\n".join(content) + b"\n", mtime=0)
        (FOLDER / f"umi_reads{suffix}.fastq.gz").write_bytes(packed)


if __name__ == "__main__":
    main()
