from libc.stdint cimport int64_t
from libcpp.string cimport string


cdef int append_evalue(string* line, int64_t score, double first, double second) except -1 nogil
