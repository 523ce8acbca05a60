"""Finds the blocks in BGZF bytes by the size that each states, and inflates them."""

cimport cython
from libc.string cimport memcmp, memcpy
from posix.dlfcn cimport RTLD_NOW, dlopen, dlsym

from umidedup.core.hashing cimport mix

import os

import deflate

from umidedup.errors import InputError

COPY_AGAIN = "Copy or make the file again"

cdef enum:
    FIXED_FIELDS = 12
    TRAILER = 8
    SMALLEST_BLOCK = 28
    LARGEST_CONTENT = 1 << 16
    INCOMPLETE = 0
    NO_BLOCK = -1


def damaged(path, offset, sign):
    cause = f"the file is damaged: {sign}"
    return InputError.at(path, f"block at byte {offset}", cause, COPY_AGAIN)


@cython.final
cdef class Blocks:
    """The whole blocks that `data` begins with, which stands at `offset` in its file.

    They end with the one that brings them to `enough` bytes, or else with the one at `stop`.
    """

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

    def inflate(self, str path):
        cdef Inflater inflater = Inflater(path, self)
        with nogil:
            while inflater.inflate_next():
                pass
        return inflater.content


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
    """Fills `content` a block at a time, and checks each against its CRC and length."""

    def __cinit__(self, str path, Blocks run not None):
        self.path, self.run, self.content = path, run, Buffer(capacity=run.inflated_size)
        self.decompressor = allocate_decompressor() if gzip_decompress else NULL

    def __dealloc__(self):
        if self.decompressor:
            free_decompressor(self.decompressor)

    cdef bint inflate_next(self) except -1 nogil:
        """False if no block is left."""
        if self.done == self.run.blocks.size():
            return False
        cdef Block block = self.run.blocks[self.done]
        cdef uint8_t* target = self.content.data + self.content.size
        if not self.decompressor:
            if not inflate_in_python(block, target):
                self.refuse(block)
        elif gzip_decompress(
            self.decompressor, block.data, block.size, target, block.inflated_size, NULL
        ):
            self.refuse(block)
        self.content.size += block.inflated_size
        self.done += 1
        return True

    cdef int refuse(self, Block block) except -1 with gil:
        offset = self.run.offset + (block.data - self.run.blocks[0].data)
        raise damaged(self.path, offset, "the block does not match its CRC checksum or length")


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
