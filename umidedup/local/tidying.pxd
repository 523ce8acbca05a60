from umidedup.local.model cimport Pair, Path, Rules


cdef int tidy_ends(const Rules* rules, const Pair* pair, Path& path) except -1 nogil
