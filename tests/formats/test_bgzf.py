"""Runs of BGZF blocks, against Python's gzip."""

import gzip
import io
import random

import pytest

from tests.aligned.reads import END_OF_FILE, bgzf, bgzf_block
from umidedup.core.threads import Pool
from umidedup.errors import InputError
from umidedup.formats.bam import bgzf_blocks, bgzf_writer
from umidedup.formats.bam.bgzf import Rereader, read_blocks


@pytest.fixture(params=["linked", "through Python"], autouse=True)
def libdeflate(request):
    if request.param == "through Python":
        assert not bgzf_blocks.link_libdeflate("/no/such/library")
    yield
    bgzf_blocks.link_libdeflate(bgzf_blocks.LIBDEFLATE)


def contents(data, enough):
    runs = read_blocks("in.bam", Rereader(io.BytesIO(data).read), enough)
    return [bytes(blocks.inflate("in.bam")) for blocks in runs]


@pytest.mark.parametrize("seed", range(10))
def test_runs_hold_the_content_in_order(seed):
    rng = random.Random(seed)
    sizes = rng.choices([0, 1, 700, 0xFF00], k=30)
    parts = [rng.choice([bytes, rng.randbytes])(size) for size in sizes]
    data = b"".join(bgzf_block(part, rng.choice([0, 6])) for part in parts) + END_OF_FILE
    enough = rng.choice([1, 5000, 200_000])
    found = contents(data, enough)
    assert b"".join(found) == gzip.decompress(data)
    assert max(map(len, found)) < enough + 0xFF00


@pytest.mark.parametrize("place", [20, -8, -4], ids=["content", "checksum", "length"])
@pytest.mark.parametrize("change", [1, -1])
def test_the_damaged_block_is_named(place, change):
    first, second = bgzf_block(b"first" * 50), bytearray(bgzf_block(b"second" * 50))
    second[place] = (second[place] + change) % 256
    with pytest.raises(InputError, match=rf"block at byte {len(first)}\b.* CRC checksum or length"):
        contents(first + second + bgzf(b"third"), 1 << 20)


@pytest.mark.parametrize("seed", range(3))
def test_written_pieces_keep_their_order_and_fill_their_blocks(seed):
    rng = random.Random(seed)
    pieces = [rng.randbytes(rng.choice([0, 10, 3000] * 10 + [400_000])) for _ in range(200)]

    def written(threads):
        file = io.BytesIO()
        with Pool(threads) as pool:
            writer = bgzf_writer.BgzfWriter(file.write, pool, level=None)
            for piece in pieces:
                writer.write_result(lambda piece=piece: memoryview(piece))
            writer.close()
        return file.getvalue()

    data = written(threads=4)
    assert gzip.decompress(data) == b"".join(pieces)
    assert len(contents(data, 1)) < 1.3 * sum(map(len, pieces)) / 0xFF00 + 2
    assert data == written(threads=1)
