"""Finds the blocks in BGZF bytes by the size that each states, and inflates them."""

cimport cython
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.vector cimport vector
from posix.dlfcn cimport RTLD_NOW, dlopen, dlsym

from umidedup.core.buffer cimport Buffer, room
from umidedup.core.hashing cimport mix

import os

import deflate

cdef enum:
    FIXED_FIELDS = 12
    TRAILER = 8
    SMALLEST_BLOCK = 28
    LARGEST_CONTENT = 1 << 16
    INCOMPLETE = 0
    NO_BLOCK = -1

cdef struct Block:
    const uint8_t* data
    size_t size
    size_t inflated_size


@cython.final
cdef class Blocks:
    """The whole blocks that `data` begins with, which stands at `offset` in its file.

    They end with the one that brings them to `enough` bytes, or else with the one at `stop`.
    """

    cdef readonly bytes data
    cdef readonly uint64_t offset, last_offset, end
    cdef readonly size_t inflated_size, last_inflated_size
    cdef readonly uint64_t checksum  # of the blocks' own checksums and lengths
    cdef readonly bint wants_more_data, is_before_damage
    cdef vector[Block] blocks

    def __init__(self, bytes data not None, uint64_t offset, size_t enough, uint64_t stop):
        cdef const uint8_t* at = data
        cdef Py_ssize_t size, available = len(data)
        cdef uint64_t trailer, taken = 0
        self.data, self.offset, self.end = data, offset, offset
        while 0 < (size := stated_size(at, available)) <= available:
            memcpy(&trailer, at + size - TRAILER, TRAILER)
            if trailer >> 32 > LARGEST_CONTENT:
                size = NO_BLOCK
                break
            self.blocks.push_back(Block(at, size, trailer >> 32))
            self.checksum = mix(self.checksum, trailer)
            self.last_offset, self.last_inflated_size = self.end, trailer >> 32
            self.end += size
            self.inflated_size += self.last_inflated_size
            taken += max(self.last_inflated_size, <size_t>size)
            if taken >= enough or self.last_offset >= stop:
                return
            at, available = at + size, available - size
        self.is_before_damage = size == NO_BLOCK
        self.wants_more_data = not self.is_before_damage

    def __len__(self):
        return self.blocks.size()

    def inflate_into(self, Buffer content not None):
        """Returns the offset of the first block that fails its checksum or length, or None."""
        cdef Inflater inflater = Inflater()
        cdef size_t whole = 0
        with nogil:
            room(content, self.inflated_size)
            while whole < self.blocks.size() and inflater.inflate(self.blocks[whole], content):
                whole += 1
        if whole < self.blocks.size():
            return self.offset + (self.blocks[whole].data - self.blocks[0].data)
        return None


cdef inline Py_ssize_t load16(const uint8_t* data) noexcept:
    return data[0] | data[1] << 8


cdef Py_ssize_t stated_size(const uint8_t* data, Py_ssize_t available) noexcept:
    """See the SAM specification, 4.1."""
    if available < SMALLEST_BLOCK:
        return INCOMPLETE
    if memcmp(data, b"\x1f\x8b\x08\x04", 4):
        return NO_BLOCK
    cdef Py_ssize_t field = FIXED_FIELDS, end = FIXED_FIELDS + load16(data + 10), size
    if available < end:
        return INCOMPLETE
    while field + 6 <= end:
        if not memcmp(data + field, b"BC\x02\x00", 4):
            size = load16(data + field + 4) + 1
            return size if size >= end + TRAILER else NO_BLOCK
        field += 4 + load16(data + field + 2)
    return NO_BLOCK


ctypedef void* (*Allocate)() noexcept nogil
ctypedef void (*Free)(void* decompressor) noexcept nogil
ctypedef int (*Decompress)(void*, const void*, size_t, void*, size_t, size_t*) noexcept nogil

cdef Allocate allocate_decompressor
cdef Free free_decompressor
cdef Decompress gzip_decompress


def link_libdeflate(library):
    """Looks for libdeflate's C functions in a shared library, and returns whether it has them.

    The deflate package's own functions would take the GIL for each block, and make threads queue.
    They serve only where its build hides the C functions.
    """
    global allocate_decompressor, free_decompressor, gzip_decompress
    cdef bytes path = os.fsencode(library)
    cdef void* handle = dlopen(path, RTLD_NOW)
    gzip_decompress = NULL
    if handle:
        allocate_decompressor = <Allocate>dlsym(handle, "libdeflate_alloc_decompressor")
        free_decompressor = <Free>dlsym(handle, "libdeflate_free_decompressor")
        if allocate_decompressor and free_decompressor:
            gzip_decompress = <Decompress>dlsym(handle, "libdeflate_gzip_decompress")
    return gzip_decompress != NULL


LIBDEFLATE = deflate._deflate.__file__
link_libdeflate(LIBDEFLATE)


@cython.final
cdef class Inflater:
    """For one thread."""

    cdef void* decompressor

    def __cinit__(self):
        self.decompressor = allocate_decompressor() if gzip_decompress else NULL

    def __dealloc__(self):
        if self.decompressor:
            free_decompressor(self.decompressor)

    cdef bint inflate(self, Block block, Buffer content) except -1 nogil:
        """`content` must have the room."""
        cdef uint8_t* target = content.data + content.size
        content.size += block.inflated_size
        if not self.decompressor:
            return inflate_in_python(block, target)
        return not gzip_decompress(
            self.decompressor, block.data, block.size, target, block.inflated_size, NULL
        )


cdef bint inflate_in_python(Block block, uint8_t* target) except -1 with gil:
    cdef bytearray content
    try:
        # At least 1, as the library would take 0 for "nothing to check".
        content = deflate.gzip_decompress(block.data[:block.size], block.inflated_size or 1)
    except deflate.DeflateError:
        return False
    if <size_t>len(content) != block.inflated_size:
        return False
    memcpy(target, <const char*>content, block.inflated_size)
    return True
