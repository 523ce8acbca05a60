from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from umidedup.readsets.read_set cimport ReadSet

cdef struct Seed:
    uint32_t bucket
    uint16_t check  # more of the hash, to tell apart the k-mers of a bucket
    uint16_t place  # twice the position in the read, plus one if the k-mer is on the other strand

cdef struct Posting:
    uint32_t read
    uint16_t check
    uint16_t place

cdef struct Candidate:
    uint32_t read
    uint32_t votes
    int shift  # where it begins on the query, which is turned first if `reverse`
    bint reverse


cdef class SeedIndex:
    cdef size_t read_count
    cdef int k
    cdef uint64_t unused_bits
    cdef uint32_t bucket_mask
    cdef vector[uint32_t] starts
    cdef vector[Posting] postings

    cdef int build(self, ReadSet reads) except -1 nogil
    cdef int seeds_of(self, const uint8_t* bases, int length, Seed* seeds) noexcept nogil
    # The reads that share seeds with a query. `slots` is scratch: two zeros for each read.
    cdef int vote(
        self, const uint8_t* bases, int length, uint32_t* slots, vector[Candidate]& candidates
    ) except -1 nogil
