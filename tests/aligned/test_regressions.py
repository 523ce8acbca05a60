"""Cases on which the differential test once found a difference, with UMI-tools' results."""

from pathlib import Path

import pytest

from tests.aligned.reads import MATE_UNMAPPED, Read, by_coordinate, pair, read_alignments, write_bam
from tests.aligned.samples import dedup

pytestmark = pytest.mark.usefixtures("cli")


@pytest.mark.parametrize(
    ("mate_contig", "is_found"), [("a", False), ("b", True), ("c", False), ("d", True), ("e", True)]
)
def test_mates_are_sought_where_umi_tools_seeks_them(cli, mate_contig, is_found):
    """That is on contigs with kept reads, from the read's own on, and behind the last of them."""
    contigs = dict.fromkeys("abcde", 1000)
    first, second = pair("r_ACGT", 100, 200, contig="b", mate_contig=mate_contig)
    reads = by_coordinate([first, second, Read("other_ACGT", contig="d")], contigs)
    assert (second in dedup(reads, "--paired", contigs=contigs)) == is_found
    assert ("--keep-all-mates" in Path("log").read_text().partition("WARNING")[2]) != is_found
    assert dedup(reads, "--paired", "--keep-all-mates", contigs=contigs) == reads


def test_a_read_whose_mate_is_unmapped_does_not_make_its_contig_searched():
    contigs = dict.fromkeys("abc", 1000)
    first, second = pair("r_ACGT", 100, 200, contig="a", mate_contig="b")
    lone = pair("lone_ACGT", 5, 5, contig="b", flag=MATE_UNMAPPED)[0]
    reads = [first, lone, second, Read("other_ACGT", contig="c")]
    kept = dedup(reads, "--paired", "--unmapped-reads=use", contigs=contigs)
    assert kept == [read for read in reads if read != second]


def test_output_unmapped_changes_nothing_in_dedup_and_count(cli):
    reads = [Read("a_ACGT"), Read("b_ACGT", flag=4, cigar="*")]
    assert dedup(reads, "--output-unmapped") == reads[:1]
    flags = ["--per-contig", "--output-unmapped", "-L", "log"]
    assert cli.ok("count", "-I", write_bam("in.bam", reads), *flags).text.endswith("chr1\t1\n")


def test_group_writes_an_unpaired_read_twice_even_if_it_is_unmapped(cli):
    read = Read("a_ACGT", flag=4, cigar="*")
    flags = ["--paired", "--unmapped-reads=use", "--unpaired-reads=output", "--output-bam"]
    cli.ok("group", "-I", write_bam("in.bam", [read]), "-S", "out.bam", "-L", "log", *flags)
    assert read_alignments("out.bam") == [read, read]
    assert "Number of reads out: 2," in Path("log").read_text()


def test_a_whitelist_matches_umis_in_lower_case():
    Path("list").write_text("acgt\n")
    reads = [Read("a_acgt"), Read("b_tttt")]
    assert dedup(reads, "--filter-umi", "--umi-whitelist=list") == reads[:1]
