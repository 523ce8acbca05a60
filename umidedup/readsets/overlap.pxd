# The cheapest overlap of two reads through a seed that they share, for margins that cost less
# than edits. From the seed, each diagonal is followed to its furthest point, one edit at a time
# (Ukkonen, 1985), so the time depends on the edits and hardly on the reads' length.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy

from umidedup.neighbours.distances.equal_letters cimport count_equal
from umidedup.readsets.aligner cimport EDIT, Alignment, Margin
from umidedup.readsets.sampler cimport LONGEST_READ, UNKNOWN, complement

cdef extern from *:
    const uint64_t EACH_BYTE "0x0101010101010101ULL"
    uint64_t byte_swap "__builtin_bswap64"(uint64_t) noexcept nogil

cdef enum:
    PADDING = 8
    NOWHERE = -2 * LONGEST_READ
    # A seed is put down to chance once it needs so many edits more than one in three bases.
    MOST_EXCESS_EDITS = 12

cdef struct PaddedRead:
    uint8_t letters[LONGEST_READ + 2 * PADDING]
    int length
    const Margin* margin

cdef struct Flank:
    # What a read has on one side of the seed.
    const uint8_t* bases  # the nearest of them
    int length
    const Margin* margin


cdef inline void pad(
    PaddedRead* read, const uint8_t* bases, int length, const Margin* margin, bint reverse,
    uint8_t stranger,
) noexcept nogil:
    """`stranger` is a letter that the other read lacks. It stands for N, and at both ends."""
    cdef uint8_t* letters = &read.letters[PADDING]
    cdef uint64_t eight, unknown
    cdef uint8_t base
    cdef int at
    for at in range(0, length - 7, 8):
        memcpy(&eight, bases + (length - 8 - at if reverse else at), 8)
        eight = byte_swap(eight) if reverse else eight
        unknown = eight >> 2 & EACH_BYTE  # 1 for each N: the same as below, for eight bases
        eight ^= 3 * (unknown ^ EACH_BYTE) if reverse else 0
        eight += (stranger - UNKNOWN) * unknown
        memcpy(letters + at, &eight, 8)
    for at in range(length & ~7, length):
        base = complement(bases[length - 1 - at]) if reverse else bases[at]
        letters[at] = stranger if base == UNKNOWN else base
    read.letters[PADDING - 1] = letters[length] = stranger
    read.length, read.margin = length, margin


cdef inline bint overlap_through(
    const PaddedRead* x, int x_seed, const PaddedRead* y, int y_seed, int64_t limit,
    Alignment* found,
) noexcept nogil:
    """False if it costs more than `limit`."""
    cdef Flank x_left = Flank(&x.letters[PADDING + x_seed - 1], x_seed, x.margin)
    cdef Flank y_left = Flank(&y.letters[PADDING + y_seed - 1], y_seed, y.margin)
    cdef Flank x_right = Flank(x_left.bases + 1, x.length - x_seed, x.margin)
    cdef Flank y_right = Flank(y_left.bases + 1, y.length - y_seed, y.margin)
    cdef Alignment right = reach_an_end(x_right, y_right, 1, limit - least_cost(x_left, y_left, 0))
    if right.overlap < 0:
        return False
    cdef Alignment left = reach_an_end(x_left, y_left, -1, limit - right.cost)
    if left.overlap < 0:
        return False
    found[0] = Alignment(
        left.cost + right.cost, left.edits + right.edits, left.overlap + right.overlap
    )
    return True


cdef inline int64_t least_cost(const Flank& x, const Flank& y, int edits) noexcept nogil:
    """Of flanks that are aligned with so many edits, each of which may shorten the margin."""
    cdef const Margin* margin = x.margin if x.length > y.length else y.margin
    return edits * <int64_t>EDIT + margin.cost[max(abs(x.length - y.length) - edits, 0)]


cdef inline Alignment reach_an_end(
    const Flank& x, const Flank& y, int step, int64_t limit
) noexcept nogil:
    """Aligns the flanks until one is used up. The overlap is -1 if that costs more than `limit`."""
    cdef int diagonals[2 * LONGEST_READ + 5]
    cdef int* wave = &diagonals[LONGEST_READ + 2]  # x's bases so far, by how many more y has
    cdef int shift, far, before, edits = 0, furthest = 0
    cdef int64_t cost
    cdef Alignment best = Alignment(limit + 1, 0, -1)
    wave[0], wave[1] = -1, NOWHERE
    while least_cost(x, y, edits) < best.cost and edits <= furthest // 3 + MOST_EXCESS_EDITS:
        before = NOWHERE
        for shift in range(-edits, edits + 1):
            far = max(before, wave[shift] + 1, wave[shift + 1] + 1)
            before = wave[shift]
            wave[shift] = NOWHERE
            if far < 0:
                continue
            far += count_equal(
                x.bases + step * far, y.bases + step * (far + shift), step, LONGEST_READ
            )
            if far < x.length and far + shift < y.length:
                wave[shift], furthest = far, max(furthest, far)
                continue
            cost = x.margin.cost[x.length - far] + y.margin.cost[y.length - far - shift]
            cost += edits * <int64_t>EDIT
            if cost < best.cost or (cost == best.cost <= limit and 2 * far + shift > best.overlap):
                best = Alignment(cost, edits * <int64_t>EDIT, 2 * far + shift)
        edits += 1
        wave[-edits] = wave[edits + 1] = NOWHERE
    return best
