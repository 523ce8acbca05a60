import random

import pytest

from umidedup.formats.files.gaps import Gap, GappedOutput
from umidedup.formats.files.spill import SpillFile


@pytest.mark.parametrize("seed", range(20))
def test_parts_come_out_in_order_whenever_the_gaps_are_filled(seed):
    rng, written, unfilled = random.Random(seed), [], []
    parts = [rng.randbytes(rng.randrange(9)) for _ in range(60)]
    output = GappedOutput(written.append)
    with SpillFile() as spill_file:
        for part in parts:
            if rng.random() < 0.2:
                unfilled.append((Gap(spill_file), part))
                output.add(unfilled[-1][0])
            else:
                output.add(part)
            assert output.is_whole == (not unfilled)
            if unfilled and rng.random() < 0.4:
                gap, gap.filling = unfilled.pop(rng.randrange(len(unfilled)))
        for gap, filling in unfilled:
            gap.filling = filling
        output.add(b"end")
    assert output.is_whole
    assert written == [*parts, b"end"]
