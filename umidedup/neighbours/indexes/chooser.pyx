"""Builds the index that was asked for, or else the fastest one for the bundle.

benchmarks/indexes.py measures the crossovers.
"""

from libc.stdint cimport int64_t, uint32_t
from libcpp.vector cimport vector

from umidedup.neighbours.distances.edit_distance cimport Pattern
from umidedup.neighbours.distances.metrics cimport Hamming, Metric
from umidedup.neighbours.indexes.index cimport DECLINED, Index, scan_speed
from umidedup.neighbours.umi cimport Umi

from umidedup.neighbours.distances.metrics import METRICS
from umidedup.neighbours.indexes.index import Naive
from umidedup.neighbours.indexes.ngrams import Blocks, Ngram, Subsequences
from umidedup.neighbours.indexes.trees import BkTree, FenwickBkTree, NgramBkTree, Trie
from umidedup.neighbours.indexes.variants import Combo, Table

INDEXES = {
    "naive": Naive,
    "combo": Combo,
    "subsequences": Subsequences,
    "trie": Trie,
    "ngram": Ngram,
    "bktree": BkTree,
    "fenwick-bktree": FenwickBkTree,
    "ngram-bktree": NgramBkTree,
    "table": Table,
    "blocks": Blocks,
}
HAMMING_ONLY = {"combo", "trie", "table"}

cdef enum:
    MOST_FOR_NAIVE = 16  # For each edit allowed,
    MOST_SKETCHES_FOR_NAIVE = 200  # or this many if they have sketches, times the scan's speed.
    FEWEST_FOR_TABLE = 400
    MOST_CELLS_PER_UMI = 100
    CELLS_IN_CACHE = 1 << 16


cdef Index make_index(name, metric):
    """None where the name leaves the choice to us."""
    if name == "auto" or (name in HAMMING_ONLY and not isinstance(metric, Hamming)):
        return None
    return INDEXES[name](metric)


cdef bint suits_table(Metric metric) except -1 nogil:
    """Whether the UMIs fill enough of all those that four bases can spell."""
    if metric.threshold != 1 or metric.size < FEWEST_FOR_TABLE:
        return False
    metric.survey()
    return 4.0**metric.width <= max(MOST_CELLS_PER_UMI * metric.size, <size_t>CELLS_IN_CACHE)


cdef class IndexChooser:
    def __init__(self, index, Metric metric not None):
        self.metric = metric
        self.most_for_naive = MOST_FOR_NAIVE
        if metric.has_sketches:
            self.most_for_naive = <size_t>(scan_speed() * MOST_SKETCHES_FOR_NAIVE)
        self.requested = make_index(index, self.metric)
        self.naive = make_index("naive", self.metric)
        self.blocks = make_index("blocks", self.metric)
        self.table = make_index("table", self.metric)
        self.most_for_naive *= max(1u, self.metric.threshold)

    cdef void* build(self, const Umi* umis, size_t size) except NULL nogil:
        self.metric.load(umis, size)
        if self.requested is not None and self.requested.build() != DECLINED:
            return <void*>self.requested
        if size <= self.most_for_naive:
            self.naive.build()
            return <void*>self.naive
        if self.table is not None and suits_table(self.metric) and self.table.build() != DECLINED:
            return <void*>self.table
        self.blocks.build()
        return <void*>self.blocks


cdef class Remover:
    """An index that owns its UMIs, for use from Python.

    Takes at least one UMI, by falling count. Its methods return the ranks that they removed.
    """

    cdef tuple texts
    cdef vector[Umi] umis
    cdef readonly Index index
    cdef bint hamming

    def __init__(self, texts, counts, index, distance, threshold):
        cdef IndexChooser chooser = IndexChooser(index, METRICS[distance](threshold))
        cdef bytes text
        self.texts = tuple(texts)
        for text, count in zip(self.texts, counts, strict=True):
            self.umis.push_back(Umi(text, len(text), count))
        self.index = <Index>chooser.build(self.umis.data(), self.umis.size())
        self.hamming = distance == "hamming"

    def remove(self, ranks):
        cdef size_t before = self.index.removed.size()
        for rank in ranks:
            self.index.remove(rank)
        return self._removed_since(before)

    def remove_near(self, uint32_t rank, int64_t max_count):
        cdef size_t before = self.index.removed.size()
        self.index.remove_near(rank, max_count)
        return self._removed_since(before)

    def remove_near_text(self, bytes text, int64_t max_count):
        """For a query that is not indexed, and so has to be compared with every UMI."""
        cdef size_t before = self.index.removed.size(), rank
        cdef Umi query = Umi(text, len(text), 0)
        cdef Pattern pattern = Pattern()
        pattern.assign(query.text, query.length)
        for rank in range(self.umis.size()):
            if self.umis[rank].count <= max_count and not self.index.is_removed[rank]:
                if self._near(query, pattern, self.umis[rank]):
                    self.index.remove(rank)
        return self._removed_since(before)

    cdef bint _near(self, Umi query, Pattern pattern, Umi umi) noexcept:
        cdef uint32_t threshold = self.index.metric.threshold, mismatches = 0, i
        if not self.hamming:
            return pattern.distance(umi.text, umi.length, threshold) <= threshold
        for i in range(umi.length):
            mismatches += umi.text[i] != query.text[i]
        return mismatches <= threshold

    cdef list _removed_since(self, size_t before):
        return [self.index.removed[i] for i in range(before, self.index.removed.size())]
