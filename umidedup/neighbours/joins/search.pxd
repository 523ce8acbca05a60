from libc.stdint cimport int64_t, uint32_t, uint64_t, uint8_t
from libcpp.vector cimport vector


# Sequence n is letters[starts[n]:starts[n + 1]].
cdef struct Texts:
    const uint8_t* letters
    const uint64_t* starts
    uint32_t size


# How sequences of one count are ranked.
cdef struct Ties:
    bint shorter_first
    double alphabetical_from  # the lowest count at which it is worth sorting the letters


cdef class SequenceSet:
    cdef vector[uint8_t] letters
    cdef vector[uint64_t] starts
    cdef vector[int64_t] counts
    cdef vector[uint8_t] alphabet  # The four bases and any other letters. See `find_alphabet`.

    cdef Texts texts(self) noexcept nogil
    cdef int find_alphabet(self) except -1 nogil


# A set in which sequence i is the given one of number numbers[i].
cdef SequenceSet select(Texts texts, const int64_t* counts, const vector[uint32_t]& numbers)

cdef int sort_alphabetically(Texts texts, uint32_t* numbers, size_t size) except -1 nogil

# Sorts by falling count.
cdef int rank_by(
    Texts texts, const int64_t* counts, Ties ties, vector[uint32_t]& numbers
) except -1 nogil


cdef inline const uint8_t* text_of(Texts texts, uint32_t number) noexcept nogil:
    return texts.letters + texts.starts[number]


cdef inline int length_of(Texts texts, uint32_t number) noexcept nogil:
    return texts.starts[number + 1] - texts.starts[number]


cdef enum:
    MOST_EDITS = 30  # The band of the edit matrix has to fit in 32 bits.


cdef struct Pair:
    uint32_t first  # the lower number
    uint32_t second
    uint32_t distance


# What the engines need of a Search without the GIL.
cdef struct Scope:
    Texts texts
    const uint32_t* before  # sequence j is paired only with those numbered below before[j] <= j
    int distance
    int gaps


cdef class Search:
    cdef readonly SequenceSet sequences
    cdef vector[uint32_t] before
    cdef vector[vector[uint32_t]] by_length
    cdef Scope scope
    cdef public double share
    cdef public bint any_order

    cdef vector[uint32_t] anchors(self, int length) except *
    cdef vector[uint32_t] probes(self, int length, uint32_t first_anchor) except *


cdef class Pairs:
    cdef vector[Pair] items
    cdef readonly double share


cdef class Job:
    cdef Search search
    cdef Scope scope

    cdef int work(self, Pairs found) except -1 nogil
