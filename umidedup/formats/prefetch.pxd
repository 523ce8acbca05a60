cdef extern from *:
    # Asks for the cache line at an address, which need not be valid.
    void prefetch "__builtin_prefetch"(const void* address) noexcept nogil
