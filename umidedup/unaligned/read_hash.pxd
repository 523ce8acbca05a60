# A hash for whole reads, on which `hash_bytes` waits for two products in a row every eight letters.
# No result depends on its values.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy

from umidedup.core.hashing cimport hash_bytes, mix


cdef extern from *:
    ctypedef unsigned long long uint128_t "unsigned __int128"


cdef inline uint64_t fold_sixteen(uint64_t hash, const uint8_t* letters) noexcept nogil:
    """No text spells either constant, so neither factor is zero by more than chance."""
    cdef uint64_t words[2]
    memcpy(words, letters, 16)
    cdef uint128_t product = words[0] ^ 0x9E3779B97F4A7C15ULL
    product *= words[1] ^ 0xD6E8FEB86659FD93ULL ^ hash
    return <uint64_t>product ^ <uint64_t>(product >> 64)


cdef inline uint64_t hash_read(const uint8_t* letters, size_t length) noexcept nogil:
    cdef uint64_t hash = length
    cdef size_t at = 0
    if length <= 16:
        return hash_bytes(letters, length)
    while at + 16 < length:
        hash = fold_sixteen(hash, letters + at)
        at += 16
    return mix(0, fold_sixteen(hash, letters + length - 16))
