from umidedup.local.model cimport Path, Rules, Run


cdef struct Segment:
    size_t first  # of a path's runs
    size_t last


cdef Segment segment_around(const Rules* rules, const Path& path, Run core) noexcept nogil
