"""A small thread pool in which the waiting thread works too.

With concurrent.futures the caller's own work would come on top of `threads`; here it is part of
them, and one thread means that no other is started.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Generic, TypeVar

from umidedup.core.cpus import default_threads

Item = TypeVar("Item")
Result = TypeVar("Result")


class Task(Generic[Result]):
    """A call that a pool has been given."""

    def __init__(self, pool: "Pool", function: Callable[..., Result], arguments: tuple[Any, ...]):
        self._pool = pool
        self._function = function
        self._arguments = arguments
        self._error: BaseException | None = None
        self.done = False

    def run(self) -> None:
        try:
            self._value = self._function(*self._arguments)
        except Exception as error:
            self._error = error
        finally:
            del self._function, self._arguments

    def result(self) -> Result:
        """Works on the pool's tasks until this one is done; raises what it raised."""
        self._pool.work_until(lambda: self.done)
        if self._error is not None:
            raise self._error
        return self._value


class Pool:
    """Starts tasks in the order given, so a task may wait for an earlier one of its queue."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or default_threads()
        self.look_ahead = 2 * self.threads - 1
        self._queue: deque[Task[Any]] = deque()
        self._long_queue: deque[Task[Any]] = deque()
        self._changed = threading.Condition(threading.Lock())
        self._closed = False
        self._workers: list[threading.Thread] = []

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._closed = True
            self._queue.clear()
            self._long_queue.clear()
            self._changed.notify_all()
        for worker in self._workers:
            worker.join()

    def submit(self, function: Callable[..., Result], *arguments: Any) -> Task[Result]:
        return self._add(self._queue, Task(self, function, arguments))

    def submit_long(self, function: Callable[..., Result], *arguments: Any) -> Task[Result]:
        """Left to the workers if possible: they would run out of tasks while the caller did it."""
        queue = self._long_queue if self.threads > 1 else self._queue
        return self._add(queue, Task(self, function, arguments))

    def _add(self, queue: deque[Task[Any]], task: Task[Result]) -> Task[Result]:
        with self._changed:
            queue.append(task)
            self._changed.notify()
            if len(self._workers) < self.threads - 1:
                self._start_worker()
        return task

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """The results in order, computed a few items ahead."""
        tasks: deque[Task[Result]] = deque()
        for item in items:
            tasks.append(self.submit(function, item))
            if len(tasks) > self.look_ahead:
                yield tasks.popleft().result()
        while tasks:
            yield tasks.popleft().result()

    def work_until(self, finished: Callable[[], bool]) -> None:
        self._work(finished, self._queue, self._long_queue)

    def _work(self, finished: Callable[[], bool], *queues: deque[Task[Any]]) -> None:
        while task := self._take(finished, queues):
            task.run()
            with self._changed:
                task.done = True
                self._changed.notify_all()

    def _take(
        self, finished: Callable[[], bool], queues: Iterable[deque[Task[Any]]]
    ) -> Task[Any] | None:
        with self._changed:
            while not finished():
                for queue in queues:
                    if queue:
                        return queue.popleft()
                self._changed.wait()
        return None

    def _start_worker(self) -> None:
        arguments = lambda: self._closed, self._long_queue, self._queue
        worker = threading.Thread(target=self._work, args=arguments, daemon=True)
        worker.start()
        self._workers.append(worker)


class Turn:
    """One task's place in a relay. Bare locks serve as its events, at a tenth of the cost."""

    def __init__(self, previous: "Turn | None") -> None:
        self._previous_is_running = previous._is_running if previous else threading.Lock()
        self._is_running: threading.Lock = threading.Lock()
        self._is_running.acquire()

    def take(self, prepare: Callable[[], Item], step: Callable[[Item], Result]) -> Result:
        """Runs `prepare` at once, and `step` on its result when the turn before is over."""
        try:
            try:
                prepared = prepare()
            finally:
                self._previous_is_running.acquire()
            return step(prepared)
        finally:
            self._is_running.release()


def relay() -> Iterator[Turn]:
    """Lets parallel tasks do one short step in order, while their data is still in the cache."""
    turn = None
    while True:
        yield (turn := Turn(turn))
