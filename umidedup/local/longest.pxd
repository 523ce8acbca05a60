from libc.stdint cimport int64_t
from libcpp.vector cimport vector

from umidedup.local.extension cimport End
from umidedup.local.model cimport Rules, Run


cdef struct Choice:
    const End* left
    const End* right
    int64_t columns


cdef int choose_ends(
    const Rules* rules, Run core, vector[End]& lefts, vector[End]& rights, vector[Choice]& chosen
) except -1 nogil
