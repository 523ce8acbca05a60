"""Indexes that list every UMI within the threshold of a query, and look them all up.

A UMI is read as a number with a digit for each column, so a substitution is one addition.
"""

from libc.stdint cimport uint32_t, uint64_t, uint8_t
from libcpp.vector cimport vector
from umidedup.core.hash_table cimport HashTable, Slot
from umidedup.core.huge_pages cimport make_room
from umidedup.core.prefetch cimport prefetch
from umidedup.core.splitmix cimport scramble
from umidedup.neighbours.distances.metrics cimport Hamming
from umidedup.neighbours.indexes.index cimport DECLINED, Entry, Index


cdef enum:
    MOST_VARIANTS = 1 << 14
    MOST_COLUMNS = 24
    MOST_CELLS = 1 << MOST_COLUMNS
    LEVELS = 3
    MOST_CELLS_PER_UMI_FOR_LEVELS = 32
    MOST_UMIS_IN_CACHE = 1 << 15
    MOST_WORK_PER_QUERY = 8  # for a search backwards to pay
    MOST_STRAGGLERS_TO_SCAN = 128
    READ_AHEAD = 8


# A column, as one digit of a UMI's number.
cdef struct Place:
    uint64_t weight
    uint32_t radix
    uint8_t digit_of[256]


# A variant is an earlier one with one more column changed.
cdef struct Variant:
    uint32_t parent
    uint32_t change


cdef class VariantIndex(Index):
    cdef Hamming hamming
    cdef vector[Place] places
    cdef vector[Variant] variants
    cdef vector[uint64_t] changes
    cdef vector[uint64_t] numbers  # Of the query, then of its variants.

    def __init__(self, Hamming metric not None):
        self.metric = self.hamming = metric

    cdef int find_digits(self) except -1 nogil:
        """Fills `places`, apart from their weights."""
        cdef size_t umi, column, letter, unseen
        cdef Place* place
        cdef uint8_t seen
        self.places.clear()
        self.places.resize(self.metric.width)
        for column in range(self.metric.width):
            place, unseen = &self.places[column], self.hamming.letters
            for umi in range(self.metric.size):
                letter = self.hamming.letter(umi, column)
                if not place.digit_of[letter]:
                    place.digit_of[letter] = True
                    unseen -= 1
                    if not unseen:
                        break
            for letter in range(1u << self.hamming.letter_bits):
                seen = place.digit_of[letter]
                place.digit_of[letter] = place.radix
                place.radix += seen
        return 0

    cdef int list_variants(self) except -1 nogil:
        """Returns DECLINED if there are too many."""
        cdef vector[uint32_t] distances
        cdef vector[uint32_t] parents  # The variants that can take another change.
        cdef size_t column, i, change, start = 0, end
        self.variants.assign(1, Variant(0, 0))
        distances.push_back(0)
        if self.metric.threshold:
            parents.push_back(0)
        for column in range(self.places.size()):
            end = start + self.places[column].radix - 1
            for i in range(parents.size()):
                for change in range(start, end):
                    distances.push_back(distances[parents[i]] + 1)
                    if distances.back() < self.metric.threshold:
                        parents.push_back(self.variants.size())
                    self.variants.push_back(Variant(parents[i], change))
                if self.variants.size() > MOST_VARIANTS:
                    return DECLINED
            start = end
        self.changes.resize(start)
        self.numbers.resize(self.variants.size())
        return 0

    cdef uint64_t number(self, uint32_t umi) noexcept nogil:
        cdef uint64_t number = 0
        cdef size_t column
        cdef Place* place
        for column in range(self.metric.width):
            place = &self.places[column]
            number += place.digit_of[self.hamming.letter(umi, column)] * place.weight
        return number

    cdef void number_variants(self, uint32_t umi) noexcept nogil:
        cdef uint64_t* change = self.changes.data()
        cdef uint64_t* numbers = self.numbers.data()
        cdef uint64_t digit, other, weight, number = 0
        cdef size_t column, i
        for column in range(self.metric.width):
            digit = self.places[column].digit_of[self.hamming.letter(umi, column)]
            weight = self.places[column].weight
            number += digit * weight
            for other in range(self.places[column].radix - 1u):
                change[0] = (other + (other >= digit) - digit) * weight
                change += 1
        numbers[0] = number
        for i in range(1, self.variants.size()):
            numbers[i] = numbers[self.variants[i].parent] + self.changes[self.variants[i].change]


cdef class Combo(VariantIndex):
    """Looks every variant of the query up in a hash table."""

    cdef HashTable table

    cdef int arrange(self) except -1 nogil:
        cdef size_t column
        cdef uint32_t umi
        self.metric.survey()
        self.find_digits()
        if self.list_variants() == DECLINED:
            return DECLINED
        for column in range(self.metric.width):
            self.places[column].weight = scramble(column)  # Which makes the number a hash.
        self.table.clear(2 * self.metric.size)  # Most look-ups fail, and soonest in a sparse table.
        for umi in range(self.metric.size):
            self.table.add(self.number(umi) >> 32, umi)
        return 0

    cdef int search(self, uint32_t umi, uint32_t first) except -1 nogil:
        cdef uint64_t number
        cdef uint32_t found
        cdef Slot* slot
        self.metric.aim(umi)
        self.number_variants(umi)
        if self.metric.size > MOST_UMIS_IN_CACHE:
            for number in self.numbers:
                prefetch(self.table.home(number >> 32))
        for number in self.numbers:
            slot = self.table.first(number >> 32)
            while slot.is_used():
                found = slot.number()
                if found >= first and not self.is_removed[found]:
                    if self.metric.first_near(&found, 1) == 0:
                        self.remove(found)
                slot = self.table.next(slot)
        return 0


cdef inline bint has(const uint64_t* bits, uint64_t cell) noexcept nogil:
    return bits[cell // 64] >> cell % 64 & 1


cdef inline void add(uint64_t* bits, uint64_t cell) noexcept nogil:
    bits[cell // 64] |= 1ULL << cell % 64


cdef class Table(VariantIndex):
    """A cell for every possible UMI, so that looking a variant up is one read from memory.

    A bit a cell spares most of those reads. Most queries may take only the rarest UMIs, so a
    crowded table has bits for those of the lowest count, for those of the lowest two, and for all.
    """

    cdef vector[uint32_t] cells  # A rank, wherever the bits say so.
    cdef vector[uint32_t] cell_of
    cdef vector[uint64_t] occupied[LEVELS]
    cdef uint32_t first_of_level[LEVELS]
    cdef int levels
    cdef size_t words  # Of each level's bits, those that this bundle uses.
    cdef vector[uint32_t] hits
    # What the last search backwards left of the ranks from `first_straggler` on.
    cdef vector[Entry] stragglers
    cdef uint32_t first_straggler

    cdef int arrange(self) except -1 nogil:
        cdef size_t cells = 1, column
        self.metric.survey()
        if self.metric.width > MOST_COLUMNS:
            return DECLINED
        self.find_digits()
        for column in range(self.metric.width):
            self.places[column].weight = cells
            cells *= self.places[column].radix
            if cells > MOST_CELLS:
                return DECLINED
        if self.list_variants() == DECLINED:
            return DECLINED
        return self._fill(cells)

    cdef int _fill(self, size_t cells) except -1 nogil:
        cdef uint32_t umi, cell
        cdef int level
        if cells > self.cells.size():
            make_room(self.cells, cells)
            self.cells.resize(cells)
        for level in range(self.levels):
            for cell in self.cell_of:
                self.occupied[level][cell // 64] = 0
        self.levels = LEVELS if cells <= MOST_CELLS_PER_UMI_FOR_LEVELS * self.metric.size else 1
        self.words = cells // 64 + 1
        self.cell_of.resize(self.metric.size)
        for umi in range(self.metric.size):
            self.cell_of[umi] = self.number(umi)
        for umi in range(self.metric.size):
            prefetch(&self.cells[self.cell_of[min(umi + 2 * READ_AHEAD, self.metric.size - 1)]])
            self.cells[self.cell_of[umi]] = umi
        for level in range(self.levels):
            self.occupied[level].resize(self.cells.size() // 64 + 1)
            self.first_of_level[level] = 0
            if level + 1 < self.levels and <size_t>level < self.tiers.size():
                self.first_of_level[level] = self.tiers[self.tiers.size() - 1 - level].first
            for umi in range(self.first_of_level[level], self.metric.size):
                add(self.occupied[level].data(), self.cell_of[umi])
        self.first_straggler = self.metric.size
        self.hits.resize(self.numbers.size() + 1)
        return 0

    cdef inline void _vacate(self, uint32_t cell) noexcept nogil:
        cdef int level
        for level in range(self.levels):
            self.occupied[level][cell // 64] &= ~(1ULL << cell % 64)

    cdef void expect(self, uint32_t umi) noexcept nogil:
        prefetch(&self.hamming.codes[umi * self.hamming.words])
        prefetch(&self.cell_of[umi])

    cdef int search(self, uint32_t umi, uint32_t first) except -1 nogil:
        cdef size_t level = 0, size, i
        cdef uint32_t cell
        if first >= self.first_straggler and self.stragglers.size() <= MOST_STRAGGLERS_TO_SCAN:
            self.aim(umi)
            size = self.sweep(self.stragglers.data(), self.stragglers.size(), first)
            self.stragglers.resize(size)
            return 0
        while self.first_of_level[level] > first:
            level += 1
        self._vacate(self.cell_of[umi])
        for i in range(self._find_hits(umi, self.occupied[level].data(), False)):
            cell = self.hits[i]
            if self.cells[cell] >= first:
                self.remove(self.cells[cell])
                if not self.listing:
                    self._vacate(cell)
        return 0

    cdef bint search_backwards(self, size_t start, uint32_t first) except -1 nogil:
        """A UMI that is left can stop at its first hit, which is mostly in its own cache line."""
        cdef vector[uint64_t] reached
        cdef size_t work = self.metric.size - first + self.words, end = self.removed.size(), i
        cdef uint32_t umi
        cdef int level
        if self.metric.threshold != 1 or work > MOST_WORK_PER_QUERY * (end - start):
            return False
        reached.resize(self.words)
        for i in range(start, end):
            add(reached.data(), self.cell_of[self.removed[i]])
        self.first_straggler = first
        self.stragglers.clear()
        for umi in range(first, self.metric.size):
            prefetch(&reached[self.cell_of[min(umi + READ_AHEAD, self.metric.size - 1)] // 64])
            if self.is_removed[umi]:
                continue
            if self._find_hits(umi, reached.data(), True):
                self.remove(umi)
                add(reached.data(), self.cell_of[umi])
            else:
                self.list_entries(umi, umi + 1, self.stragglers)
        for level in range(self.levels):
            for i in range(self.words):
                self.occupied[level][i] &= ~reached[i]
        return True

    cdef size_t _find_hits(self, uint32_t umi, const uint64_t* bits, bint one) noexcept nogil:
        """Puts the variants that have a bit in `hits`, and counts them. `one` may be enough."""
        cdef uint32_t* hits = self.hits.data()
        cdef uint64_t cell, own = self.cell_of[umi], weight
        cdef size_t size = 0, column
        cdef const Place* place
        if self.metric.threshold != 1:
            self.number_variants(umi)
            for cell in self.numbers:
                hits[size] = cell
                size += has(bits, cell)
            return size
        for column in range(self.metric.width):
            place = &self.places[column]
            weight = place.weight
            cell = own - place.digit_of[self.hamming.letter(umi, column)] * weight
            for _ in range(place.radix):
                if has(bits, cell):
                    if one:
                        return 1
                    prefetch(&self.cells[cell])
                    hits[size] = cell
                    size += 1
                cell += weight
        return size
