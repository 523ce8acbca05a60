# What the steps hand to each other. Throughout, x is a position in the streamed letters (the
# larger input) and y one in the indexed letters (the smaller input, in both strands).

from libc.stdint cimport int64_t, uint8_t
from libcpp.vector cimport vector


cdef struct Rules:
    # Scores are scaled to integers, so that an error rate of epsilon scores exactly 0.
    int64_t reward        # for a matching column
    int64_t penalty       # for a mismatch or a gap
    int64_t x_drop        # no stretch of a match loses this much
    int64_t min_length    # in columns
    # Every match has `threshold` common q-grams within `span` letters and `diagonals` + 1
    # neighbouring diagonals.
    int64_t q
    int64_t threshold
    int64_t diagonals
    int64_t span
    int64_t short_errors  # the most errors in a match of under twice the minimal length


cdef struct Run:
    # Matching columns in a row.
    int64_t x
    int64_t y
    int64_t length


cdef struct Pair:
    # One streamed record, and one strand of one indexed record.
    const uint8_t* x_codes
    const uint8_t* y_codes
    int64_t x_start
    int64_t x_end
    int64_t y_start
    int64_t y_end


# An alignment: its runs in order, between two empty runs that mark its ends. What lies between
# two runs is mismatches, then gaps.
ctypedef vector[Run] Path


cdef inline int64_t errors_between(const Run& first, const Run& second) noexcept nogil:
    return max(second.x - first.x, second.y - first.y) - first.length


cdef inline int64_t count_matching(const Path& path) noexcept nogil:
    cdef int64_t total = 0
    cdef size_t i
    for i in range(path.size()):
        total += path[i].length
    return total


cdef inline int64_t count_columns(const Path& path) noexcept nogil:
    cdef int64_t total = 0
    cdef size_t i
    for i in range(1, path.size()):
        total += errors_between(path[i - 1], path[i]) + path[i].length
    return total


cdef inline bint stands_apart(int64_t overhang, int64_t columns, int64_t min_length) noexcept nogil:
    """Whether a match that overlaps a longer one is worth reporting beside it.

    The paper asks for an overhang of the minimal length. That alone would lose a short match to
    one that merely touches it.
    """
    return overhang >= min_length or 2 * overhang > columns
