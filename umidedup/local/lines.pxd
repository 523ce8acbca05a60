from libc.stdint cimport int64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from umidedup.local.letters cimport Strand
from umidedup.local.model cimport Pair, Path


cdef struct Side:
    # A match in one record, counted from 0 along the record as it was given.
    const Strand* strand
    int64_t start
    int64_t end


cdef class MatchLines:
    cdef bint paf
    cdef bint query_is_indexed
    cdef string lines
    cdef readonly int64_t forward_matches, reverse_matches
    cdef readonly vector[int64_t] streamed_records, indexed_records
    # Of the match at hand:
    cdef Side database, query
    cdef bint reverse
    cdef string columns
    cdef int64_t errors

    cdef int add(
        self,
        const Pair* pair,
        const Strand* streamed,
        const Strand* indexed,
        const vector[Path]& matches,
    ) except -1 nogil
