"""Every output appears whole or not at all, however the run ends."""

import gzip
import os
import resource
import signal
import stat
import subprocess
import threading
from pathlib import Path

import pysam
import pytest

from tests.aligned.reads import END_OF_FILE, Read, bgzf, read_alignments, write_bam
from tests.aligned.samples import JOBS, every_job, files_here, plain_dedup, sample_reads
from tests.running import DATA

READS = sample_reads()
MANY_OUTPUTS = {
    "dedup": "dedup -S out.bam --write-index --output-stats s --json run.json",
    "paired": "dedup -S out.bam --paired --temp-dir .",
    "group": "group -S out.bam --output-bam --group-out groups.tsv.gz",
    "count": "count -S out.bam --per-contig --per-cell --matrix matrix",
}
many_outputs = pytest.mark.parametrize("line", MANY_OUTPUTS.values(), ids=MANY_OUTPUTS)


def assert_only_the_earlier_file_is_there():
    assert files_here() == ["out.bam"]
    assert Path("out.bam").read_text() == "earlier"


@many_outputs
def test_a_late_input_error_leaves_nothing(cli, line):
    Path("out.bam").write_text("earlier")
    cut = (DATA / "example.bam").read_bytes()[:-1000]
    assert "cut short" in cli.fails(*line.split(), stdin=cut)
    assert_only_the_earlier_file_is_there()


@many_outputs
def test_a_full_disk(cli, line):
    Path("out.bam").write_text("earlier")

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    child = cli.start(*line.split(), "-I", DATA / "paired.bam", preexec_fn=limit_file_size, **pipes)
    message = child.communicate(timeout=120)[1].decode()
    assert child.returncode == 3, message
    assert "Traceback" not in message
    assert_only_the_earlier_file_is_there()


@every_job
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_device(cli, job):
    message = cli.fails(*job, "-I", DATA / "example.bam", "-S", "/dev/full", code=3)
    assert "/dev/full" in message
    assert stat.S_ISCHR(os.stat("/dev/full").st_mode)


@pytest.mark.parametrize(
    ("number", "code", "name"),
    [
        (signal.SIGINT, 130, "dedup"),
        (signal.SIGINT, 130, "count"),
        (signal.SIGTERM, 143, "paired"),
        (signal.SIGTERM, 143, "group"),
        (signal.SIGKILL, -signal.SIGKILL, "dedup"),
    ],
)
def test_a_signal_in_mid_run(cli, number, code, name):
    """The input stays open, so only the signal can end the run."""
    Path("out.bam").write_text("earlier")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with cli.start(*MANY_OUTPUTS[name].split(), **pipes) as child:
        child.stdin.write((DATA / "paired.bam").read_bytes()[: -len(END_OF_FILE)])
        child.stdin.write(END_OF_FILE * 40_000)  # More than a pipe holds, so the child is reading.
        child.stdin.flush()
        child.send_signal(number)
        assert child.wait(timeout=60) in (code, -number)
        assert b"Traceback" not in child.stderr.read()
    assert Path("out.bam").read_text() == "earlier"
    if number != signal.SIGKILL or hasattr(os, "O_TMPFILE"):
        assert_only_the_earlier_file_is_there()


def test_links_and_fifos_are_written_through(cli):
    write_bam("in.bam", READS)
    os.symlink("target.bam", "link.bam")
    os.mkfifo("fifo.bam")
    received = []
    reader = threading.Thread(target=lambda: received.append(Path("fifo.bam").read_bytes()))
    reader.daemon = True
    reader.start()
    for output in ("fifo.bam", "link.bam", os.devnull):
        cli.ok("dedup", "-I", "in.bam", "-S", output, "--random-seed=1")
    reader.join(60)
    Path("received.bam").write_bytes(received[0])
    assert read_alignments("target.bam") == read_alignments("received.bam") == plain_dedup(READS)
    assert Path("link.bam").is_symlink()
    assert Path("fifo.bam").is_fifo()
    assert Path(os.devnull).is_char_device()


@pytest.mark.parametrize(
    "line",
    [
        "dedup -S absent/out.bam",
        "dedup -S out.bam --output-stats absent/s",
        "dedup -S out.bam -L absent/log",
        "dedup -S out.bam --json absent/run.json",
        "dedup -S out.bam --temp-dir absent",
        "group --group-out absent/groups.tsv",
        "count --per-contig -S absent/counts.tsv",
    ],
)
def test_a_missing_folder_is_reported_before_the_work(cli, line):
    """The work would end in another error, about the second read."""
    write_bam("in.bam", [Read("a_ACGT", 200), Read("b_ACGT", 100)])
    assert "absent" in cli.fails(*line.split(), "-I", "in.bam", code=3)
    assert files_here() == ["in.bam"]


@pytest.mark.parametrize("job", [JOBS["dedup"], [*JOBS["group"], "--out-sam"], JOBS["count"]])
def test_a_closed_pipe_ends_the_run_quietly(cli, job):
    reading, writing = os.pipe()
    os.close(reading)
    files = ["-I", DATA / "example.bam", "-L", "log"]
    child = cli.start(*job, *files, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert child.communicate(timeout=120)[1] == b""
    assert child.returncode in (141, -signal.SIGPIPE)


@many_outputs
def test_an_error_on_a_worker_thread_ends_the_run(cli, line):
    """Every block but the header's is inflated on the pool."""
    content = bytearray((DATA / "paired.bam").read_bytes())
    content[len(content) // 2] ^= 0xFF
    Path("out.bam").write_text("earlier")
    assert "damaged" in cli.fails(*line.split(), "--threads=4", stdin=content)
    assert_only_the_earlier_file_is_there()


def test_tabs_and_newlines_in_a_path_cannot_break_the_header(cli):
    path = write_bam("a\tID:x\n@SQ\tSN:evil\tLN:1\n.bam", READS)
    cli.ok("dedup", "-I", path, "-S", "out.bam", "--random-seed=1")
    with pysam.AlignmentFile("out.bam") as file:
        lines = [line.split("\t") for line in str(file.header).splitlines()]
    assert [line[0] for line in lines] == ["@HD", "@SQ", "@SQ", "@SQ", "@PG"]
    assert sorted(field[:2] for field in lines[-1][1:]) == ["CL", "ID", "PN", "VN"]


def test_tabs_and_newlines_in_names_cannot_break_a_table(cli):
    write_bam(Path("in.bam"), [Read("a@b@c_A@C_AC@T", tags=("GX:Z:g@h@i",))])
    header, record = gzip.decompress(Path("in.bam").read_bytes()).split(b"a@b@c")
    record = record.replace(b"g@h", b"g\nh").replace(b"@", b"\t")
    Path("in.bam").write_bytes(bgzf(header + b"a\tb\nc" + record))
    flags = ["-I", "in.bam", "--per-cell", "--per-gene", "--gene-tag=GX"]
    cli.ok("group", *flags, "--group-out", "groups.tsv")
    cli.ok("count", *flags[:3], flags[-1], "-S", "counts.tsv")
    cli.ok("dedup", *flags, "-S", "out.bam", "--output-stats", "s")
    for table, columns in (("groups.tsv", 9), ("counts.tsv", 3), ("s_per_umi.tsv", 7)):
        rows = Path(table).read_text().splitlines()
        assert [len(row.split("\t")) for row in rows] == [columns] * 2, table
