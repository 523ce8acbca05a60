"""Makes barcodes.txt and guides.fasta: python -m data.simulate_barcodes"""

from pathlib import Path

import numpy as np

from benchmarks.generators.barcodes import other_bases, random_bases, write_barcodes

FOLDER = Path(__file__).parent


def write_guides(path: Path) -> None:
    """50 random guides, and near copies of the first four with 0 to 3 substitutions."""
    rng = np.random.default_rng(20)
    guides = random_bases(rng, 50, 20)
    copies = guides[:4].copy()
    for edits, copy in enumerate(copies):
        places = rng.choice(20, edits, replace=False)
        copy[places] = other_bases(rng, copy[places])
    records = enumerate([*guides, *copies], 1)
    path.write_bytes(b"".join(b">guide%d\n%s\n" % (n, guide.tobytes()) for n, guide in records))


if __name__ == "__main__":
    write_barcodes(FOLDER / "barcodes.txt", 2000)
    write_guides(FOLDER / "guides.fasta")
