"""Names and tags are searched 16 bytes at a time, so every length must give the plain result."""

import random

import pytest

from tests.aligned.reads import Read, write_bam
from umidedup.aligned.bundles.labels import BarcodeFinder
from umidedup.aligned.bundles.settings import BarcodeSource, TagSource
from umidedup.core.threads import Pool
from umidedup.formats.bam.reader import BamReader
from umidedup.formats.bam.source import open_alignments

pytestmark = pytest.mark.usefixtures("cli", "batches")


def found_barcodes(reads, source):
    write_bam("in.bam", reads, block_size=211)
    finder = BarcodeFinder(source)
    with open_alignments("in.bam") as file, Pool(1) as pool:
        batches = BamReader("in.bam", file).batches(pool, lambda _, batch: batch)
        return [finder.barcodes_of(batch, at) for batch in batches for at in range(len(batch))]


def letters(rng, alphabet, longest):
    return "".join(rng.choices(alphabet, k=rng.randint(0, longest)))


def test_the_umi_at_the_end_of_a_name():
    rng = random.Random(1)
    templates = ["r" + letters(rng, "ACGTACGTACGTACGT:_", 70) for _ in range(1500)]
    endings = ["", "", "/1", "/2", " comment_TT", "/1 _"]
    reads = [Read(template + rng.choice(endings)) for template in templates]
    umis = [template.rpartition("_")[2] if "_" in template else "" for template in templates]
    assert found_barcodes(reads, BarcodeSource()) == [(umi, "") if umi else None for umi in umis]


def test_barcodes_among_other_tags():
    rng, reads = random.Random(2), []
    for _ in range(700):
        tags = [f"{name}:Z:A{letters(rng, 'ACGT', 40)}" for name in ("UB", "CB", "UR")]
        tags += [f"ZZ:Z:{letters(rng, 'UBCZ', 40)}", "NH:i:70000", "ZB:B:s,1,0", "ZA:A:x"]
        reads.append(Read("r", tags=tuple(rng.sample(tags, rng.randint(4, 7)))))
    source = BarcodeSource(
        "tag", umi_tag=TagSource("UB"), cell_tag=TagSource("CB"), wants_cell=True
    )
    barcodes = [(read.tag("UB"), read.tag("CB")) for read in reads]
    assert found_barcodes(reads, source) == [both if all(both) else None for both in barcodes]
