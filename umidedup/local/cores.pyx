"""Step 1: the cores, which are the filter's seeds grown to whole runs."""

from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from umidedup.local.model cimport Pair, Run


cdef int find_cores(const Pair* pair, vector[Run]& seeds) except -1 nogil:
    """Replaces the seeds by their runs, each once.

    The longest come first: they lie on the best alignments, whose other cores can then be skipped.
    """
    cdef size_t i, kept = 0
    sort(seeds.begin(), seeds.end(), along_diagonals)
    for i in range(seeds.size()):
        if kept == 0 or not contains(seeds[kept - 1], seeds[i]):
            seeds[kept] = grow(pair, seeds[i])
            kept += 1
    seeds.resize(kept)
    sort(seeds.begin(), seeds.end(), longest_first)
    return 0


cdef inline Run grow(const Pair* pair, Run run) noexcept nogil:
    """Needs no bounds, as nothing matches the letters around a record."""
    cdef int64_t before = 0
    while pair.x_codes[run.x + run.length] == pair.y_codes[run.y + run.length]:
        run.length += 1
    while pair.x_codes[run.x - before - 1] == pair.y_codes[run.y - before - 1]:
        before += 1
    return Run(run.x - before, run.y - before, run.length + before)


cdef inline bint contains(const Run& run, const Run& later) noexcept nogil:
    return run.x - run.y == later.x - later.y and later.x < run.x + run.length


cdef bint along_diagonals(const Run& first, const Run& second) noexcept nogil:
    if first.x - first.y != second.x - second.y:
        return first.x - first.y < second.x - second.y
    return first.x < second.x


cdef bint longest_first(const Run& first, const Run& second) noexcept nogil:
    if first.length != second.length:
        return first.length > second.length
    return along_diagonals(first, second)
