from libc.stdint cimport int64_t
from libcpp.map cimport map
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from umidedup.local.model cimport Path
from umidedup.local.run_index cimport RunIndex


cdef struct Rank:
    int64_t matching
    int64_t letters
    size_t place


cdef class OverlapRemover:
    cdef int64_t min_length
    cdef RunIndex kept_runs
    cdef vector[Rank] ranks
    cdef vector[Path] kept
    cdef map[int64_t, pair[int64_t, int64_t]] shared_columns

    cdef int remove_overlaps(self, vector[Path]& matches) except -1 nogil
