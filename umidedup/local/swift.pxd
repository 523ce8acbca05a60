from libcpp.vector cimport vector

from umidedup.local.model cimport Run


cdef class Seeds:
    cdef vector[Run] runs
    cdef readonly bint capped
