cimport cython
from libc.stdint cimport uint8_t, uint32_t
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from umidedup.core.text cimport Text
from umidedup.formats.bam.records cimport Batch, Record
from umidedup.formats.gtf.index cimport GeneIndex
from umidedup.formats.read_names cimport Barcodes


cdef enum Method:
    LAST_FIELDS
    LABELLED_FIELDS
    TAGS
    PATTERN

cdef struct BarcodeTags:  # NULL where the record has none
    const uint8_t* umi
    const uint8_t* cell


@cython.final
cdef class BarcodeFinder:
    cdef object source
    cdef Method method
    cdef bint wants_umi
    cdef bint wants_cell
    cdef string separator
    cdef string umi_tag
    cdef string cell_tag
    cdef string umi_split
    cdef string cell_split
    # These two are still in what `extract` gives, to be left out when it is copied.
    cdef string umi_delimiter
    cdef string cell_delimiter

    cdef object pattern
    cdef bint pattern_has_cell
    cdef Batch matched_batch
    cdef vector[Barcodes] matched
    cdef list matched_texts  # which `matched` points into

    cdef int extract(self, Batch batch, size_t index, Barcodes* found) except -1 nogil
    cdef inline int find_all(self, Batch batch, size_t index, Barcodes* found) except -1 nogil
    cdef inline void find_in_name(self, Text name, Barcodes* found) noexcept nogil
    cdef int find_by_pattern(self, Batch batch, size_t index, Barcodes* found) except -1 nogil
    cdef int match_names(self, Batch batch) except -1 with gil
    cdef inline BarcodeTags find_tags(self, const Record* record) noexcept nogil
    cdef inline int read_tag(
        self, Batch batch, size_t index, const uint8_t* tag, const string& split, Text* barcode
    ) except -1 nogil
    cdef int refuse(self, Batch batch, size_t index, const char* cause) except -1 with gil


cdef class GeneFinder:
    cdef GeneIndex annotation
    cdef vector[uint32_t] overlapping
    cdef string gene_tag
    cdef string status_tag
    cdef object skip_pattern
    cdef unordered_map[string, bint] known
    cdef string last_status
    cdef bint last_unassigned

    cdef int extract(self, Batch batch, size_t index, Text* gene) except -1 nogil
    cdef int look_up(self, const Record* record, Text* gene) except -1 nogil
    cdef int is_unassigned(self, Text status) except -1 nogil
    cdef int matches(self, const string& status) except -1 with gil
    cdef int refuse(self, Batch batch, size_t index, const char* cause) except -1 with gil
