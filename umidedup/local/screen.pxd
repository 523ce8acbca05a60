from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

from umidedup.local.model cimport Rules


cdef class Screen:
    cdef Rules rules
    cdef vector[int64_t] wave, next_wave, left, right

    cdef bint passes(self, const uint8_t* x, const uint8_t* y, int64_t length) noexcept nogil
