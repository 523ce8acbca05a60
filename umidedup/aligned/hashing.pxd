from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy


cdef inline uint64_t mix(uint64_t hash, uint64_t word) noexcept nogil:
    hash = (hash ^ word) * 0x9E3779B97F4A7C15ULL
    hash = (hash ^ hash >> 32) * 0xD6E8FEB86659FD93ULL
    return hash ^ hash >> 32


cdef inline uint64_t hash_bytes(const uint8_t* data, size_t length) noexcept nogil:
    cdef uint64_t hash = length, word = 0
    cdef size_t at
    if length < 8:
        memcpy(&word, data, length)
        return mix(hash, word)
    for at in range(0, length - 8, 8):
        memcpy(&word, data + at, 8)
        hash = mix(hash, word)
    memcpy(&word, data + length - 8, 8)
    return mix(hash, word)
