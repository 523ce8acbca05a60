import threading

import pytest

from umidedup.core.threads import Pool, relay


def test_a_waiting_caller_leaves_long_tasks_to_the_workers():
    is_busy, may_end = threading.Event(), threading.Event()
    with Pool(2) as pool:
        first = pool.submit_long(lambda: is_busy.set() or may_end.wait(10))
        assert is_busy.wait(10)
        long = pool.submit_long(threading.get_ident)
        assert pool.submit(threading.get_ident).result() == threading.get_ident()
        assert not long.done
        assert long.result() == threading.get_ident()  # unless there is nothing else to do
        may_end.set()
        assert first.result()


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_turns_are_taken_in_order_even_after_an_error(threads):
    order = []

    def task(number, turn):
        return turn.take(lambda: number // (number != 7), order.append)

    with Pool(threads) as pool:
        tasks = [pool.submit_long(task, *each) for each in zip(range(50), relay(), strict=False)]
        tasks[-1].result()
        with pytest.raises(ZeroDivisionError):
            tasks[7].result()
    assert order == [number for number in range(50) if number != 7]
