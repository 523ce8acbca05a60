from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from umidedup.formats.bam.records cimport Record


cdef struct MateRequest:
    uint64_t location
    uint64_t name_hash
    uint64_t molecule  # Without a role, 8 letters of the label of the request in front.
    int32_t own_contig
    uint8_t role
    uint8_t answers  # the records that it has met

cdef struct Match:
    uint64_t molecule
    uint8_t role
    bint overlooked  # by UMI-tools, although its read 1 is kept


cdef class MateFinder:
    cdef bint exact
    cdef vector[uint8_t] searched_contigs
    cdef readonly int64_t last_requesting  # contig
    cdef list pieces
    cdef bint is_sorted
    cdef vector[MateRequest] requests
    cdef size_t first  # the requests for the location of the last record asked about
    cdef size_t end
    cdef MateRequest* best  # behind the last match
    cdef readonly size_t found  # requests of kept reads
    cdef readonly size_t overlooked
    cdef readonly size_t repeated
    cdef public uint64_t last_stray  # up to this location, strays are noted
    cdef readonly vector[uint64_t] strays

    cdef int keep_between(
        self, const vector[MateRequest]& requests, uint64_t first, uint64_t last
    ) except -1
    cdef int sort(self) except -1 nogil
    cdef int match(self, const Record* record, Match* match) except -1 nogil
    cdef int write_label(self, string& label) except -1 nogil
    cdef MateRequest* look_up(self, uint64_t name_hash) noexcept nogil
    cdef bint has_location(self, uint64_t location) noexcept nogil
    cdef Match combine(self, MateRequest* first, const Record* record) noexcept nogil
