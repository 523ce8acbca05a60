from libc.stdint cimport int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from umidedup.local.letters cimport Letters


cdef struct Hasher:
    # The multiplier pushes all but the last q letters out of a 32-bit word.
    uint32_t multiplier
    uint32_t shift


cdef inline uint32_t bucket_of(Hasher hasher, uint32_t word) noexcept nogil:
    """Where to find the q-gram that ends `word`, which has two bits a letter."""
    return <uint32_t>(word * hasher.multiplier) >> hasher.shift


cdef class QgramIndex:
    cdef Letters letters
    cdef Hasher hasher
    cdef vector[uint32_t] starts     # of each bucket in `ends`, and one more
    cdef vector[uint32_t] ends       # the position of each q-gram's last letter
    cdef vector[uint8_t] repetitive  # for each bucket
    cdef int64_t chance              # a bucket's expected size in random letters, rounded up
