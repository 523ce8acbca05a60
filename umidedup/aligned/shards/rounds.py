"""Leads the rounds of tasks, and adds up what they report."""

import os
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import accumulate, pairwise

from umidedup.aligned.bundles.checks import SORT_IT
from umidedup.aligned.job import Job, Region
from umidedup.aligned.mates.requests import MateCounts, RequestTally
from umidedup.aligned.output.writer import MakeCopier
from umidedup.aligned.settings import ClusterChoice
from umidedup.aligned.shards import tasks
from umidedup.aligned.shards.cluster import Cluster, Item, Result, open_cluster
from umidedup.aligned.shards.exchange import ExchangeFolder, Parcel
from umidedup.aligned.shards.plan import Plan, known_offsets, make_plan, whole_contig_shards
from umidedup.aligned.umi_stats.tables import UmiTables
from umidedup.errors import InputError
from umidedup.formats.bam.bgzf_writer import BgzfWriter
from umidedup.formats.files.outputs import FilePath, Outputs
from umidedup.statistics import Progress, no_progress

COPY_BYTES = 4 << 20


class Rounds:
    def __init__(self, job: Job, plan: Plan, cluster: Cluster, progress: Progress) -> None:
        self._job = job
        self._plan = plan
        self._cluster = cluster
        self._progress = progress

    def dedup(
        self,
        make_copier: MakeCopier,
        bam: BgzfWriter,
        level: int | None,
        umi_tables: UmiTables | None,
    ) -> MateCounts:
        choice = self._plan.settings.choice
        # Mates and the molecules' numbers are all that would reach from one contig to another.
        if not (choice.mates or choice.every_read):
            shards = whole_contig_shards(self._job, self._cluster.workers)
            if shards and self._dedup_contigs(shards, make_copier, bam, level, umi_tables):
                return MateCounts()
        sent = self._send_keys(rounds=3)
        group_keys = partial(tasks.group_keys, fills_umi_tables=umi_tables is not None)
        partitions, tally = self._run(group_keys, self._by_partition(sent), 1, 3), RequestTally()
        for grouped in partitions:
            self._job.counts.add(grouped.counts)
            tally.add(grouped.tally)
            if umi_tables and grouped.umi_tables:
                umi_tables.merge(grouped.umi_tables)
        write_shard = partial(tasks.write_shard, make_copier=make_copier, level=level)
        written = self._run(write_shard, self._by_shard(sent, partitions, tally), 2, 3)
        for path, _, counts in written:
            self._job.counts.add(counts)
            _append(path, bam)
        totals = map(sum, zip(*(mates for _, mates, _ in written), strict=True))
        return MateCounts(*totals).given(tally)

    def count(self) -> Iterator[bytes]:
        """The rows of `count_rows`, in order."""
        sent = self._send_keys(rounds=2)
        for counts, rows in self._run(tasks.count_keys, self._by_partition(sent), 1, 2):
            self._job.counts.add(counts)
            yield from map(Parcel.read, rows)

    def _dedup_contigs(
        self,
        shards: list[Region],
        make_copier: MakeCopier,
        bam: BgzfWriter,
        level: int | None,
        umi_tables: UmiTables | None,
    ) -> bool:
        """One round in place of three. False if the index was wrong about where contigs begin."""
        task = partial(
            tasks.dedup_contigs,
            make_copier=make_copier,
            level=level,
            fills_umi_tables=umi_tables is not None,
        )
        written = self._run(task, shards, 0, 1)
        contigs = [contig for _, counts, _ in written for contig in sorted(counts.bundled_contigs)]
        if any(before >= after for before, after in pairwise(contigs)):
            return False
        for path, counts, tables in written:
            self._job.counts.add(counts)
            if umi_tables and tables:
                umi_tables.merge(tables)
            _append(path, bam)
        return True

    def _run(
        self, task: Callable[[Plan, Item], Result], items: Sequence[Item], done: int, rounds: int
    ) -> list[Result]:
        def show(share: float) -> None:
            self._progress(self._job.counts.events.reads, (done + share) / rounds)

        return self._cluster.run(partial(task, self._plan), items, show)

    def _send_keys(self, rounds: int) -> list[tasks.SentKeys]:
        shards = self._plan.shards
        qualities: Sequence[list[Parcel] | None] = [None] * len(shards)
        if self._plan.settings.choice.weighs_mates:
            found = self._cluster.run(
                partial(tasks.send_qualities, self._plan), shards, lambda _: None
            )
            qualities = _route([(offers, 0) for _, offers in found], [span for span, _ in found])
        sent = self._run(tasks.send_keys, list(zip(shards, qualities, strict=True)), 0, rounds)
        for (before, after), start in zip(pairwise(sent), _first_records(sent)[1:], strict=False):
            if after.locations[0] < before.locations[1]:
                cause = "the file is not sorted by coordinate"
                raise InputError.at(self._job.reader.path, f"record {start + 1}", cause, SORT_IT)
        for shard in sent:
            self._job.counts.add(shard.counts)
        if self._plan.settings.grouping.learns_from_library:
            self._learn_library(sent)
        return sent

    def _learn_library(self, sent: list[tasks.SentKeys]) -> None:
        observe = partial(tasks.observe_keys, self._plan)
        evidence, *others = self._cluster.run(observe, self._by_partition(sent), lambda _: None)
        for other in others:
            evidence.add(other)
        settings = self._plan.settings._replace(model=evidence.fit())
        self._plan = self._plan._replace(settings=settings)

    def _by_partition(self, sent: list[tasks.SentKeys]) -> list[list[Parcel]]:
        parcels: list[list[Parcel]] = [[] for _ in range(len(self._plan.cuts) + 1)]
        for shard, base in zip(sent, _first_records(sent), strict=False):
            for partition, theirs in shard.parcels.items():
                parcels[partition] += [parcel._replace(base=base) for parcel in theirs]
        return parcels

    def _by_shard(
        self, sent: list[tasks.SentKeys], partitions: list[tasks.Grouped], tally: RequestTally
    ) -> list[tasks.ShardToWrite]:
        starts = _first_records(sent)
        records = [(start, end - 1) for start, end in pairwise(starts)]
        locations = [shard.locations for shard in sent]
        bases = accumulate((each.counts.molecules.molecules for each in partitions), initial=0)
        numbered = list(zip(partitions, bases, strict=False))
        assignments = _route([(each.assignments, base) for each, base in numbered], records)
        requests = _route([(each.mate_requests, base) for each, base in numbered], locations)
        return [
            tasks.ShardToWrite(*fields, tally)
            for fields in zip(self._plan.shards, starts, assignments, requests, strict=False)
        ]


@contextmanager
def open_rounds(
    job: Job, choice: ClusterChoice, outputs: Outputs, output: FilePath, progress: Progress | None
) -> Iterator[Rounds]:
    offsets = known_offsets(job)
    # Other machines do not see this one's temporary folder, but are likely to see the output's.
    shared = os.path.dirname(os.path.abspath(output)) if choice.scheduler else None
    folder = outputs.scratch_folder(job.settings.temp_dir or shared)
    with open_cluster(choice, folder) as cluster:
        plan = make_plan(
            job, offsets, cluster.workers, ExchangeFolder(folder, compresses=bool(choice.scheduler))
        )
        yield Rounds(job, plan, cluster, progress or no_progress)


def _append(path: str, bam: BgzfWriter) -> None:
    with open(path, "rb") as file:
        while blocks := file.read(COPY_BYTES):
            bam.write_compressed(blocks)
    os.remove(path)


def _first_records(sent: list[tasks.SentKeys]) -> list[int]:
    return list(accumulate((shard.records for shard in sent), initial=0))


def _route(
    sent: list[tuple[list[Parcel], int]], ranges: list[tuple[int, int]]
) -> list[list[Parcel]]:
    """For each shard's range of keys, the parcels that reach into it."""
    routed: list[list[Parcel]] = [[] for _ in ranges]
    lasts = [last for _, last in ranges]
    for parcels, base in sent:
        for parcel in parcels:
            shard = bisect_left(lasts, parcel.first)
            while shard < len(ranges) and ranges[shard][0] <= parcel.last:
                routed[shard].append(parcel._replace(base=base))
                shard += 1
    return routed
