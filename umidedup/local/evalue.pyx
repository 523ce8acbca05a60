"""How many matches as good are expected by chance between two records (Karlin and Altschul)."""

from libc.math cimport exp, floor, log
from libc.stdint cimport int64_t
from libc.stdio cimport snprintf
from libcpp.string cimport string

# BLAST's constants for +1 a match and -2 a mismatch or gap.
cdef double LAMBDA = 1.19, K = 0.34, ALPHA = 1.8, BETA = -3


cdef int append_evalue(string* line, int64_t score, double first, double second) except -1 nogil:
    """Appends the E-value of `score` between records of the lengths `first` and `second`."""
    cdef char[32] text
    cdef double edge = edge_length(first, second)
    cdef double evalue = K * (first - edge) * (second - edge) * exp(-LAMBDA * score)
    line.append(text, snprintf(text, sizeof(text), b"%g", evalue))
    return 0


cdef double edge_length(double first, double second) noexcept nogil:
    """The letters at a record's end in which no chance match has room to start."""
    cdef double edge = floor(max(0, chance_length(first * second)))
    cdef double space
    while edge > 0:
        space = max(0, first - edge) * max(0, second - edge)
        if K * space > max(first, second) and chance_length(space) >= edge:
            break
        edge -= 1
    return edge


cdef inline double chance_length(double space) noexcept nogil:
    return ALPHA / LAMBDA * log(K * space) + BETA
