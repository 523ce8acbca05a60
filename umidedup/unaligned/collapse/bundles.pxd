cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from umidedup.core.string_table cimport StringTable
from umidedup.neighbours.umi cimport Umi
from umidedup.unaligned.collapse.distinct cimport DistinctReads


@cython.final
cdef class Bundles:
    cdef DistinctReads distinct
    cdef vector[uint32_t] entries  # bundle by bundle, and within each in input order
    cdef vector[uint8_t] opens_bundle  # for each place in `entries`

    cdef uint64_t _shape_at(self, size_t place) noexcept nogil


@cython.final
cdef class BundleCursor:
    cdef Bundles bundles
    cdef DistinctReads distinct
    cdef size_t start, stop  # the places of this bundle, and of the end of the last to visit
    cdef size_t fetched  # the place up to which reads have been asked for

    cdef const uint32_t* entries
    cdef size_t size
    # What one of the `list` methods has found, and which of those each entry has.
    cdef vector[Umi] texts
    cdef vector[uint32_t] text_of
    cdef StringTable table

    # Moves to the first or the next bundle. False after the last.
    cdef bint advance(self) noexcept nogil
    cdef int list_reads(self) except -1 nogil
    cdef int list_inserts(self) except -1 nogil
    # Reads that have no UMI are their own.
    cdef int list_umis(self) except -1 nogil

    cdef void _fetch_from(self, size_t place) noexcept nogil
    cdef int _list_parts(self, bint umis) except -1 nogil
