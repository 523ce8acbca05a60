"""Wrong input ends in one message that names the file, the place and the remedy, and no output."""

import gzip
import os
import random
import re
import struct
import tracemalloc
from pathlib import Path

import pytest

from tests.aligned.reads import END_OF_FILE, Read, bgzf, bgzf_block, sam_text, write_bam
from tests.aligned.samples import every_job, files_here, sample_reads

READS = sample_reads()
FASTQ = b"@r1_ACGT\nACGTACGT\n+\nFFFFFFFF\n"


@pytest.fixture
def refusal(cli):
    """The message for a job on `in.bam`, which must leave the folder as it was."""

    def run(job, *flags, code=1):
        Path("out").write_text("earlier")
        before = files_here()
        message = cli.fails(*job, "-I", "in.bam", "-S", "out", "-v", 0, *flags, code=code)
        assert 1 <= len(message.splitlines()) <= 2
        assert code != 1 or "in.bam" in message
        assert files_here() == before
        assert Path("out").read_text() == "earlier"
        return message

    return run


def content_and_first_record(reads=READS):
    header = gzip.decompress(write_bam(Path("in.bam"), []).read_bytes())
    return bytearray(gzip.decompress(write_bam(Path("in.bam"), reads).read_bytes())), len(header)


@every_job
def test_missing_empty_and_folder(refusal, job):
    assert re.search("exist|no such", refusal(job), re.IGNORECASE)
    Path("in.bam").touch()
    assert "empty" in refusal(job)
    Path("in.bam").unlink()
    Path("in.bam").mkdir()
    assert re.search("folder|directory", refusal(job))


@every_job
@pytest.mark.parametrize("content", [FASTQ, gzip.compress(FASTQ), bgzf(FASTQ)], ids=range(3))
def test_fastq_given_for_bam(refusal, job, content):
    Path("in.bam").write_bytes(content)
    assert "FASTQ" in refusal(job)


def test_noise_given_for_bam(refusal):
    Path("in.bam").write_bytes(random.Random(1).randbytes(5000))
    assert "BAM" in refusal(["dedup"])


@every_job
@pytest.mark.parametrize("order", ["coordinate", "queryname"])
def test_sorted_by_name_whatever_the_header_says(refusal, job, order):
    reads = sorted(READS, key=lambda read: read.name)
    write_bam("in.bam", reads, first_line=f"@HD\tVN:1.6\tSO:{order}\n")
    assert "samtools sort" in refusal(job)


@every_job
@pytest.mark.parametrize(
    "stray", [Read("stray_ACGTACGT", 5, contig="chr3"), Read("stray_ACGTACGT", 2900)], ids=range(2)
)
def test_one_read_out_of_order_at_the_end(refusal, job, stray):
    write_bam("in.bam", [*READS, stray])
    message = refusal(job)
    assert "stray_ACGTACGT" in message
    assert "samtools sort" in message


@every_job
@pytest.mark.parametrize("where", ["header", "block", "between blocks", "last block", "record"])
def test_cut_short(refusal, job, where):
    content, first = content_and_first_record()
    whole = bgzf(content, 4000)
    cut = {
        "header": whole[:40],
        "block": whole[: len(whole) // 2],
        "between blocks": bgzf_block(content[:first]) + bgzf(content[first:])[: -len(END_OF_FILE)],
        "last block": whole[:-5],
        "record": bgzf(content[:-7]),
    }
    Path("in.bam").write_bytes(cut[where])
    assert "cut short" in refusal(job)


def test_cut_short_beyond_the_chosen_contig_or_in_a_pipe(cli):
    content = write_bam(Path("in.bam"), READS).read_bytes()[: -len(END_OF_FILE)]
    for flags in ([], ["--paired"], ["--chrom=chr1"]):
        message = cli.fails("dedup", "-S", "out.bam", *flags, stdin=content)
        assert message.startswith("standard input")
        assert "cut short" in message
    assert files_here() == ["in.bam"]


def test_a_failed_run_leaves_standard_output_without_an_end_of_file_block(cli):
    result = cli("dedup", "-I", write_bam("in.bam", [*READS, READS[0]]), "-L", "log")
    assert result.code == 1
    assert not result.stdout.endswith(END_OF_FILE)


def test_a_broken_sam_line(refusal):
    Path("in.bam").write_text(sam_text(READS[:10]) + "r_ACGT\t0\tchr1\n")
    assert re.search(r"line 15|record 11", refusal(["dedup"]))


@every_job
def test_bad_crc(refusal, job):
    damaged = bytearray(write_bam(Path("in.bam"), READS).read_bytes())
    damaged[-len(END_OF_FILE) - 8] ^= 1
    Path("in.bam").write_bytes(damaged)
    assert re.search(r"byte \d+.*CRC", refusal(job))


@every_job
@pytest.mark.parametrize(
    ("offset", "layout", "value"),
    [
        pytest.param(0, "<i", 31, id="record too small"),
        pytest.param(0, "<i", 2**31 - 1, id="record too large"),
        pytest.param(0, "<i", -1, id="record negative"),
        pytest.param(4, "<i", 3, id="contig"),
        pytest.param(12, "<B", 0, id="no name"),
        pytest.param(12, "<B", 255, id="long name"),
        pytest.param(16, "<H", 60_000, id="operations"),
        pytest.param(20, "<i", 2**30, id="bases"),
        pytest.param(20, "<i", -1, id="negative bases"),
        pytest.param(24, "<i", 99, id="mate's contig"),
    ],
)
def test_lengths_that_contradict_each_other(refusal, job, offset, layout, value):
    content, first = content_and_first_record()
    struct.pack_into(layout, content, first + offset, value)
    Path("in.bam").write_bytes(bgzf(content))
    assert re.search(r"record 1\b.*damaged", refusal(job))


@pytest.mark.parametrize("field", ["text", "contigs", "contig name", "record"])
@pytest.mark.parametrize("length", [100 << 20, 2**31 - 1])
def test_a_length_field_does_not_drive_an_allocation(refusal, field, length):
    content, first = content_and_first_record()
    contigs = 8 + struct.unpack_from("<i", content, 4)[0]
    offset = {"text": 4, "contigs": contigs, "contig name": contigs + 4, "record": first}[field]
    struct.pack_into("<i", content, offset, length)
    Path("in.bam").write_bytes(bgzf(content))
    tracemalloc.start()
    try:
        message = refusal(["dedup"])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 20 << 20
    assert length < 2**30 or "limit" in message


def test_a_umi_beyond_the_limit(refusal):
    write_bam("in.bam", [Read("long", tags=("RX:Z:" + "A" * 100_000,))])
    assert re.search("read long.*limit", refusal(["dedup"], "--extract-umi-method=tag"))


@every_job
@pytest.mark.parametrize(
    ("name", "tags", "advice"),
    [
        ("M01:7:FC:1:1101:5:9:ACGTACGT", (), "--umi-separator=:"),
        ("run_1:7:FC:1:1101:5:9:ACGT+ACGT", (), "--umi-separator=:"),
        ("SRR1.5", ("RX:Z:ACGTACGT",), "--extract-umi-method=tag --umi-tag=RX"),
        ("SRR1.5", ("CB:Z:ACGTACGTACGTACGT-1", "UB:Z:ACGTACGT"), "--umi-tag=UB"),
        ("SRR1.5", (), "no UMI"),
        ("ACGTACGT", (), "no UMI"),
        ("read_", (), "no UMI"),
    ],
)
def test_no_umi_in_the_name(refusal, job, name, tags, advice):
    write_bam("in.bam", [Read(name, tags=tags)])
    message = refusal(job)
    assert name in message
    assert advice in message


@every_job
def test_one_name_without_the_separator_among_good_ones(refusal, job):
    write_bam("in.bam", [*READS, Read("ACGTACGT", 2900, contig="chr3")])
    assert "read ACGTACGT" in refusal(job)


@every_job
def test_no_read_has_the_umi_tag(refusal, job):
    write_bam("in.bam", [Read(f"r{n}", tags=("UB:Z:ACGTACGT",)) for n in range(5)])
    assert "--umi-tag=UB" in refusal(job, "--extract-umi-method=tag")


def test_no_umi_field_for_the_umis_method(refusal):
    write_bam("in.bam", [Read("r1_ACGTACGT")])
    assert "r1_ACGTACGT" in refusal(["dedup"], "--extract-umi-method=umis")


def test_a_name_with_a_umi_but_no_cell(refusal):
    write_bam("in.bam", [Read("r1:UMI_ACGTACGT")])
    assert "cell" in refusal(["dedup"], "--extract-umi-method=umis", "--per-cell")


@every_job
def test_umis_of_unequal_length(cli, refusal, job):
    write_bam("in.bam", [Read("a_ACGTACGT"), Read("b_ACGTACG")])
    assert re.search("--distance.levenshtein", refusal(job))
    cli.ok(*job, "-I", "in.bam", "-S", "out", "--distance=levenshtein")


def test_a_missing_multimapping_tag(refusal):
    write_bam("in.bam", [Read("a_ACGT", tags=("NH:i:1",)), Read("b_ACGT")])
    assert "NH" in refusal(["dedup"], "--multimapping-detection-method=NH")


@every_job
def test_a_contig_that_the_header_lacks(cli, job):
    result = cli(*job, "-I", write_bam("in.bam", READS), "-S", "out", "--chrom=1")
    assert result.code in (1, 2)
    assert "--chrom" in result.stderr
    assert files_here() == ["in.bam"]


@pytest.mark.parametrize(
    "flags",
    [
        "--edit-distance-threshold=-1",
        "--mapping-quality=256",
        "--subset=1.5",
        "--subset=0",
        "--subset=nan",
        "--threads=0",
        "--compresslevel=10",
        "--method=nearest",
        "--umi-separator=",
        "--umi-tag=UB",
        "--umi-tag=UMI --extract-umi-method=tag",
        "--per-cell --extract-umi-method=tag",
        "--per-gene",
        "--gene-tag=GX",
        "--per-contig --per-gene --gene-tag=GX",
        "--skip-tags-regex=( --per-gene --gene-tag=GX",
        "--ignore-tlen",
        "--unmapped-reads=use",
        "--chimeric-pairs=output --paired",
        "--output-stats=s --ignore-umi",
        "--filter-umi",
        "--write-index --out-sam",
    ],
)
def test_flags_that_contradict_each_other_or_are_out_of_range(refusal, flags):
    write_bam("in.bam", READS[:1])
    message = refusal(["dedup"], *flags.split(), code=2).replace("-", " ")
    assert re.match("--([a-z-]+)", flags)[1].replace("-", " ") in message


@every_job
@pytest.mark.parametrize("output", ["in.bam", "./sub/../in.bam", "soft", "hard"])
@pytest.mark.parametrize("flag", ["-S", "-L", "--json"])
def test_an_output_that_is_the_input(cli, job, flag, output):
    content = write_bam(Path("in.bam"), READS[:5]).read_bytes()
    Path("sub").mkdir()
    os.symlink("in.bam", "soft")
    os.link("in.bam", "hard")
    result = cli(*job, "-I", "in.bam", "-S", "out", flag, output)
    assert result.code in (2, 3)
    assert re.search("input|same file", result.stderr)
    assert Path("in.bam").read_bytes() == content
