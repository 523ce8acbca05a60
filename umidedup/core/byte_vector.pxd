from libc.stdint cimport uint8_t, uint64_t


cdef extern from "umidedup/core/byte_vector.h" namespace "umidedup" nogil:
    cppclass ByteVector:
        ByteVector equal_to(ByteVector other)
        ByteVector operator|(ByteVector other)
        uint64_t bits()

    ByteVector load_vector "umidedup::ByteVector::load"(const uint8_t* source)
    ByteVector filled_vector "umidedup::ByteVector::filled"(uint8_t byte)

cdef extern from * nogil:
    size_t lowest_bit "__builtin_ctzll"(uint64_t bits)
    size_t leading_zeros "__builtin_clzll"(uint64_t bits)
