"""The remove_near interface of Liu (2019), on which every grouping method is written.

UMIs are ranked by falling count, so a limit on the count is a limit on the rank, and no index
has to look a count up.
"""

from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memmove
from libcpp.algorithm cimport sort, unique
from libcpp.vector cimport vector
from umidedup.core.splitmix cimport scramble
from umidedup.neighbours.distances.metrics cimport Metric


cdef enum:
    MOST_TO_SCAN_IN_VAIN = 32  # A scan of so many costs less than a step of a binary search.
    FEWEST_TO_PURGE = 24


cdef extern from "umidedup/neighbours/distances/sketch_scan.h" namespace "umidedup" nogil:
    cdef struct Query:
        uint32_t sketch
        uint32_t threshold
        uint32_t first

    cdef struct Candidates:
        size_t start
        uint32_t bits

    const size_t STRETCH
    Candidates scan(const Entry* entries, size_t start, size_t end, Query query)


cdef extern from *:
    int lowest_bit "__builtin_ctz"(uint32_t bits) noexcept nogil


cdef inline size_t skip_to(const Entry* entries, size_t size, uint32_t first) noexcept nogil:
    """A place at or somewhat before the first entry whose rank is at least `first`."""
    cdef size_t start = 0, half
    while size > MOST_TO_SCAN_IN_VAIN:
        half = size // 2
        start += half if entries[start + half].umi < first else 0
        size -= half
    return start


cdef inline void close_gap(Entry* entries, size_t start, size_t end, size_t gap) noexcept nogil:
    if gap and start < end:
        memmove(entries + start - gap, entries + start, (end - start) * sizeof(Entry))


cdef class Index:
    """The abstract base. Its methods are described in index.pxd."""

    def __init__(self, Metric metric not None):
        self.metric = metric

    cdef int build(self) except -1 nogil:
        cdef uint32_t umi
        self.is_removed.assign(self.metric.size, False)
        self.removed.clear()
        self.tiers.clear()
        self.last_limit, self.first_within_limit = INT64_MAX, 0
        for umi in range(self.metric.size):
            if umi == 0 or self.metric.umis[umi].count != self.tiers.back().count:
                self.tiers.push_back(Tier(self.metric.umis[umi].count, umi))
        return self.arrange()

    cdef int remove_near(self, uint32_t umi, int64_t max_count) except -1 nogil:
        self.remove(umi)
        if self.removed.size() == self.metric.size or max_count < self.tiers.back().count:
            return 0
        if max_count != self.last_limit:  # Most queries come in order of count.
            self.last_limit = max_count
            self.first_within_limit = self.tiers[self.tier_within(max_count)].first
        return self.search(umi, self.first_within_limit)

    cdef bint remove_near_all(self, size_t start, int64_t max_count) except -1 nogil:
        if max_count < self.tiers.back().count:
            return True
        return self.search_backwards(start, self.tiers[self.tier_within(max_count)].first)

    cdef int list_near(self, uint32_t umi) except -1 nogil:
        self.remove(umi)
        self.near.clear()
        self.listing = True
        self.search(umi, 0)
        self.listing = False
        sort(self.near.begin(), self.near.end())
        self.near.erase(unique(self.near.begin(), self.near.end()), self.near.end())
        return 0

    cdef int arrange(self) except -1 nogil:
        raise NotImplementedError

    cdef int search(self, uint32_t umi, uint32_t first) except -1 nogil:
        raise NotImplementedError

    cdef bint search_backwards(self, size_t start, uint32_t first) except -1 nogil:
        return False

    cdef void expect(self, uint32_t umi) noexcept nogil:
        pass

    cdef size_t tier_within(self, int64_t max_count) noexcept nogil:
        """The first tier whose count is at most `max_count`. There must be one."""
        cdef size_t tier = 0, left = self.tiers.size(), half
        while left > 1:
            half = left // 2
            tier += half if self.tiers[tier + half - 1].count > max_count else 0
            left -= half
        return tier

    cdef int list_entries(self, size_t start, size_t end, vector[Entry]& entries) except -1 nogil:
        cdef size_t umi
        for umi in range(start, end):
            entries.push_back(Entry(umi, self.metric.sketch(umi)))
        return 0

    cdef int aim(self, uint32_t umi) except -1 nogil:
        self.query_sketch = self.metric.sketch(umi)
        return self.metric.aim(umi)

    cdef Py_ssize_t sweep(self, Entry* entries, size_t size, uint32_t first) except -1 nogil:
        cdef size_t start = skip_to(entries, size, first), settled = 0, dropped = 0, at
        cdef Query query = Query(self.query_sketch, self.metric.threshold, first)
        cdef Candidates found
        cdef uint32_t umi
        if not self.metric.has_sketches:
            return self._compare_each(entries, start, size, first)
        if size - start >= FEWEST_TO_PURGE and self._seem_removed(entries + start, size - start):
            size = start + self._purge(entries + start, size - start)
        while start < size:
            found = scan(entries, start, size, query)
            start = found.start + STRETCH
            while found.bits:
                at = found.start + lowest_bit(found.bits)
                found.bits &= found.bits - 1
                umi = entries[at].umi
                if umi < first:
                    continue
                if not self.is_removed[umi] and self.metric.first_near(&umi, 1) == 0:
                    self.remove(umi)
                if self.is_removed[umi]:
                    close_gap(entries, settled, at, dropped)
                    settled, dropped = at + 1, dropped + 1
        close_gap(entries, settled, size, dropped)
        return size - dropped

    cdef Py_ssize_t _compare_each(
        self, Entry* entries, size_t start, size_t size, uint32_t first
    ) except -1 nogil:
        cdef uint32_t threshold = self.metric.threshold
        cdef Entry entry
        size = start + self._purge(entries + start, size - start)
        for entry in entries[start:size]:
            if entry.umi >= first and self.metric.distance(entry.umi, threshold) <= threshold:
                self.remove(entry.umi)
        return size

    cdef bint _seem_removed(self, const Entry* entries, size_t size) noexcept nogil:
        """Whether three drawn by lot all are. A purge costs a few scans, and waits for that."""
        cdef uint64_t draws = scramble(self.query_sketch + self.removed.size())
        cdef uint8_t removed = True
        for _ in range(3):
            removed &= self.is_removed[entries[(draws & 0xFFFFF) * size >> 20].umi]
            draws >>= 20
        return removed

    cdef size_t _purge(self, Entry* entries, size_t size) noexcept nogil:
        cdef const uint8_t* is_removed = self.is_removed.data()
        cdef size_t kept = 0
        cdef Entry entry
        for entry in entries[:size]:
            entries[kept] = entry
            kept += not is_removed[entry.umi]
        return kept


cdef class Naive(Index):
    """Compares the query with every UMI that is left. Nothing is faster for a few hundred."""

    cdef vector[Entry] entries

    cdef int arrange(self) except -1 nogil:
        self.entries.clear()
        return self.list_entries(0, self.metric.size, self.entries)

    cdef int search(self, uint32_t umi, uint32_t first) except -1 nogil:
        self.aim(umi)
        self.entries.resize(self.sweep(self.entries.data(), self.entries.size(), first))
        return 0
