from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from umidedup.neighbours.umi cimport Umi


cdef struct SortKey:
    uint64_t prefix[2]
    const Umi* umi


cdef class Ranking:
    # A bundle by falling count, then by first appearance; and where each UMI was before.
    cdef vector[Umi] umis
    cdef vector[uint32_t] positions

    cdef vector[uint32_t] spare
    cdef vector[SortKey] keys

    cdef int rank(self, const Umi* umis, size_t size) except -1 nogil
    # Puts ranks in order of falling count, then alphabetical order.
    cdef int sort_group(self, uint32_t* group, size_t size) except -1 nogil

    cdef void _rank_by_insertion(self, const Umi* umis, size_t size) noexcept nogil
    cdef int _rank_by_radix(self, const Umi* umis, size_t size) except -1 nogil
    cdef int _sort_by_text(self, uint32_t* group, size_t size) except -1 nogil
