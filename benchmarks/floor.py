"""Inflates a BAM file and deflates what dedup keeps of it, and does nothing else.

    python -m benchmarks.floor INPUT KEPT OUTPUT THREADS

KEPT comes from `write_kept_sample`. The libraries, level and thread pool are dedup's own.
"""

import sys
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from umidedup.formats import bgzf
from umidedup.formats.bgzf_blocks import Block
from umidedup.formats.bgzf_levels import FAST
from umidedup.threads import Pool

BLOCKS_PER_TASK = 16
SAMPLE_STEP = 50


def _blocks(path: Path) -> Iterator[Block]:
    with path.open("rb", buffering=0) as file:
        yield from bgzf.read_blocks(str(path), file.read)


def write_kept_sample(output: Path, path: Path) -> None:
    """The inflated size of dedup's `output`, then an even sample of its bytes.

    Going round a sample spares the floor the reading of bytes that dedup already has in memory.
    """
    sizes = [block.inflated_size for block in _blocks(output)]
    sample = islice(_blocks(output), len(sizes) // 2 % SAMPLE_STEP, None, SAMPLE_STEP)
    content = b"".join(bgzf.inflate(str(output), block) for block in sample)
    path.write_bytes(sum(sizes).to_bytes(8, "little") + content)


def _tasks(input: Path, kept: Path) -> Iterator[tuple[list[Block], list[memoryview]]]:
    """Blocks to inflate, each lot with its share of the bytes to deflate."""
    sample = memoryview(kept.read_bytes())
    total, sample = int.from_bytes(sample[:8], "little"), sample[8:]
    input_size, done, blocks = input.stat().st_size, 0, _blocks(input)
    while lot := list(islice(blocks, BLOCKS_PER_TASK)):
        due, pieces = total * (lot[-1].offset + len(lot[-1].data)) // input_size, []
        while done < due:
            pieces.append(sample[done % len(sample) :][: due - done])
            done += len(pieces[-1])
        yield lot, pieces


def _work(name: str, task: tuple[Iterable[Block], Iterable[memoryview]]) -> bytes:
    blocks, pieces = task
    for block in blocks:
        bgzf.inflate(name, block)
    return b"".join(bgzf.compress(piece, FAST) for piece in pieces)


def main(input: str, kept: str, output: str, threads: str) -> None:
    with Pool(int(threads)) as pool, open(output, "wb") as file:
        file.writelines(pool.map(partial(_work, input), _tasks(Path(input), Path(kept))))


if __name__ == "__main__":
    main(*sys.argv[1:])
