from umidedup.neighbours.umi cimport Umi


cdef enum:
    CROWDED_PERCENT = 5
    MOST_BASES_TO_CROWD = 20


cdef inline bint is_crowded(const Umi* umis, size_t size) noexcept nogil:
    """Whether a bundle's distinct UMIs are over 5% of all that four bases can spell.

    It counts UMIs and not groups, as some methods make one group of a crowded bundle.
    """
    cdef size_t bases = 0, longest = 0, i
    if size < 2:
        return False
    for i in range(1, size):
        if umis[i].length > umis[longest].length:
            longest = i
    for i in range(umis[longest].length):
        bases += umis[longest].text[i] not in b"-+_"
        if bases > MOST_BASES_TO_CROWD:
            return False
    return 100ULL * size > CROWDED_PERCENT * (1ULL << 2 * bases)
