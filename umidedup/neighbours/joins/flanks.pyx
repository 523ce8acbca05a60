"""Searches amplicons by their inserts: a short barcode between two constant flanks.

The distance suits the whole read, and so cuts the barcode into blocks too short to tell reads
apart. But where an anchor has both flanks intact, the edits that a probe needs to match them are
the same for every anchor. They are counted once, and only the inserts are searched, at the
distance that is left. What that finds is then checked on the whole sequences.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t
from libc.stdlib cimport abs
from libcpp.algorithm cimport lower_bound
from libcpp.vector cimport vector

from umidedup.neighbours.distances.edit_distance cimport Pattern
from umidedup.neighbours.joins.search cimport (
    MOST_EDITS,
    Pair,
    Pairs,
    Search,
    SequenceSet,
    Texts,
    length_of,
    text_of,
)

cdef enum:
    FEWEST_ANCHORS = 64
    SAMPLES = 64
    SHORTEST_USEFUL_BLOCK = 6
    DIAGONALS = 2 * MOST_EDITS + 3
    FAR = 1 << 20


# A sequence's letters, read inwards from one of its ends.
cdef struct End:
    const uint8_t* first
    int step
    int length


# A probe's insert starts `trim` letters from its end, and the flank takes at least `edits`.
cdef struct Fit:
    int trim
    int edits


cdef inline End end_of(Texts texts, uint32_t number, int step) noexcept nogil:
    cdef int length = length_of(texts, number)
    return End(text_of(texts, number) + (0 if step == 1 else length - 1), step, length)


cdef inline int slide(End flank, End read, int row, int diagonal) noexcept nogil:
    """The first letter of the flank from `row` on that differs from the read's, shifted."""
    cdef int stop = min(flank.length, read.length - diagonal), step = flank.step
    while row < stop and flank.first[row * step] == read.first[(row + diagonal) * step]:
        row += 1
    return row


cdef End common_flank(Texts texts, uint32_t anchors, int step) noexcept nogil:
    """The end of the first anchor, as far as three in four of the others share it."""
    cdef End flank = end_of(texts, 0, step), other
    cdef int[SAMPLES] shared
    cdef int sample, sharing
    for sample in range(SAMPLES):
        other = end_of(texts, <size_t>sample * anchors // SAMPLES, step)
        shared[sample] = slide(flank, other, 0, 0)
    while True:
        sharing = 0
        for sample in range(SAMPLES):
            sharing += shared[sample] >= flank.length
        if 4 * sharing >= 3 * SAMPLES:
            return flank
        flank.length -= 1


cdef void count_edits(End flank, End read, int limit, int* edits) noexcept nogil:
    """Sets edits[k] to the distance from the flank to the read's first flank.length + k letters.

    It follows each diagonal as far as each number of edits goes (Ukkonen 1985).
    """
    cdef int[DIAGONALS] rows
    cdef int* reached = &rows[limit + 1]
    cdef int spent, diagonal, row, on_the_left
    for diagonal in range(-limit - 1, limit + 2):
        reached[diagonal], edits[diagonal] = -FAR, FAR
    reached[0] = -1
    for spent in range(limit + 1):
        on_the_left = -FAR
        for diagonal in range(-spent, min(spent, read.length) + 1):
            row = max(on_the_left, reached[diagonal] + 1, reached[diagonal + 1] + 1)
            row = min(row, flank.length, read.length - diagonal)
            on_the_left = reached[diagonal]
            if row + diagonal >= 0:
                reached[diagonal] = slide(flank, read, row, diagonal)
                if reached[diagonal] == flank.length:
                    edits[diagonal] = min(edits[diagonal], spent)


cdef Fit fit_flank(End flank, End read, int limit) noexcept nogil:
    """An alignment may end the flank elsewhere, which saves the insert at most an edit a letter."""
    cdef int[DIAGONALS] table
    cdef int* edits = &table[limit + 1]
    cdef int best = 0, certain = FAR, diagonal
    if slide(flank, read, 0, 0) == flank.length:
        return Fit(flank.length, 0)
    count_edits(flank, read, limit, edits)
    for diagonal in range(-limit, limit + 1):
        if edits[diagonal] < edits[best]:
            best = diagonal
    for diagonal in range(-limit, limit + 1):
        certain = min(certain, edits[diagonal] - abs(diagonal - best))
    return Fit(flank.length + best, certain) if certain >= 0 else Fit(flank.length, 0)


cdef int distance_of(Texts texts, Pair pair, Pattern pattern, int limit) except -1 nogil:
    """The ends that the two have in common add nothing, and are left out."""
    cdef End one = end_of(texts, pair.first, -1), other = end_of(texts, pair.second, -1)
    cdef int suffix = slide(one, other, 0, 0)
    one = End(text_of(texts, pair.first), 1, one.length - suffix)
    other = End(text_of(texts, pair.second), 1, other.length - suffix)
    cdef int prefix = slide(one, other, 0, 0)
    pattern.assign(one.first + prefix, one.length - prefix)
    return pattern.distance(other.first + prefix, other.length - prefix, limit)


@cython.final
cdef class Selection(SequenceSet):
    """Pieces of some of a search's sequences: anchors first, and then probes."""

    cdef vector[uint32_t] anchors, probes

    cdef int add(self, Texts texts, uint32_t number, int left, int right) except -1 nogil:
        cdef const uint8_t* text = text_of(texts, number)
        cdef int end = length_of(texts, number) - right
        if left < end:
            self.letters.insert(self.letters.end(), text + left, text + end)
        self.starts.push_back(self.letters.size())
        self.counts.push_back(1)
        return 0

    cdef int add_anchor(self, Texts texts, uint32_t number, int left, int right) except -1 nogil:
        self.anchors.push_back(number)
        return self.add(texts, number, left, right)

    cdef int add_probe(self, Texts texts, uint32_t number, int left, int right) except -1 nogil:
        self.probes.push_back(number)
        return self.add(texts, number, left, right)


@cython.final
cdef class Part(Search):
    """A search of a selection, which finds some of the pairs of the `whole` search."""

    cdef Search whole
    cdef Selection selection

    def __init__(self, Search whole, Selection selection, int distance):
        super().__init__(selection, distance)
        cdef const uint32_t* anchors = selection.anchors.data()
        cdef size_t size = selection.anchors.size(), at
        cdef uint32_t before
        self.whole, self.selection, self.any_order = whole, selection, whole.any_order
        for at in range(size):
            self.before[at] = 0
        for at in range(selection.probes.size()):
            before = whole.before[selection.probes[at]]
            self.before[size + at] = lower_bound(anchors, anchors + size, before) - anchors

    def restore(self, Pairs batch not None):
        """Keeps the pairs that the whole search wants, with its numbers and distances."""
        cdef Texts texts = self.whole.scope.texts
        cdef uint32_t limit = self.whole.scope.distance
        cdef Pattern pattern = Pattern()
        cdef size_t kept = 0
        cdef Pair pair
        with nogil:
            for pair in batch.items:
                pair.first = self.selection.anchors[pair.first]
                pair.second = self.selection.probes[pair.second - self.selection.anchors.size()]
                pair.distance = distance_of(texts, pair, pattern, limit)
                batch.items[kept] = pair
                kept += pair.distance <= limit
            batch.items.resize(kept)
        return batch


def without_flanks(Search search not None):
    """Searches that together find the same pairs sooner, or none if these are no amplicons."""
    cdef Texts texts = search.scope.texts
    cdef int limit = search.scope.distance
    cdef uint32_t anchors = 0, before
    for before in search.before:
        anchors = max(anchors, before)
    if anchors < FEWEST_ANCHORS or search.scope.gaps < limit:
        return []
    cdef End left = common_flank(texts, anchors, 1), right = common_flank(texts, anchors, -1)
    cdef int insert = length_of(texts, 0) - left.length - right.length
    if not 0 < insert < min(left.length + right.length, SHORTEST_USEFUL_BLOCK * (limit + 1)):
        return []
    parts = divide(search, anchors, left, right)
    for part in parts:
        part.share = search.share / len(parts)
    return parts


cdef list divide(Search search, uint32_t anchors, End left, End right):
    """A part for each distance that is left for the inserts, and one for the other anchors."""
    cdef Texts texts = search.scope.texts
    cdef int limit = search.scope.distance, spare
    cdef list inserts = [Selection() for _ in range(limit + 1)]
    cdef Selection selection, others = Selection()
    cdef uint32_t number
    cdef Fit start, end
    for number in range(anchors):
        if (
            length_of(texts, number) >= left.length + right.length
            and slide(left, end_of(texts, number, 1), 0, 0) == left.length
            and slide(right, end_of(texts, number, -1), 0, 0) == right.length
        ):
            for selection in inserts:
                selection.add_anchor(texts, number, left.length, right.length)
        else:
            others.add_anchor(texts, number, 0, 0)
    for number in range(texts.size):
        if not search.before[number]:
            continue
        if not others.anchors.empty() and others.anchors[0] < search.before[number]:
            others.add_probe(texts, number, 0, 0)
        start = fit_flank(left, end_of(texts, number, 1), limit)
        end = fit_flank(right, end_of(texts, number, -1), limit)
        spare = limit - start.edits - end.edits
        if spare >= 0:
            (<Selection>inserts[spare]).add_probe(texts, number, start.trim, end.trim)
    parts = [Part(search, inserts[spare], spare) for spare in range(limit + 1)]
    return [*parts, Part(search, others, limit)]
