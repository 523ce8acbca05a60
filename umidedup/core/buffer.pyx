"""Memory for batches: bytes that grow without the GIL, and that Python reads without a copy."""

from cpython.buffer cimport PyBuffer_FillInfo
from libc.stdlib cimport free, realloc


cdef extern from *:
    """
    #include <stdlib.h>
    #ifdef __GLIBC__
    #include <malloc.h>
    #else
    #define mallopt(setting, value) ((void)0)
    #endif
    """
    void mallopt(int setting, int value)
    enum:
        M_ARENA_MAX
        M_MMAP_THRESHOLD
        M_TRIM_THRESHOLD

cdef enum:
    VECTOR_BYTES = 16


def reuse_freed_memory():
    """glibc would give each batch's memory back to the system, and fault it in for the next.

    It would also keep freed memory for each thread apart, though batches move between threads.
    This holds for the whole process, so only the command line calls it.
    """
    mallopt(M_ARENA_MAX, 1)
    mallopt(M_MMAP_THRESHOLD, 4 << 20)
    mallopt(M_TRIM_THRESHOLD, 48 << 20)


cdef class Buffer:
    """Must not grow once it has been handed to Python. A vector may be loaded at any byte."""

    def __cinit__(self, bytes content not None=b"", size_t capacity=0):
        room(self, capacity)
        append(self, <const char*>content, len(content))

    def __dealloc__(self):
        free(self.data)

    def __len__(self):
        return self.size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, True, flags)

    cdef int grow(self, size_t needed) except -1 nogil:
        cdef size_t capacity = max(needed, self.capacity + self.capacity // 2) + 64
        cdef void* data = realloc(self.data, capacity + VECTOR_BYTES)
        if data == NULL:
            with gil:
                raise MemoryError
        self.data = <uint8_t*>data
        self.capacity = capacity
        return 0
