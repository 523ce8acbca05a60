"""Spreads the search for best matches, of every sample in every other, over the threads."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeVar

from umidedup.core.threads import Pool, Task
from umidedup.readsets.aligner import Margins
from umidedup.readsets.matcher import Matcher
from umidedup.readsets.sampler import ReadSet

Found = TypeVar("Found")
Pair = tuple[int, int]
"""The numbers of the sample whose reads are looked up, and of the one that is searched."""
Search = Callable[[Matcher, Pair, int, int], Found]

QUERIES_A_JOB = 2048
EXACT_PAIRS_A_JOB = 200_000
KEPT_READS_A_QUERY = 8


class Matching(NamedTuple):
    read_sets: Sequence[ReadSet]
    read_length: int
    max_reads: int
    exact: bool
    both_strands: bool
    pool: Pool
    report: Callable[[float], None]
    """Is told the share of the work that is done."""

    def queries(self, sample: int) -> int:
        """A mean needs fewer reads than it takes to find them their matches."""
        reads = len(self.read_sets[sample])
        most = self.max_reads // KEPT_READS_A_QUERY
        return reads if self.exact else min(reads, most)

    def run(
        self,
        gap_costs: Callable[[int, int], list[float]],
        search: Search[Found],
        *,
        within_samples: bool,
    ) -> Iterator[tuple[Pair, list[Found]]]:
        """Each pair with what `search` found for each range of its queries.

        `gap_costs(target, length)` prices the margins of a read when `target` is searched.
        """
        samples = range(len(self.read_sets))
        pairs = [(a, b) for b in samples for a in samples if within_samples or a != b]
        total, done = sum(self.queries(sample) for sample, _ in pairs), 0
        matchers = self._matchers(gap_costs)
        for _, its_pairs in groupby(pairs, key=lambda pair: pair[1]):
            # All at once, or the others would run dry while this thread builds the next index.
            for pair, tasks in self._submit(search, next(matchers), its_pairs):
                findings = []
                for queries, task in tasks:
                    findings.append(task.result())
                    done += queries
                    self.report(done / max(total, 1))
                yield pair, findings

    def _matchers(self, gap_costs: Callable[[int, int], list[float]]) -> Iterator[Matcher]:
        """Lazily, so that only the index in use and the next one take memory."""
        lengths = set().union(*(reads.lengths() for reads in self.read_sets))

        def build_matcher(target: int) -> Matcher:
            margins = Margins(partial(gap_costs, target), lengths)
            return Matcher(
                self.read_sets[target],
                margins,
                self.read_length,
                exact=self.exact,
                both_strands=self.both_strands,
            )

        building = deque([self.pool.submit(build_matcher, 0)])
        for target in range(1, len(self.read_sets)):
            building.append(self.pool.submit(build_matcher, target))
            yield building.popleft().result()
        yield building.popleft().result()

    def _submit(
        self, search: Search[Found], matcher: Matcher, pairs: Iterable[Pair]
    ) -> list[tuple[Pair, list[tuple[int, Task[Found]]]]]:
        """Each pair with its jobs, and how many queries each has."""

        def jobs(pair: Pair) -> Iterator[tuple[int, Task[Found]]]:
            queries, reads = self.queries(pair[0]), len(self.read_sets[pair[1]])
            step = EXACT_PAIRS_A_JOB // (reads + 1) + 1 if self.exact else QUERIES_A_JOB
            for start in range(0, max(queries, 1), step):
                stop = min(start + step, queries)
                yield stop - start, self.pool.submit(search, matcher, pair, start, stop)

        return [(pair, list(jobs(pair))) for pair in pairs]
