"""Notices where genes are over, so that their bundles need not wait for the contig's end.

A gene is taken to be over when it has had no read for LONGEST_GENE bases. Genes that overlap are
closed together, as the reads at one location are written in the order of their genes' names.
"""

from collections.abc import Iterable

LONGEST_GENE = 3_000_000

Gene = tuple[int, bytes]
"""Its contig and its name."""


class GeneSpans:
    def __init__(self) -> None:
        self._starts: dict[Gene, tuple[int, int]] = {}  # record number and location, in order
        self._ends: dict[Gene, int] = {}
        self._closed: set[Gene] = set()
        self._contig = 0

    def extend(self, spans: Iterable[tuple[bytes, int, int, int]]) -> bool:
        """Takes a batch's `Keys.gene_spans`. Returns False if a closed gene has another read."""
        for name, first_number, first_location, last_location in spans:
            gene = first_location >> 32, name
            if gene in self._closed:
                return False
            self._starts.setdefault(gene, (first_number, first_location))
            self._ends[gene] = last_location
        return True

    def close(self, location: int, records_read: int) -> int:
        """Closes what is over by `location`. Returns the number before which no gene is open."""
        starts = [*self._starts.values(), (records_read, location)]
        count = end = 0
        for passed, gene in enumerate(self._starts, 1):
            end = max(end, self._ends[gene])
            if end + LONGEST_GENE >= location:
                break
            if end < starts[passed][1]:
                count = passed
        if location >> 32 != self._contig:
            self._contig, self._closed = location >> 32, set()
        for gene in list(self._starts)[:count]:
            del self._starts[gene], self._ends[gene]
            self._closed.add(gene)
        return starts[count][0]
