from libc.stdint cimport uint32_t, uint64_t, uint8_t
from libcpp.vector cimport vector
from umidedup.neighbours.umi cimport Umi


cdef enum:
    FARTHEST = 0x7FFFFFFF


cdef class Metric:
    # One bundle by falling count. A UMI is known by its place here, its rank.
    cdef const Umi* umis
    cdef size_t size
    cdef uint32_t threshold

    cdef int load(self, const Umi* umis, size_t size) except -1 nogil

    # Chooses the UMI from which `distance` and `first_near` measure.
    cdef int aim(self, uint32_t umi) except -1 nogil
    # Exact up to `limit`; beyond it, any greater number.
    cdef uint32_t distance(self, uint32_t umi, uint32_t limit) noexcept nogil
    # The first place in `umis` that is within the threshold, or `size`.
    cdef size_t first_near(self, const uint32_t* umis, size_t size) noexcept nogil

    # See sketches.h. A metric without sketches gives 0, which rules nothing out.
    cdef bint has_sketches
    cdef uint32_t sketch(self, uint32_t umi) noexcept nogil

    # The pigeonhole filter: cut UMIs into blocks, and two that are within the threshold share a
    # key for some choice of `threshold` blocks to skip.
    cdef size_t width  # The most blocks there can be. Set by `survey`.
    cdef int survey(self) except -1 nogil
    cdef double keys_per_umi(self, size_t blocks) noexcept nogil
    cdef int cut(self, size_t blocks) except -1 nogil
    # Takes block numbers in rising order. Returns how many keys `write_keys` then gives a UMI.
    cdef int skip(self, const uint32_t* skipped) except -1 nogil
    cdef void write_keys(self, const uint32_t* umis, size_t size, uint64_t* keys) noexcept nogil


# Where a letter lies in a UMI's words.
cdef struct Column:
    uint32_t word
    uint32_t shift


cdef class Hamming(Metric):
    cdef vector[Column] columns  # Those in which the UMIs differ. Set by `survey`.

    cdef uint8_t code_of[256]
    cdef vector[uint64_t] codes
    cdef size_t words
    cdef uint32_t letter_bits
    cdef uint32_t letters  # No fewer than the bundle uses.
    cdef uint64_t top_bits
    cdef const uint64_t* query
    cdef bint surveyed
    cdef size_t blocks
    cdef vector[uint64_t] mask

    cdef bint _encode_in_three_bits(self) noexcept nogil
    cdef bint _assign_spare_codes(self) noexcept nogil
    cdef int _copy_bytes(self) except -1 nogil

    cdef inline uint8_t letter(self, size_t umi, size_t column) noexcept nogil:
        """The code in one of `columns`."""
        cdef Column at = self.columns[column]
        return self.codes[umi * self.words + at.word] >> at.shift & ((1 << self.letter_bits) - 1)
