"""Settings of the memory allocator. They hold for a whole process, so the library makes none."""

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
        M_MMAP_THRESHOLD
        M_TRIM_THRESHOLD


def reuse_freed_memory():
    """glibc would give each batch's memory back to the system, and fault it in for the next."""
    mallopt(M_MMAP_THRESHOLD, 4 << 20)
    mallopt(M_TRIM_THRESHOLD, 16 << 20)
