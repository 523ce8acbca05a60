"""Step 2: splits an alignment at its X-drops, and wherever it has lost all that it had gained.

Every prefix and suffix of a resulting segment scores above 0, so a match that holds part of it
can take all of it. One core therefore stands for all the cores of its segment.
"""

from libc.stdint cimport int64_t

from umidedup.local.model cimport Path, Rules, Run, errors_between


cdef Segment segment_around(const Rules* rules, const Path& path, Run core) noexcept nogil:
    """The segment of `path` that holds `core`, or just the core if it lies between segments."""
    cdef Segment segment = Segment(0, 0)
    cdef int64_t score = 0, peak = 0
    cdef size_t i, home = 0
    for i in range(1, path.size() - 1):
        score -= rules.penalty * errors_between(path[i - 1], path[i])
        if score <= 0 or peak - score >= rules.x_drop:
            if home:
                break
            segment.first = i
            score = peak = 0
        score += rules.reward * path[i].length
        if score > peak:
            peak = score
            segment.last = i
        if path[i].x == core.x:
            home = i
    return segment if segment.last >= home else Segment(home, home)
