"""A short run of the fuzzer. `python -m tests.fuzz` is the long one, under sanitizers."""

from tests.fuzz.fuzzer import fuzz


def test_damaged_files_are_read_or_refused(tmp_path):
    tally = fuzz(range(3000), tmp_path, command_share=0.6)
    # Both must be common, or the mutations would stop at the first check, or miss the checks.
    assert len(tally) == 4
    assert min(tally.values()) > 300
