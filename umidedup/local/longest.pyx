"""Step 4: the longest matches through a core. What one side can afford depends on the other."""

from libc.stdint cimport int64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

from umidedup.local.extension cimport End, core_credit, reaches_further
from umidedup.local.model cimport Rules, Run, stands_apart


cdef int choose_ends(
    const Rules* rules, Run core, vector[End]& lefts, vector[End]& rights, vector[Choice]& chosen
) except -1 nogil:
    """The longest match, and any other that overhangs the longer ones far enough."""
    cdef size_t i, j
    cdef int64_t columns
    keep_useful(lefts)
    keep_useful(rights)
    chosen.clear()
    for i in range(lefts.size()):
        for j in range(rights.size()):
            columns = core.length + lefts[i].cell.columns + rights[j].cell.columns
            if columns < rules.min_length:
                break
            if fit_together(rules, core, lefts[i], rights[j]):
                chosen.push_back(Choice(&lefts[i], &rights[j], columns))
                break
    keep_overhanging(rules, chosen)
    return 0


cdef inline bint fit_together(
    const Rules* rules, Run core, const End& left, const End& right
) noexcept nogil:
    return (
        left.cell.score + core.length * rules.reward + right.cell.score >= 0
        and left.cell.dip + core_credit(rules, core) + right.cell.dip > -rules.x_drop
    )


cdef int keep_useful(vector[End]& ends) except -1 nogil:
    """Sorts the ends from far to near, and drops those that a further one equals or beats."""
    cdef size_t i, j, kept = 0
    sort(ends.begin(), ends.end(), furthest_first)
    for i in range(ends.size()):
        for j in reversed(range(kept)):
            if ends[j].cell.score >= ends[i].cell.score and ends[j].cell.dip >= ends[i].cell.dip:
                break
        else:
            ends[kept] = ends[i]
            kept += 1
    ends.resize(kept)
    return 0


cdef int keep_overhanging(const Rules* rules, vector[Choice]& chosen) except -1 nogil:
    cdef size_t i, j, kept = 0
    sort(chosen.begin(), chosen.end(), longest_first)
    for i in range(chosen.size()):
        for j in range(kept):
            if not stands_apart(
                overhang(chosen[i], chosen[j]), chosen[i].columns, rules.min_length
            ):
                break
        else:
            chosen[kept] = chosen[i]
            kept += 1
    chosen.resize(kept)
    return 0


cdef inline int64_t overhang(const Choice& shorter, const Choice& longer) noexcept nogil:
    return (
        max(0, <int64_t>shorter.left.cell.columns - longer.left.cell.columns)
        + max(0, <int64_t>shorter.right.cell.columns - longer.right.cell.columns)
    )


cdef bint furthest_first(const End& first, const End& second) noexcept nogil:
    if first.cell.columns == second.cell.columns and first.cell.score != second.cell.score:
        return first.cell.score > second.cell.score
    if reaches_further(first, second) or reaches_further(second, first):
        return reaches_further(first, second)
    return first.x_letters < second.x_letters


cdef bint longest_first(const Choice& first, const Choice& second) noexcept nogil:
    cdef int64_t lead = (
        first.left.cell.score + first.right.cell.score
        - second.left.cell.score - second.right.cell.score
    )
    if first.columns != second.columns:
        return first.columns > second.columns
    return lead > 0 if lead else first.left < second.left
