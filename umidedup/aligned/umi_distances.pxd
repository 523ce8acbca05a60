from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector


cdef class MeanDistances:
    cdef unordered_map[uint64_t, uint64_t] by_size
    cdef unordered_map[uint64_t, uint64_t] by_half_step

    # The open bundle.
    cdef uint64_t size
    cdef uint64_t matches
    cdef size_t longest
    cdef vector[uint32_t] letters  # 256 counts a column.
    cdef vector[uint32_t] used  # The places in `letters` that are not 0.
    cdef size_t places_used
    cdef vector[uint32_t] lengths

    cdef int add(self, const uint8_t* text, size_t length) except -1 nogil
    cdef int close_bundle(self) except -1 nogil
