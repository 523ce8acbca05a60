"""Reading ahead on a pool."""

from contextlib import closing

import pytest

from umidedup.barcodes.pipes import POOL_BATCHES_AHEAD, PoolReader
from umidedup.core.threads import Pool


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("fails", [False, True])
def test_items_come_in_order_before_the_end_and_few_are_made_ahead(threads, fails):
    made = []

    def items():
        for number in range(500):
            made.append(number)
            yield number
        if fails:
            raise ValueError

    pool = Pool(threads)
    with closing(PoolReader(items(), pool)) as reader, pool:
        for number in range(500):
            assert reader.next() == number
            pool.submit(int).result()
            assert made[-1] <= number + POOL_BATCHES_AHEAD
        if fails:
            with pytest.raises(ValueError):
                reader.next()
        else:
            assert reader.next() is reader.next() is None
