from libc.stdint cimport uint8_t, uint32_t
from libcpp.deque cimport deque
from libcpp.string cimport string
from libcpp.vector cimport vector

cdef enum:
    BEFORE = 0
    AFTER = 1


# In how many bundles a UMI had so many reads, before and after deduplication.
cdef struct Tally:
    uint32_t reads
    uint32_t next  # That with the next higher number of reads, or 0.
    uint32_t times[2]


cdef struct Record:
    string text
    uint32_t first_tally


cdef struct Slot:
    uint32_t hash
    uint32_t record  # Its number + 1, or 0 in an empty slot.


cdef class UmiTally:
    cdef deque[Record] records
    cdef deque[Tally] tallies
    cdef vector[Slot] slots

    cdef Record* _find(self, const uint8_t* text, size_t length, uint32_t hash) except NULL nogil
    cdef Tally* _tally(self, Record* record, uint32_t reads) except NULL nogil
    cdef int _grow(self) except -1 nogil
