from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from umidedup.neighbours.block_cuts cimport Cut
from umidedup.neighbours.pair_search cimport Scope


# Every anchor may pair with every probe. The anchors have one length and rising numbers.
cdef struct Group:
    const uint32_t* anchors
    const uint32_t* probes
    size_t anchor_count
    size_t probe_count


cdef struct Forecast:
    Cut cut
    double survival  # blocks in common, on average: the factor by which splitting scales the pairs
    double mismatches  # between two anchors, on average


cdef int forecast(const Scope* scope, Group group, Forecast* result) except -1 nogil

# Sorts the group by one block into `groups`, which point into `members`.
cdef int split(
    const Scope* scope, Group group, const Cut* cut, int block,
    vector[uint32_t]& members, vector[Group]& groups,
) except -1 nogil
