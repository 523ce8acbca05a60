"""Whitelists and gene maps, through the commands that read them."""

from pathlib import Path

import pytest

from tests.aligned.reads import Read, read_alignments, write_bam
from tests.formats.respellings import RESPELLINGS
from umidedup.formats.tables import escape_field

READS = [
    Read("a_AACC"),
    Read("b_GGTT"),
    Read("c_AACC", contig="chr2"),
    Read("d_CATG", contig="chr3"),
]
WHITELIST = b"AACC\nCATG\n"
GENE_MAP = "gène\tchr1\ngène\tchr2\nother\tchr3\n".encode()
LISTING = ["dedup", "-v0", "--filter-umi", "--umi-whitelist=table"]
MAPPING = ["count", "-v0", "--per-gene", "--per-contig", "--gene-transcript-map=table"]


def run(cli, command, table):
    Path("table").write_bytes(table)
    write_bam(Path("in.bam"), READS)
    return cli(*command, "-I", "in.bam", "-S", "out")


@pytest.mark.parametrize(
    "table",
    [
        *(pytest.param(respell(WHITELIST), id=name) for name, respell in RESPELLINGS.items()),
        b"aacc\ncatg\n",
        b"UMI\tseen\nAACC\t10\n# GGTT\nCATG\t3\n",
        b'"barcode","well"\n"AACC","A1"\n,\n"CATG","A2"\n',
    ],
)
def test_whitelists(cli, table):
    assert run(cli, LISTING, table).code == 0
    assert [read.name for read in read_alignments("out")] == ["a_AACC", "c_AACC", "d_CATG"]


@pytest.mark.parametrize(
    "table",
    [
        *(pytest.param(respell(GENE_MAP), id=name) for name, respell in RESPELLINGS.items()),
        b"Gene stable ID\tTranscript stable ID\n# comment\n" + GENE_MAP + GENE_MAP,
        GENE_MAP.replace(b"\t", b","),
        GENE_MAP.replace(b"\t", b"  "),
    ],
)
def test_gene_maps(cli, table):
    assert run(cli, MAPPING, table).code == 0
    assert Path("out").read_text("utf-8") == "gene\tcount\ngène\t2\nother\t1\n"


@pytest.mark.parametrize(
    ("command", "table", "message"),
    [
        (LISTING, b"", "table: the whitelist is empty"),
        (LISTING, b"AACC\nAAXC\n", "table, line 2: 'AAXC' is not a UMI"),
        (LISTING, b"AAXC\nAACC\n", "table, line 1: 'AAXC' is not a UMI"),
        (MAPPING, b"\n", "table: the gene map is empty"),
        (MAPPING, b"g\tchr1\ng\n", "table, line 2: the row does not have two columns"),
        (MAPPING, b"g\tchr1\nh\tchr1\n", "table, line 2: transcript 'chr1' stands under both"),
        (MAPPING, b"g\tchr1\ng\xe8ne\tchr2\n", "table, line 2: the text is not UTF-8"),
    ],
)
def test_wrong_tables(cli, command, table, message):
    result = run(cli, command, table)
    assert result.code == 1 and message in result.stderr


def test_escaping_leaves_one_field_of_valid_text():
    assert escape_field("a\tb\r\nc\0 é\udcff") == "a\\tb\\r\\nc\\x00 é\\udcff"
