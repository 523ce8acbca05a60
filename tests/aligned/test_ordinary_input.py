"""Files as they really come give the right result."""

import gzip
import os
import random
import struct
import threading
from dataclasses import replace
from pathlib import Path

import pysam
import pytest

from tests.aligned.cases import log_figures
from tests.aligned.reads import (
    END_OF_FILE,
    REVERSE,
    SECOND,
    Read,
    bgzf,
    read_alignments,
    sam_text,
    write_bam,
)
from tests.aligned.samples import (
    JOBS,
    SHORT_CONTIGS,
    dedup,
    every_job,
    names,
    plain_dedup,
    sample_reads,
)
from tests.fuzz.mutations import Specimen

pytestmark = pytest.mark.usefixtures("cli")
READS = sample_reads()
PAIRS = sample_reads(paired=True)
SEEDED = ["-L", "log", "--random-seed=1"]


def write_reference():
    rng = random.Random(1)
    entries = [
        f">{name}\n{''.join(rng.choices('ACGT', k=n))}\n" for name, n in SHORT_CONTIGS.items()
    ]
    Path("genome.fa").write_text("".join(entries))
    pysam.faidx("genome.fa")


def encoded(form):
    """PAIRS as the bytes of a file of this form."""
    write_reference()
    bam = write_bam(Path("plain.bam"), PAIRS, SHORT_CONTIGS).read_bytes()
    if form == "cram":
        pysam.view("-C", "-T", "genome.fa", "-o", "in.cram", "plain.bam", catch_stdout=False)
        return Path("in.cram").read_bytes()
    content, sam = gzip.decompress(bam), sam_text(PAIRS, SHORT_CONTIGS).encode()
    return {
        "bam": bam,
        "sam": sam,
        "sam.gz": gzip.compress(sam),
        "stored blocks": bgzf(content, level=0),
        "no blocks": content,
        "tiny blocks": bgzf(content, 31),
        "empty block inside": bgzf(content[:5000]) + bgzf(content[5000:]),
    }[form]


def result_of(job, path):
    if job[0] == "count":
        return Path(path).read_text()
    return [read.without("MD", "NM") for read in read_alignments(path)]


@every_job
@pytest.mark.parametrize("form", ["stored blocks", "tiny blocks", "empty block inside", "sam"])
def test_every_command_reads_other_forms_as_it_reads_bam(cli, job, form):
    Path("input.dat").write_bytes(encoded(form))
    cli.ok(*job, "-I", "plain.bam", "-S", "wanted", *SEEDED)
    cli.ok(*job, "-I", "input.dat", "-S", "got", *SEEDED)
    assert result_of(job, "got") == result_of(job, "wanted")


@pytest.mark.parametrize("way", ["file", "-", "fifo"])
@pytest.mark.parametrize("form", ["bam", "sam.gz", "cram", "no blocks"])
def test_format_is_recognised_by_content_from_any_source(cli, form, way):
    content, path = encoded(form), Path("misnamed.sam")
    if way == "fifo":
        os.mkfifo(path)
        threading.Thread(target=path.write_bytes, args=[content], daemon=True).start()
    else:
        path.write_bytes(content)
    source = ["-I", "-" if way == "-" else path, "--reference", "genome.fa"]
    cli.ok("dedup", "--paired", *source, "-S", "out.bam", *SEEDED, stdin=content)
    assert result_of(["dedup"], "out.bam") == plain_dedup(PAIRS, paired=True)


@pytest.mark.parametrize(
    ("name", "start"), [("o.bam", b"\x1f\x8b"), ("o.sam", b"@HD"), ("o.cram", b"CRAM")]
)
def test_output_format_follows_the_name(cli, name, start):
    write_reference()
    write_bam("in.bam", READS, SHORT_CONTIGS)
    cli.ok("dedup", "-I", "in.bam", "-S", name, "--reference", "genome.fa", *SEEDED)
    assert Path(name).read_bytes().startswith(start)
    written = read_alignments(name, reference_filename="genome.fa")
    assert [read.without("MD", "NM") for read in written] == plain_dedup(READS)


def test_output_passes_samtools_checks_and_names_the_program():
    kept = dedup(READS, "--write-index")
    pysam.quickcheck("out.bam")
    with pysam.AlignmentFile("out.bam") as file:
        assert file.count("chr2") == sum(read.contig == "chr2" for read in kept) > 0
        assert file.header["PG"][-1]["PN"] == "umidedup"
    pysam.index("out.bam")


@pytest.mark.parametrize("index", ["none", "bai", "csi", "stale", "stale but newer", "damaged"])
def test_chrom_is_right_whatever_the_index(cli, index):
    write_bam("in.bam", READS[::3] if "stale" in index else READS, block_size=900)
    if index != "none":
        pysam.index(*["-c"] * (index == "csi"), "in.bam")
    if "stale" in index:
        write_bam("in.bam", READS, block_size=900)
        os.utime("in.bam.bai", (2e9, 2e9) if "newer" in index else (1e9, 1e9))
    if index == "damaged":
        os.truncate("in.bam.bai", 50)
    cli.ok("dedup", "-I", "in.bam", "-S", "out.bam", "--chrom=chr2", *SEEDED)
    assert read_alignments("out.bam") == plain_dedup(READS, chrom="chr2")


@pytest.mark.parametrize(
    "first_line", ["", "@HD\tVN:1.6\n", "@HD\tVN:1.6\tSO:unsorted\n", "@HD\tVN:1.6\tSO:unknown\n"]
)
def test_sorted_records_need_no_header_that_says_so(first_line):
    assert dedup(READS, first_line=first_line) == plain_dedup(READS)
    with pysam.AlignmentFile("out.bam") as file:
        assert file.header["HD"]["SO"] == "coordinate"


@every_job
def test_no_reads_give_a_valid_empty_output(cli, job):
    cli.ok(*job, "-I", write_bam("in.bam", []), "-S", "out", *SEEDED)
    figures = log_figures(Path("log").read_text())
    assert set(map(float, figures.values())) == {0}
    if job is JOBS["count"]:
        assert Path("out").read_text() == "gene\tcount\n"
    else:
        assert Path("out").read_bytes().endswith(END_OF_FILE)
        assert read_alignments("out") == []


def test_no_reads_give_empty_statistics_tables():
    assert dedup([], "--output-stats=s") == []
    assert Path("s_per_umi.tsv").read_text().count("\n") == 1


def long_read(name, start, cigar, flag=0):
    read = Read(name, start, cigar, flag)
    length = sum(size for kind, size in read.operations if kind in "MIS")
    return replace(read, bases="ACGT" * (length // 4) + "A" * (length % 4), qualities="F" * length)


def test_records_larger_than_a_block():
    reads = [long_read(f"{name}_ACGT", 100, "200000M") for name in "abc"] + [Read("d_TTTT")]
    assert dedup(reads) == plain_dedup(reads)


def test_a_long_leading_soft_clip_does_not_hide_a_duplicate():
    between = [Read(f"b{start}_TTTT", start) for start in (2000, 3500, 5000)]
    reads = [long_read("a_ACGT", 100, "7000M"), *between, long_read("z_ACGT", 6100, "6000S1000M")]
    assert len(dedup(reads)) == 4
    assert dedup(reads) == plain_dedup(reads) == dedup(reads, "--buffer-whole-contig")


def test_more_cigar_operations_than_the_record_can_count():
    """All three are reverse and end at 70,100, the first after a clip that only CG holds."""
    many = long_read("a_ACGT", 100, "1M1D1I" * 34_995 + "10S", REVERSE)
    plain = [Read(f"{name}_ACGT", 70_080, flag=REVERSE, mapq=1) for name in "bc"]
    assert many.end + 10 == plain[0].end
    assert dedup([many, *plain]) == [many]


def test_records_without_bases_or_qualities():
    reads = [Read("a_AAAA"), Read("b_AAAA", bases="A" * 20), Read("c_CCCC", bases="C" * 20)]
    assert dedup(reads, "--read-length") == plain_dedup(reads, read_length=True) == reads
    assert len(dedup(reads, "--keep=best-quality")) == 2


def test_tags_of_every_type_are_skipped_and_kept():
    numbers = [f"i{n}:i:{v}" for n, v in enumerate([-1, 200, -300, 40_000, -70_000, 3_000_000_000])]
    arrays = [f"b{n}:B:{kind},82,88,90" for n, kind in enumerate("cCsSiIf")]
    others = (*numbers, *arrays, "be:B:C", "aa:A:R", "ff:f:1.5", "hh:H:52585A", "zz:Z:RXZTTTT")
    umis = ["AAAA", "AAAA", "GGGG"]
    reads = [Read(f"r{n}", mapq=n, tags=(*others, f"RX:Z:{umi}")) for n, umi in enumerate(umis)]
    assert dedup(reads, "--extract-umi-method=tag") == reads[1:]


def test_contigs_beyond_the_reach_of_a_bai_index():
    starts = [5, 2**29 + 5, 2**29 + 5, 2**31 - 100, 2**31 - 100]
    reads = [Read(f"r{n}_ACGT", start, mapq=n) for n, start in enumerate(starts)]
    reads += [Read(f"s{n}_ACGT", 2**31 - 50, "20M500S", REVERSE, mapq=n) for n in range(2)]
    kept = dedup(reads, "--write-index", contigs={"chr1": 2**31 - 1})
    assert names(kept) == ["r0_ACGT", "r2_ACGT", "r4_ACGT", "s1_ACGT"]
    with pysam.AlignmentFile("out.bam", index_filename="out.bam.csi") as file:
        assert file.count("chr1", 2**29, 2**30) == 1


def test_a_million_contigs(cli):
    """Made and read as bytes, as pysam takes many seconds over such a header."""
    contigs = b"".join(b"\7\0\0\0%06d\0\xff\0\0\0" % n for n in range(1_000_000))
    reads = [Read(f"r{n}_ACGT", mapq=n) for n in range(5)]
    records = Specimen.parse(write_bam(Path("in.bam"), reads).read_bytes()).records
    places = [struct.pack("<i", n) for n in (0, 65_536, 65_536, 999_999, 999_999)]
    records = [old[:4] + place + old[8:] for old, place in zip(records, places, strict=True)]
    header = b"BAM\1" + struct.pack("<ii", 0, 1_000_000) + contigs
    Path("in.bam").write_bytes(bgzf(header + b"".join(records), 60_000, level=0))
    cli.ok("dedup", "-I", "in.bam", "-S", "out.bam")
    assert gzip.decompress(Path("out.bam").read_bytes()).endswith(contigs + b"".join(records[::2]))


@pytest.mark.parametrize(
    ("template", "flags"),
    [
        ("M01:7:FC:1:1101:{n}:9:{a}{b}", ["--umi-separator=:"]),
        ("M01:7:FC:1:1101:{n}:9:{a}+{b}", ["--umi-separator=:"]),
        ("run_1_read{n}_{a}-{b}", []),
        ("read{n}_{a}{b}/1", []),
        ("read{n}:UMI_{a}{b}/1", ["--extract-umi-method=umis"]),
    ],
)
def test_names_as_demultiplexers_leave_them(cli, template, flags):
    halves = [("AAAA", "CCCC"), ("AAAA", "CCCC"), ("AAAA", "CCCG"), ("AAAA", "GGGG")]
    reads = [Read(template.format(n=n, a=a, b=b), mapq=n) for n, (a, b) in enumerate(halves)]
    assert dedup(reads, *flags) == reads[1::2]
    cli.ok("group", "-I", "in.bam", "--group-out", "groups.tsv", "-L", "log", *flags)
    assert Path("groups.tsv").read_text().splitlines()[1].split("\t")[4].endswith("CCCC")


def test_a_mate_suffix_on_only_some_names_is_no_part_of_the_umi():
    assert names(dedup([Read("a_ACGT/1", mapq=1), Read("b_ACGT")])) == ["b_ACGT"]


def test_mates_are_found_in_spite_of_their_suffixes():
    reads = [replace(read, name=f"{read.name}/{1 + bool(read.flag & SECOND)}") for read in PAIRS]
    kept = [replace(read, name=read.name[:-2]) for read in dedup(reads, "--paired")]
    assert kept == plain_dedup(PAIRS, paired=True)


@pytest.mark.parametrize("per_gene", [[], ["--per-gene", "--gene-tag=GX"]])
def test_reads_without_a_valid_barcode_are_skipped_and_counted(cli, per_gene):
    good = ["CB:Z:AAAA UB:Z:ACGT", "CB:Z:CCCC UB:Z:ACGT"]
    bad = ["CB:Z:- UB:Z:ACGT", "CB:Z:AAAA UB:Z:-", "CB:Z:- UB:Z:-", "CB:Z:AAAA", "UB:Z:ACGT"]
    reads = [Read(f"r{n}", tags=(*tags.split(), "GX:Z:g")) for n, tags in enumerate(good + bad)]
    flags = ["--extract-umi-method=tag", "--umi-tag=UB", "--per-cell", "--cell-tag=CB"]
    assert dedup(reads, *flags, *per_gene) == reads[:2]
    assert "missing umi and/or cell tag: 5" in Path("log").read_text()
    table = cli.ok("count", "-I", "in.bam", "-L", "log", "--gene-tag=GX", *flags).text
    assert table == "gene\tcell\tcount\ng\tAAAA\t1\ng\tCCCC\t1\n"


def test_paths_with_spaces_and_accents(cli):
    Path("échantillon 1").mkdir()
    write_bam("échantillon 1/entrée ü.bam", READS)
    output = "échantillon 1/résultat 2.bam"
    cli.ok("dedup", "-I", "échantillon 1/entrée ü.bam", "-S", output, "--write-index", *SEEDED)
    assert read_alignments(output) == plain_dedup(READS)


RESPELLINGS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "untidy": lambda text: ("\n" + text.replace("\n", " \n\n").rstrip("\n")).encode(),
    "gzip": lambda text: b"".join(gzip.compress(part.encode()) for part in (text[:5], text[5:])),
}


@pytest.mark.parametrize("respell", RESPELLINGS.values(), ids=RESPELLINGS)
def test_whitelists_and_gene_maps_in_other_spellings(cli, respell):
    Path("list").write_bytes(respell("AAAA\ncccc\n"))
    reads = [Read(f"r_{letter * 4}") for letter in "ACG"] + [Read("s_AAAA", contig="chr2")]
    assert dedup(reads, "--filter-umi", "--umi-whitelist=list") == [*reads[:2], reads[3]]
    Path("map").write_bytes(respell("g\tchr1\ng\tchr2\n"))
    flags = ["--per-contig", "--gene-transcript-map=map"]
    assert cli.ok("count", "-I", "in.bam", "-L", "log", *flags).text == "gene\tcount\ng\t3\n"
