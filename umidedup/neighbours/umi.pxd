from libc.stdint cimport int64_t, uint8_t, uint32_t


cdef struct Umi:
    const uint8_t* text
    uint32_t length
    int64_t count
