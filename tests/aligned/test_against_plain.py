"""Random files and flags: the streamer must agree with the plain version."""

import pytest

from tests.aligned.differences import differences
from tests.aligned.plain import plain_outcome
from tests.aligned.random_cases import random_case
from tests.aligned.running import run_case


@pytest.mark.parametrize("seed", range(100))
def test_random_case(seed, tmp_path, batches):
    case = random_case(seed)
    got = run_case(case, tmp_path, "--threads", 1 + seed % 3)
    any_numbering = case.command == "group" and "gene_transcript_map" in case.flags
    assert differences(case, got, plain_outcome(case), molecules_only=any_numbering) == []
