from libc.stdint cimport uint8_t
from libcpp.vector cimport vector

from umidedup.readsets.seed_index cimport Candidate


cdef class Embedding:
    cdef vector[uint8_t] profiles

    # Adds every embedded read, with the more votes the nearer its profile is to the query's.
    cdef int vote(
        self, const uint8_t* bases, int length, bint reverse, vector[Candidate]& candidates
    ) except -1 nogil
