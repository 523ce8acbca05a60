from libc.stdint cimport int64_t
from libcpp.map cimport multimap
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from umidedup.local.model cimport Run


cdef struct Piece:
    int64_t start  # in x
    int64_t end
    int64_t owner


ctypedef pair[int64_t, int64_t] Block  # a diagonal, and a stretch of it


cdef class RunIndex:
    cdef multimap[Block, Piece] pieces
    cdef vector[Piece] shared

    cdef int add(self, Run run, int64_t owner) except -1 nogil
    cdef int find(self, Run run) except -1 nogil
