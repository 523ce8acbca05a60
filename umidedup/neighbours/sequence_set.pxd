from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector


# A view of a SequenceSet, valid until more is added to it.
cdef struct Texts:
    const uint8_t* letters
    const uint64_t* starts
    uint32_t size


cdef class SequenceSet:
    cdef vector[uint8_t] letters
    cdef vector[uint64_t] starts
    cdef vector[int64_t] counts
    cdef vector[uint64_t] slots

    cdef Texts texts(self) noexcept nogil
    # Returns the sequence's number; numbers are given in order of first appearance.
    cdef int64_t add(self, const uint8_t* text, size_t length, int64_t count) except -1 nogil
    # A copy, for reading only, in which sequence i is this set's numbers[i].
    cdef SequenceSet select(self, const vector[uint32_t]& numbers)
    # Lists all numbers by falling count, then shorter first, then alphabetically.
    cdef int rank(self, vector[uint32_t]& numbers) except -1 nogil

    cdef int _append(self, const uint8_t* text, size_t length, int64_t count) except -1 nogil
    cdef int _grow(self) except -1 nogil


cdef int sort_alphabetically(Texts texts, uint32_t* numbers, size_t size) except -1 nogil

# Sorts by falling count, then shorter first if asked, then alphabetically.
cdef int rank_by(
    Texts texts, const vector[int64_t]& counts, bint shorter_first, vector[uint32_t]& numbers
) except -1 nogil


cdef inline const uint8_t* text_of(Texts texts, uint32_t number) noexcept nogil:
    return texts.letters + texts.starts[number]


cdef inline int length_of(Texts texts, uint32_t number) noexcept nogil:
    return texts.starts[number + 1] - texts.starts[number]


cdef inline uint32_t hash_of(const uint8_t* text, size_t length) noexcept nogil:
    cdef uint64_t odd = 0x9E3779B97F4A7C15ULL, mixed = length, word = 0
    cdef uint32_t head = 0, tail = 0
    cdef size_t at = 0
    if length >= 8:
        while at + 8 < length:
            memcpy(&word, text + at, 8)
            mixed = (mixed ^ word) * odd
            mixed ^= mixed >> 32
            at += 8
        memcpy(&word, text + length - 8, 8)
    elif length >= 4:
        memcpy(&head, text, 4)
        memcpy(&tail, text + length - 4, 4)
        word = <uint64_t>head << 32 | tail
    elif length:
        word = text[0] << 24 | text[length // 2] << 16 | text[length - 1] << 8
    mixed = (mixed ^ word) * odd
    return ((mixed ^ mixed >> 32) * odd) >> 32
