from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from umidedup.formats.buffer cimport Buffer


cdef struct Slot:
    uint32_t hash
    uint32_t number  # counted from 1; 0 in an empty slot


cdef class StringTable:
    # String n is text.data[starts[n]:starts[n + 1]]. The text may move when a string is added.
    cdef Buffer text
    cdef vector[uint64_t] starts
    cdef vector[Slot] slots

    cdef inline size_t size(self) noexcept nogil:
        return self.starts.size() - 1

    cdef inline const uint8_t* start(self, size_t number) noexcept nogil:
        return self.text.data + self.starts[number]

    cdef inline size_t length(self, size_t number) noexcept nogil:
        return self.starts[number + 1] - self.starts[number]

    cdef inline const Slot* home(self, uint32_t hash) noexcept nogil:
        return self.slots.data() + (hash & (self.slots.size() - 1))

    # The string's number, counted from 0 in order of first appearance.
    cdef int64_t add(self, const uint8_t* text, size_t length) except -1 nogil
    cdef int64_t add_hashed(self, const uint8_t* text, size_t length, uint32_t hash) except -1 nogil
    cdef int clear(self) except -1 nogil
    cdef int _grow(self) except -1 nogil


cdef inline uint64_t _mix(uint64_t state, uint64_t word) noexcept nogil:
    state = (state ^ word) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 32)


cdef inline uint32_t hash_of(const uint8_t* text, size_t length) noexcept nogil:
    cdef uint64_t state = length, word = 0
    cdef size_t at = 0
    if length < 8:
        for at in range(length):
            word = word << 8 | text[at]
    else:
        while at + 8 < length:
            memcpy(&word, text + at, 8)
            state = _mix(state, word)
            at += 8
        memcpy(&word, text + length - 8, 8)
    return <uint32_t>_mix(_mix(state, word), 0)
