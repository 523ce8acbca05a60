"""What runs on a worker. Each task may be run again, and leaves nothing but its own file."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from umidedup.aligned.bundles.counts import Counts
from umidedup.aligned.bundles.table import END, BundleTable
from umidedup.aligned.bundles.window import Frontier, Window, with_window
from umidedup.aligned.job import Job, Region, open_job
from umidedup.aligned.mates.requests import MateCounts, RequestTally
from umidedup.aligned.mates.scores import send_mate_qualities
from umidedup.aligned.output.assignments import PAGE_RECORDS
from umidedup.aligned.output.decisions import Decisions, decide
from umidedup.aligned.output.rows import count_rows
from umidedup.aligned.output.writer import MakeCopier, Writer
from umidedup.aligned.shards import routing
from umidedup.aligned.shards.exchange import Inbox, Parcel, Parcels, open_outbox
from umidedup.aligned.shards.plan import Plan
from umidedup.aligned.stages import (
    Arrival,
    Closed,
    fill_bundles,
    group_umis,
    observe_library,
    read_keys,
)
from umidedup.aligned.streamer import stream
from umidedup.aligned.umi_stats.tables import UmiTables
from umidedup.errors import InputError
from umidedup.formats.bam.bgzf_writer import BgzfWriter
from umidedup.formats.bam.records import Batch
from umidedup.grouping.likelihood import Evidence

PARCEL_BYTES = 4 << 20


@contextmanager
def _numbered_from(shard: Region) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        start = (shard.start or 0) >> 16
        raise InputError(f"{error} (Records count from byte {start}.)") from None


def send_qualities(plan: Plan, shard: Region) -> tuple[tuple[int, int], list[Parcel]]:
    """The shard's first and last location, and the qualities of its reads 2."""
    locations: list[int] = []

    def batches() -> Iterator[Batch]:
        for batch in job.plain_batches(shard):
            locations.extend((batch.location(0), batch.location(len(batch) - 1)))
            yield batch

    with open_job(plan.path, plan.settings) as job, open_outbox(plan.folder) as outbox:
        offers = Parcels(outbox, lambda _, piece: routing.last_requested_location(piece))
        send_mate_qualities(batches(), job.pool, offers)
    return (min(locations, default=END), max(locations, default=0)), offers.sent


class SentKeys(NamedTuple):
    records: int
    locations: tuple[int, int]
    """Of the first record and of the last."""
    counts: Counts
    parcels: dict[int, list[Parcel]]
    """By partition."""


def send_keys(plan: Plan, shard_and_qualities: tuple[Region, list[Parcel] | None]) -> SentKeys:
    shard, offers = shard_and_qualities
    qualities = None if offers is None else Inbox(offers, routing.renumber_requests)
    router = routing.Router(plan.cuts, plan.settings.key.per_gene)
    parcels: dict[int, list[Parcel]] = defaultdict(list)
    records, first, last = 0, END, 0

    def send() -> None:
        for partition, lowest_place, entries in router.take():
            parcels[partition].append(outbox.put(entries, lowest_place))

    with open_job(plan.path, plan.settings) as job, open_outbox(plan.folder) as outbox:
        with _numbered_from(shard):
            for _, batch, keys in read_keys(job, shard, qualities):
                router.add(keys.entries)
                job.counts.add_keys(keys)
                records = batch.end_number
                first, last = min(first, batch.location(0)), batch.location(len(batch) - 1)
                if router.size >= PARCEL_BYTES:
                    send()
        send()
    return SentKeys(records, (first, last), job.counts, dict(parcels))


def observe_keys(plan: Plan, parcels: list[Parcel]) -> Evidence:
    with open_job(plan.path, plan.settings) as job:
        return observe_library(job, _received_bundles(job, parcels))


class Grouped(NamedTuple):
    """What is decided in a partition, which numbers its molecules from 0."""

    counts: Counts
    assignments: list[Parcel]
    mate_requests: list[Parcel]
    tally: RequestTally
    umi_tables: UmiTables | None


def group_keys(plan: Plan, parcels: list[Parcel], *, fills_umi_tables: bool) -> Grouped:
    tables = UmiTables() if fills_umi_tables else None
    decider = partial(decide, mates=plan.settings.choice.mates, umi_tables=tables)
    with open_job(plan.path, plan.settings) as job, open_outbox(plan.folder) as outbox:
        assignments = Parcels(outbox, lambda page, _: page + PAGE_RECORDS - 1)
        requests = Parcels(outbox, lambda _, piece: routing.last_requested_location(piece))
        decisions = Decisions(job.pool, assignments, requests)
        for decided, _ in group_umis(job, _received_bundles(job, parcels), decider):
            decisions.add(decided)
        decisions.finish()
    return Grouped(job.counts, assignments.sent, requests.sent, decisions.tally, tables)


def count_keys(plan: Plan, parcels: list[Parcel]) -> tuple[Counts, list[Parcel]]:
    rows_of = partial(count_rows, per_cell=plan.settings.key.per_cell)
    with open_job(plan.path, plan.settings) as job, open_outbox(plan.folder) as outbox:
        grouped = group_umis(job, _received_bundles(job, parcels), rows_of)
        return job.counts, [outbox.put(rows) for rows, _ in grouped]


def _received_bundles(job: Job, parcels: list[Parcel]) -> Iterator[Closed | None]:
    """Each parcel's lowest place is known beforehand, so bundles close with no guesswork."""
    lowest_to_come = list(accumulate((p.first for p in reversed(parcels)), min, initial=END))

    def frontier(lowest: int, table: BundleTable) -> Frontier | None:
        is_worthwhile = lowest > table.lowest_place and table.size > 1.25 * table.left_open
        return Frontier(lowest) if is_worthwhile else None

    arrivals = (
        Arrival(routing.renumber_entries(parcel.read(), parcel.base), END, partial(frontier, place))
        for parcel, place in zip(parcels, lowest_to_come[-2::-1], strict=True)
    )
    return fill_bundles(job, arrivals)


class ShardToWrite(NamedTuple):
    region: Region
    first_record: int
    assignments: list[Parcel]
    mate_requests: list[Parcel]
    tally: RequestTally


def write_shard(
    plan: Plan, shard: ShardToWrite, *, make_copier: MakeCopier, level: int | None
) -> tuple[str, MateCounts, Counts]:
    """Returns the path of the compressed blocks."""
    assignments = Inbox(shard.assignments, routing.renumber_assignments)
    with open_job(plan.path, plan.settings) as job, open_outbox(plan.folder) as outbox:
        bam = BgzfWriter(outbox.file.write, job.pool, level)
        writer = Writer(bam, make_copier, job.read_filter)
        if rules := plan.settings.choice.mates:
            requests = Inbox(shard.mate_requests, routing.renumber_requests)
            writer.find_mates(requests, shard.tally.requesting_contigs, exact=rules == "exact")
        for batch in job.plain_batches(shard.region, shard.first_record):
            writer.write(batch, assignments)
        mates = writer.finish(job.counts)
        bam.flush()
    return outbox.path, mates, job.counts


def dedup_contigs(
    plan: Plan, shard: Region, *, make_copier: MakeCopier, level: int | None, fills_umi_tables: bool
) -> tuple[str, Counts, UmiTables | None]:
    """The whole job in one task, for single reads on a shard of whole contigs."""

    def attempt(window: Window) -> tuple[str, Counts, UmiTables | None]:
        tables = UmiTables() if fills_umi_tables else None
        decider = partial(decide, mates=None, umi_tables=tables)
        with open_job(plan.path, plan.settings) as job, open_outbox(plan.folder) as outbox:
            bam = BgzfWriter(outbox.file.write, job.pool, level)
            writer = Writer(bam, make_copier, job.read_filter)
            stream(job._replace(region=shard), window, decider, writer, None)
            bam.flush()
        return outbox.path, job.counts, tables

    with _numbered_from(shard):
        return with_window(
            attempt, "contig" if plan.settings.key.per_gene else "position", [plan.path]
        )
