"""Spreads the search for best matches, of every sample in every other, over the threads."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeVar

from umidedup.core.threads import Pool
from umidedup.readsets.aligner import Margins
from umidedup.readsets.matcher import Matcher
from umidedup.readsets.sampler import ReadSet

Found = TypeVar("Found")
Pair = tuple[int, int]
"""The numbers of the sample whose reads are looked up, and of the one that is searched."""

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
        search: Callable[[Matcher, Pair, int, int], Found],
        *,
        within_samples: bool,
    ) -> Iterator[tuple[Pair, list[Found]]]:
        """Each pair with what `search` found for each range of its queries.

        `gap_costs(target, length)` prices the margins of a read when `target` is searched.
        """
        samples = range(len(self.read_sets))
        pairs = [(a, b) for b in samples for a in samples if within_samples or a != b]
        total, done = sum(self.queries(sample) for sample, _ in pairs), 0

        def work(job: tuple[Matcher, Pair, int, int]) -> tuple[Pair, int, Found]:
            _, pair, start, stop = job
            return pair, stop - start, search(*job)

        results = self.pool.map(work, self._jobs(pairs, gap_costs))
        for pair, parts in groupby(results, key=lambda result: result[0]):
            findings = []
            for _, queries, found in parts:
                findings.append(found)
                done += queries
                self.report(done / max(total, 1))
            yield pair, findings

    def _jobs(
        self, pairs: list[Pair], gap_costs: Callable[[int, int], list[float]]
    ) -> Iterator[tuple[Matcher, Pair, int, int]]:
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

        upcoming = self.pool.submit(build_matcher, 0)
        for target, its_pairs in groupby(pairs, key=lambda pair: pair[1]):
            building = upcoming
            if target + 1 < len(self.read_sets):
                upcoming = self.pool.submit(build_matcher, target + 1)
            reads, matcher = self.read_sets[target], building.result()
            step = EXACT_PAIRS_A_JOB // (len(reads) + 1) + 1 if self.exact else QUERIES_A_JOB
            for pair in its_pairs:
                queries = self.queries(pair[0])
                for start in range(0, max(queries, 1), step):
                    yield matcher, pair, start, min(start + step, queries)
