"""What only a real process shows: signals, closed pipes, a terminal, and what is imported."""

import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.running import DATA, environment

DEDUP = ["dedup", "-I", str(DATA / "example.bam"), "-S", "out.bam"]
HEAVY = {
    "numpy",
    "pysam",
    "scipy",
    "rich",
    "pydantic",
    "matplotlib",
    "dask",
    "distributed",
    "typer",
}

# Key stretching stands for any compiled call that takes hours and never looks for signals.
BUSY = """
import hashlib
from umidedup.cli.signals import stop_on_signals
from umidedup.formats.files.outputs import Outputs

stop_on_signals()
with Outputs() as outputs:
    outputs.folder("new")
    outputs.open("new/file").write(b"half")
    outputs.open("earlier").write(b"half")
    print("working", flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1, dklen=4096)
"""


def python(script, *arguments, **popen):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.Popen(command, env=environment(), stdout=subprocess.PIPE, **popen)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_ends_a_long_compiled_call_and_leaves_nothing(cli, number):
    Path("earlier").write_text("earlier")
    with python(BUSY, stderr=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline() == b"working\n"
            child.send_signal(number)
            assert child.wait(timeout=60) == -number
        finally:
            child.kill()
        assert child.stderr.read() == b""
    assert os.listdir() == ["earlier"]
    assert Path("earlier").read_text() == "earlier"


def test_a_signal_that_is_ignored_stays_ignored(cli):
    def as_nohup_does():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "preexec_fn": as_nohup_does}
    with cli.start("count_tab", "-S", "counts", **pipes) as child:
        assert child.stdout.readline().startswith(b"# umidedup version")
        child.send_signal(signal.SIGHUP)
        child.communicate(b"a_ACGT\tg\n", timeout=60)
    assert child.returncode == 0
    assert Path("counts").read_text() == "gene\tcount\ng\t1\n"


@pytest.mark.parametrize("arguments", [["--help"], ["dedup", "--help"], DEDUP])
def test_help_and_log_end_quietly_at_a_closed_pipe(cli, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    child = cli.start(*arguments, stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert child.communicate(timeout=60)[1] == b""
    assert child.returncode == 141


def test_dedup_imports_nothing_heavy(cli):
    script = (
        "import sys, umidedup.cli.app as a; assert not a.execute(sys.argv[1:]); print(*sys.modules)"
    )
    modules = python(script, *DEDUP, "-L", "log").communicate(timeout=60)[0].decode().split()
    assert "umidedup.aligned.dedup" in modules
    assert not HEAVY & set(modules)


def on_a_terminal(cli, *arguments):
    ours, theirs = pty.openpty()
    child = cli.start(*arguments, stdin=theirs, stdout=theirs, stderr=theirs)
    os.close(theirs)
    screen = b""
    with open(ours, "rb", buffering=0) as terminal, suppress(OSError):  # Linux's end of file
        while piece := terminal.read(4096):
            screen += piece
    return child.wait(timeout=60), screen.decode()


def test_a_terminal_shows_progress_then_the_summary_and_no_log(cli, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    code, screen = on_a_terminal(cli, *DEDUP)
    progress, _, summary = screen.rpartition("\r\x1b[K")
    assert code == 0
    assert re.search(r"\d+% +[\d,]+ reads, [\d,]+ a second, .* left", progress)
    assert re.match(r"umidedup dedup finished in .*\n  Reads in +6,000", summary)
    assert "INFO" not in screen


def test_a_terminal_shows_nothing_with_verbosity_zero(cli):
    assert on_a_terminal(cli, *DEDUP, "-v0") == (0, "")


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (DEDUP[:3], 2, "BAM is not for a terminal"),
        (["dedup", "-S", "out.bam"], 2, "Name a file with -I"),
        (["dedup"], 0, "Usage: umidedup dedup"),
    ],
)
def test_a_terminal_is_neither_read_nor_sent_bam(cli, arguments, code, said):
    ended, screen = on_a_terminal(cli, *arguments)
    assert ended == code
    assert said in screen


def test_a_file_gets_the_summary_only_on_request(cli):
    assert cli.ok(*DEDUP).stderr == ""
    assert cli.ok(*DEDUP, "--summary").stderr.startswith("umidedup dedup finished in ")
