"""Runs umidedup and UMI-tools on random small BAM files and flags, and reports any difference.

UMI-tools is the `umi_tools` script on PATH, or the one that the variable UMI_TOOLS names.
"""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import pysam

from tests.aligned.cases import Outcome
from tests.aligned.differences import differences
from tests.aligned.plain import plain_outcome
from tests.aligned.random_cases import random_case
from tests.aligned.running import run_case

SERVER = Path(__file__).with_name("umi_tools_server.py")


def start_umi_tools():
    """Starts the server under the interpreter that the `umi_tools` script names."""
    script = shutil.which(os.environ.get("UMI_TOOLS", "umi_tools"))
    if not script:
        sys.exit("UMI-tools was not found. Put umi_tools on PATH, or its path in UMI_TOOLS.")
    beside = Path(script).with_name("python")
    python = [beside] if beside.exists() else Path(script).read_text().splitlines()[0][2:].split()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([*python, SERVER], text=True, **pipes)


def ask_umi_tools(server, case, folder):
    """Its outcome, or the last line of its error."""
    out = folder / "umi_tools"
    out.mkdir()
    pysam.index(str(folder / "in.bam"))
    request = {"arguments": case.arguments(folder, out), "errors": str(out / "errors")}
    print(json.dumps(request), file=server.stdin, flush=True)
    if int(server.stdout.readline()):
        return (out / "errors").read_text().splitlines()[-1]
    return Outcome.read(out)


def play_round(server, seed, folder, oracle):
    """Returns "same", "different" or "undecided"."""
    case = random_case(seed)
    case.write(folder)
    wanted = ask_umi_tools(server, case, folder)
    if isinstance(wanted, str):
        print(f"Seed {seed}: UMI-tools fails on this case: {wanted}")
        return "undecided"
    try:
        got = plain_outcome(case) if oracle else run_case(case, folder, written=True)
    except AssertionError as failure:
        found = [str(failure)]
    else:
        if oracle:
            wanted.tables.pop("stats_edit_distance.tsv", None)
        found = differences(case, got, wanted, molecules_only="gene_transcript_map" in case.flags)
    if found:
        print(f"Seed {seed}: umidedup {shlex.join(case.arguments(folder, folder))}")
        print(*found, sep="\n")
    return "different" if found else "same"


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.differential", description=__doc__)
    parser.add_argument("--rounds", type=int, default=200, help="cases to compare (default: 200)")
    parser.add_argument("--seed", type=int, default=0, help="the first case's seed")
    parser.add_argument("--oracle", action="store_true", help="check the tests' plain version")
    options = parser.parse_args()
    tally, seed = Counter(), options.seed
    with start_umi_tools() as server:
        while tally["same"] + tally["different"] < options.rounds:
            folder = Path(tempfile.mkdtemp(prefix=f"differential-{seed}-"))
            verdict = play_round(server, seed, folder, options.oracle)
            if verdict != "different":
                shutil.rmtree(folder)
            tally[verdict] += 1
            seed += 1
            if tally["undecided"] > 5 + tally["same"] // 10:
                sys.exit("UMI-tools fails too often for this test to mean anything.")
    print(f"{tally['same']} rounds agree and {tally['different']} differ.", end=" ")
    print(f"UMI-tools could not run another {tally['undecided']}.")
    return 1 if tally["different"] else 0


if __name__ == "__main__":
    sys.exit(main())
