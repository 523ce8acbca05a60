from libc.stdint cimport int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector


cdef struct Sighting:
    uint32_t word
    int64_t time


cdef class RepeatMasker:
    cdef int64_t max_length
    cdef int64_t clock
    cdef vector[Sighting] sightings

    cdef int64_t mask(self, uint8_t* codes, int64_t length, uint8_t mark) except -1 nogil
