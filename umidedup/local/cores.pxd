from libcpp.vector cimport vector

from umidedup.local.model cimport Pair, Run


cdef int find_cores(const Pair* pair, vector[Run]& seeds) except -1 nogil
