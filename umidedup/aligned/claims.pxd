from libc.stdint cimport int32_t, uint8_t, uint64_t
from libcpp.vector cimport vector


cdef struct Claim:
    uint64_t location
    uint64_t name_hash
    uint64_t molecule
    int32_t own_contig
    uint8_t role
    uint8_t found


cdef int sort_claims(vector[Claim]& claims) except -1 nogil
