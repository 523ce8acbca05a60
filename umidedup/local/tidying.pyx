"""Of equally good alignments, picks the one with its gaps at the ends: 3D33M, not 1M3D32M."""

from libc.stdint cimport int64_t
from libc.string cimport memcmp

from umidedup.local.model cimport Pair, Path, Rules, Run, errors_between


cdef int tidy_ends(const Rules* rules, const Pair* pair, Path& path) except -1 nogil:
    while path.size() > 3 and join_first_run(rules, pair, path):
        path.erase(path.begin() + 1)
    while path.size() > 3 and join_last_run(rules, pair, path):
        path.erase(path.end() - 2)
    return 0


cdef bint join_first_run(const Rules* rules, const Pair* pair, Path& path) noexcept nogil:
    cdef Run outer = path[1], inner = path[2]
    cdef Run moved = Run(inner.x - outer.length, inner.y - outer.length, outer.length)
    cdef int64_t before = errors_between(path[0], outer) + errors_between(outer, inner)
    if not is_as_good(rules, pair, moved, before, errors_between(path[0], moved)):
        return False
    path[2] = Run(moved.x, moved.y, moved.length + inner.length)
    return True


cdef bint join_last_run(const Rules* rules, const Pair* pair, Path& path) noexcept nogil:
    cdef size_t end = path.size() - 1
    cdef Run outer = path[end - 1], inner = path[end - 2]
    cdef Run moved = Run(inner.x + inner.length, inner.y + inner.length, outer.length)
    cdef int64_t before = errors_between(inner, outer) + errors_between(outer, path[end])
    if not is_as_good(rules, pair, moved, before, errors_between(moved, path[end])):
        return False
    path[end - 2].length += moved.length
    return True


cdef inline bint is_as_good(
    const Rules* rules, const Pair* pair, Run moved, int64_t errors_before, int64_t errors
) noexcept nogil:
    return (
        errors == errors_before
        and errors * rules.penalty < rules.x_drop
        and memcmp(pair.x_codes + moved.x, pair.y_codes + moved.y, moved.length) == 0
    )
