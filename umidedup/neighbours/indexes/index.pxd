from libc.stdint cimport int64_t, uint32_t, uint8_t
from libcpp.vector cimport vector
from umidedup.core.prefetch cimport prefetch
from umidedup.neighbours.distances.metrics cimport Metric


cdef extern from "umidedup/neighbours/distances/sketches.h" namespace "umidedup" nogil:
    cdef struct Entry:
        uint32_t umi
        uint32_t sketch

    double scan_speed()

cdef enum:
    DECLINED = 1
    # The keys or nodes above which an index declines a bundle, rather than exhaust the memory.
    MOST_ENTRIES = 1 << 25


# The UMIs that have one count.
cdef struct Tier:
    int64_t count
    uint32_t first


cdef class Index:
    cdef Metric metric
    cdef vector[uint8_t] is_removed
    cdef vector[uint32_t] removed  # In order of removal.
    cdef vector[Tier] tiers  # By falling count.
    cdef vector[uint32_t] near  # What `list_near` found, in order of rank.
    cdef int64_t last_limit
    cdef uint32_t first_within_limit
    cdef uint32_t query_sketch
    cdef bint listing  # While true, `remove` only notes a UMI in `near`.

    # Indexes the metric's UMIs, with none removed. Returns 0 or DECLINED.
    cdef int build(self) except -1 nogil
    # Removes `umi`, and all within the threshold of it whose count is at most `max_count`.
    cdef int remove_near(self, uint32_t umi, int64_t max_count) except -1 nogil
    # The same for all of removed[start:] at once, if that is faster. Returns whether it is done.
    # It may go on from those that it removes.
    cdef bint remove_near_all(self, size_t start, int64_t max_count) except -1 nogil
    # Removes `umi` alone, and lists in `near` the UMIs that are left within the threshold of it.
    cdef int list_near(self, uint32_t umi) except -1 nogil

    # What each index defines. `search` looks only at the ranks from `first` on.
    cdef int arrange(self) except -1 nogil
    cdef int search(self, uint32_t umi, uint32_t first) except -1 nogil
    # What an index may define. This asks of each UMI that is left whether it is near one of
    # removed[start:], and returns False if that would not pay.
    cdef bint search_backwards(self, size_t start, uint32_t first) except -1 nogil
    # A hint that `umi` will soon be the query, so that its memory can be asked for.
    cdef void expect(self, uint32_t umi) noexcept nogil

    cdef size_t tier_within(self, int64_t max_count) noexcept nogil
    # Appends the ranks from `start` up to `end`.
    cdef int list_entries(self, size_t start, size_t end, vector[Entry]& entries) except -1 nogil
    # Chooses the query for `sweep`, and for the metric.
    cdef int aim(self, uint32_t umi) except -1 nogil
    # Searches entries that are in order of rank. Drops the removed UMIs that it meets, and
    # returns how many entries are left.
    cdef Py_ssize_t sweep(self, Entry* entries, size_t size, uint32_t first) except -1 nogil

    cdef Py_ssize_t _compare_each(
        self, Entry* entries, size_t start, size_t size, uint32_t first
    ) except -1 nogil
    cdef bint _seem_removed(self, const Entry* entries, size_t size) noexcept nogil
    cdef size_t _purge(self, Entry* entries, size_t size) noexcept nogil

    cdef inline size_t end_of_tier(self, size_t tier) noexcept nogil:
        return self.tiers[tier + 1].first if tier + 1 < self.tiers.size() else self.metric.size

    cdef inline int remove(self, uint32_t umi) except -1 nogil:
        if self.is_removed[umi]:
            return 0
        if self.listing:
            self.near.push_back(umi)
        else:
            self.is_removed[umi] = True
            self.removed.push_back(umi)
        return 0


cdef inline void fetch_entries(const Entry* entries, size_t size) noexcept nogil:
    """Asks for the start of a list, so that the lists of one search arrive together."""
    cdef size_t line
    for line in range(min((size + 7) // 8, 16u)):
        prefetch(entries + 8 * line)
