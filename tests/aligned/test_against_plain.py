"""Random files and flags: the streamer must agree with the plain version."""

import pysam
import pytest

from tests.aligned.cases import Outcome
from tests.aligned.differences import differences
from tests.aligned.plain import plain_outcome
from tests.aligned.random_cases import random_case
from tests.aligned.running import run_case


@pytest.mark.parametrize("seed", range(70))
def test_random_case(seed, tmp_path, batches):
    case = random_case(seed)
    got = run_case(case, tmp_path, "--threads", 1 + seed % 3)
    any_numbering = case.command == "group" and "gene_transcript_map" in case.flags
    assert differences(case, got, plain_outcome(case), molecules_only=any_numbering) == []


@pytest.mark.parametrize("seed", range(100, 130))
def test_one_contig_through_an_index(seed, tmp_path, small_batches):
    case = random_case(seed, gene_transcript_map=None, paired=True)
    if case.command == "dedup" and seed % 2:
        case.flags["keep_all_mates"] = True
    case.flags["chrom"] = case.reads[len(case.reads) // 3].contig
    case.write(tmp_path)
    pysam.index(str(tmp_path / "in.bam"))
    assert differences(case, run_case(case, tmp_path, written=True), plain_outcome(case)) == []


@pytest.mark.parametrize("seed", range(130, 160))
def test_through_a_pipe(seed, tmp_path, cli, small_batches):
    case = random_case(seed, gene_transcript_map=None)
    if case.command != "count":  # The shrunk window is narrower than some soft clips.
        case.flags["buffer_whole_contig"] = True
    case.write(tmp_path)
    cli.ok(*case.arguments(tmp_path, tmp_path), "-I", "-", stdin=(tmp_path / "in.bam").read_bytes())
    assert differences(case, Outcome.read(tmp_path), plain_outcome(case)) == []
