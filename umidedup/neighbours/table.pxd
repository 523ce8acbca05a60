from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from umidedup.neighbours.variants cimport VariantIndex


cdef class Table(VariantIndex):
    cdef double most_cells_per_umi
    cdef vector[uint32_t] cells  # A rank + 1, or 0.
    cdef vector[uint32_t] filled
