from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from umidedup.neighbours.umi cimport Umi


cdef class Grouper:
    # Group g is members[starts[g]:starts[g + 1]]: positions in `umis`, representative first.
    cdef vector[uint32_t] members
    cdef vector[uint32_t] starts

    cdef bint _equal_lengths
    cdef bint _drops_rare
    cdef object _network  # Untyped, so that users of this file do not compile the indexes' too.

    # Takes distinct UMIs in order of first appearance. Returns 0, or 1 when their lengths differ
    # under Hamming distance.
    cdef int group(self, const Umi* umis, size_t n) except -1 nogil
