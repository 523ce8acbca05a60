from libc.stdint cimport uint64_t
from libcpp.string cimport string

from umidedup.aligned.bundles.entry cimport Entry
from umidedup.formats.bam.records cimport Batch, Record


cdef class ReadScorer:
    cdef string multimapping_tag
    cdef bint by_quality
    cdef bint by_name
    cdef bint looks_beyond_mapq
    cdef uint64_t seed

    cdef int assess(self, Batch batch, size_t index, Entry* entry) except -1 nogil
    cdef double draw(self, const Record* record) noexcept nogil
    cdef int refuse(self, Batch batch, size_t index) except -1 with gil
