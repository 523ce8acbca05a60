"""Inflates a BAM file and deflates what dedup keeps of it, and does nothing else.

    python -m benchmarks.floor INPUT KEPT OUTPUT THREADS

KEPT comes from `write_kept_sample`. The libraries, levels and thread pool are dedup's own.
"""

import os
import sys
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from umidedup.core.buffer import reuse_freed_memory
from umidedup.core.threads import Pool
from umidedup.formats.bam import bgzf
from umidedup.formats.bam.bgzf_blocks import Blocks
from umidedup.formats.bam.bgzf_writer import WRITE_BYTES, BgzfWriter
from umidedup.formats.bam.reader import BATCH_BYTES

SAMPLE_STEP = 50


def _blocks(path: Path, enough: int = 1) -> Iterator[Blocks]:
    with path.open("rb") as file:
        yield from bgzf.read_blocks(str(path), partial(os.pread, file.fileno()), enough)


def write_kept_sample(output: Path, path: Path) -> None:
    """The inflated size of dedup's `output`, then an even sample of its bytes.

    Going round a sample spares the floor the reading of bytes that dedup already has in memory.
    """
    sizes = [block.inflated_size for block in _blocks(output)]
    sample = islice(_blocks(output), len(sizes) // 2 % SAMPLE_STEP, None, SAMPLE_STEP)
    content = b"".join(block.inflate(str(output)) for block in sample)
    path.write_bytes(sum(sizes).to_bytes(8, "little") + content)


def _inflate(name: str, blocks: Blocks) -> int:
    """Returns the offset reached."""
    blocks.inflate(name)
    return blocks.end


def main(input: str, kept: str, output: str, threads: str) -> None:
    sample = memoryview(Path(kept).read_bytes())
    total, sample = int.from_bytes(sample[:8], "little"), sample[8:]
    chunks, input_size, done = _blocks(Path(input), BATCH_BYTES), Path(input).stat().st_size, 0
    reuse_freed_memory()
    with Pool(int(threads)) as pool, open(output, "wb") as file:
        writer = BgzfWriter(file.write, pool, level=None)
        for offset in pool.map(partial(_inflate, input), chunks):
            while done < total * offset // input_size:
                piece = sample[done % len(sample) :][: min(WRITE_BYTES, total - done)]
                writer.write(piece)
                done += len(piece)
        writer.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
