# Levenshtein distance for one pair, with nothing to prepare: each diagonal of the edit matrix is
# followed as far as each number of edits goes (Ukkonen 1985).

from libc.stdint cimport uint8_t

from umidedup.neighbours.distances.equal_letters cimport count_equal

cdef enum:
    HIGHEST_LIMIT = 30
    SPARE_LETTERS = 8  # that must be readable behind both texts
    UNREACHED = -(1 << 20)


cdef inline int distance_by_diagonals(
    const uint8_t* one, int length, const uint8_t* other, int other_length, int limit
) noexcept nogil:
    """The distance, or limit + 1 if it is greater. The lengths must differ by at most `limit`."""
    cdef int rows[2 * HIGHEST_LIMIT + 3]
    cdef int* reached = &rows[limit + 1]
    cdef int corner = other_length - length, spent, lowest, diagonal, row, stop, on_the_left
    for diagonal in range(-limit - 1, limit + 2):
        reached[diagonal] = UNREACHED
    reached[0] = -1
    for spent in range(limit + 1):
        # Only diagonals from which the edits that are left can still lead to the corner.
        lowest = max(-spent, corner - (limit - spent))
        on_the_left = reached[lowest - 1]
        for diagonal in range(lowest, min(spent, corner + limit - spent) + 1):
            stop = min(length, other_length - diagonal)
            row = min(max(on_the_left, reached[diagonal] + 1, reached[diagonal + 1] + 1), stop)
            on_the_left = reached[diagonal]
            if row >= 0 and row + diagonal >= 0:
                row += count_equal(one + row, other + row + diagonal, 1, stop - row)
                reached[diagonal] = min(row, stop)
        if reached[corner] == length:
            return spent
    return limit + 1
