from libc.stdint cimport uint32_t, uint64_t
from libcpp.pair cimport pair
from libcpp.string cimport string
from libcpp.vector cimport vector


cdef class Urn:
    # The reads that were picked, numbered in the order of their UMIs, each with its ball.
    cdef vector[pair[uint64_t, uint32_t]] picks
    cdef vector[string] balls

    cdef size_t first_pick_from(self, uint64_t read) noexcept nogil
    # Gives a UMI to the picks from `pick` on that come before `end_read`. Returns the next pick.
    cdef Py_ssize_t label(
        self, size_t pick, uint64_t end_read, const char* text, size_t length
    ) except -1 nogil
