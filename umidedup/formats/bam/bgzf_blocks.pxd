cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libcpp.vector cimport vector

from umidedup.core.buffer cimport Buffer


cdef struct Block:
    const uint8_t* data
    size_t size
    size_t inflated_size


@cython.final
cdef class Blocks:
    cdef readonly bytes data
    cdef readonly uint64_t offset, last_offset, end
    cdef readonly size_t inflated_size, last_inflated_size
    cdef readonly uint64_t checksum  # of the blocks' own checksums and lengths
    cdef readonly bint wants_more_data, is_before_damage
    cdef vector[Block] blocks


@cython.final
cdef class Inflater:
    cdef str path
    cdef Blocks run
    cdef size_t done
    cdef Buffer content
    cdef void* decompressor

    cdef bint inflate_next(self) except -1 nogil
    cdef int refuse(self, Block block) except -1 with gil
