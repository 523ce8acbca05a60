"""Decides when bundles are closed, so that memory stays flat and no duplicate is missed.

A reverse read's position lies ahead of it, so its bundle is safe once the stream has passed. A
forward read with a leading soft clip reaches back. Bundles therefore stay open for the longest read
or clip so far. If a read reaches further even so, a run on files starts again with a wider window.
A run on pipes can only count such reads and warn, so it waits for HOLD_BYTES of later records too.
A gene's bundles stay open until its contig ends, or as gene_spans.py says.
"""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, NoReturn, TypeVar

from umidedup.aligned.bundles.gene_spans import GeneSpans
from umidedup.aligned.bundles.keys import Keys
from umidedup.aligned.bundles.table import BundleTable, frontier_at
from umidedup.formats.bam.records import Batch
from umidedup.formats.files.outputs import FilePath
from umidedup.formats.files.paths import can_reopen

CLOSING_BYTES = 2 << 20
HOLD_BYTES = 4 << 20
Result = TypeVar("Result")
Span = Literal["position", "gene", "contig"]
"""How far apart the reads of a bundle may lie."""


class TooNarrow(Exception):
    """A read came after its bundle may have been closed, or after its mate was passed."""


class Frontier(NamedTuple):
    """Bundles are closed if they lie before the place, or if their reads come before the record."""

    place: int
    record: int = 0


class Window:
    def __init__(self, span: Span, *, can_restart: bool) -> None:
        self._span = "contig" if span == "gene" and not can_restart else span
        self._can_restart = can_restart
        self.writes_pairs_early = can_restart and span == "position"
        self._reach = 0
        self.start()

    @property
    def follows_genes(self) -> bool:
        return self._span == "gene"

    def start(self) -> None:
        self._mark = (-1, 0)  # where the stream stood HOLD_BYTES ago, or longer
        self._bytes = self._records = 0
        self._genes = GeneSpans()

    def restart_for_mates(self) -> NoReturn:
        self.writes_pairs_early = False
        raise TooNarrow

    def advance(self, batch: Batch, keys: Keys, table: BundleTable) -> Frontier | None:
        """Takes note of a batch that the table has. Returns a frontier if it is time to close."""
        self._reach = max(self._reach, keys.reach)
        if table.events.late and self._can_restart:
            self._reach *= 4  # so that a few restarts are enough
            raise TooNarrow
        if not self._genes.extend(keys.gene_spans):
            self._span = "contig"
            raise TooNarrow
        self._bytes += batch.size
        self._records += len(batch)
        # Closing copies the entries that stay open, so it waits until that is worth the time.
        if self._bytes < (CLOSING_BYTES if self._can_restart else HOLD_BYTES):
            return None
        if 5 * self._records < table.size:
            return None
        self._bytes = 0
        frontier = self._frontier_behind(batch)
        if table.size and frontier.place <= table.lowest_place and frontier.record <= table.oldest:
            return None
        self._records = 0
        return frontier

    def _frontier_behind(self, batch: Batch) -> Frontier:
        last = len(batch) - 1
        contig = batch.contig(last)
        here = contig, batch.start(last)
        mark = here if self._can_restart else self._mark
        self._mark = here
        if self._span == "gene":
            record = self._genes.close(batch.location(last), batch.end_number)
            return Frontier(frontier_at(contig), record)
        if self._span == "position" and mark[0] == contig:
            return Frontier(frontier_at(contig, mark[1] - self._reach))
        return Frontier(frontier_at(contig))


def with_window(
    attempt: Callable[[Window], Result], span: Span, paths: Iterable[FilePath | None]
) -> Result:
    """Calls `attempt` until its window is wide enough. `paths` are all its inputs and outputs."""
    window = Window(span, can_restart=all(map(can_reopen, filter(None, paths))))
    while True:
        try:
            return attempt(window)
        except TooNarrow:
            window.start()
