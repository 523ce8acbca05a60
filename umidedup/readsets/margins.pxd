from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector

cdef enum:
    EDIT = 100000  # costs are whole numbers, and this is that of one edit

# For reads of one length, by the number of bases that stick out at one end.
cdef cppclass Margin:
    vector[int64_t] cost
    vector[int64_t] least  # the cost, or less where deleting some of the bases is cheaper
    vector[uint8_t] step   # whether `least`, in whole edits, rises with the next base


cdef class Margins:
    cdef vector[Margin] by_length
    cdef bint are_plain  # a margin costs what deleting it does
