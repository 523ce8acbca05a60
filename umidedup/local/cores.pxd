from libcpp.vector cimport vector

from umidedup.local.model cimport Pair, Rules, Run


cdef int find_cores(const Pair* pair, vector[Run]& seeds) except -1 nogil
cdef Run firm_part(const Rules* rules, const Pair* pair, Run core) noexcept nogil
