"""Distinct sequences and their counts, packed end to end."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.algorithm cimport sort, stable_sort
from libcpp.map cimport map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

ctypedef pair[uint64_t, uint32_t] Keyed


cdef struct Run:  # sequences that agree in their first `depth` letters
    size_t begin
    size_t end
    int depth


cdef struct Ranked:
    int64_t count
    uint32_t length
    uint32_t number


@cython.auto_pickle(False)
cdef class SequenceSet:
    def __init__(self, sequences=()):
        cdef bytes sequence
        self.starts.assign(1, 0)
        self.slots.resize(1024)
        for sequence in sequences:
            self.add(sequence, len(sequence), 1)

    def __len__(self):
        return self.counts.size()

    def lengths(self):
        """How many sequences have each length."""
        cdef map[int, size_t] sequences
        cdef uint32_t number
        for number in range(self.counts.size()):
            sequences[length_of(self.texts(), number)] += 1
        return sequences

    cdef Texts texts(self) noexcept nogil:
        cdef Texts texts
        texts.letters, texts.starts = self.letters.data(), self.starts.data()
        texts.size = self.counts.size()
        return texts

    cdef int64_t add(self, const uint8_t* text, size_t length, int64_t count) except -1 nogil:
        # A slot holds a hash above the sequence's number + 1.
        cdef uint64_t key = hash_of(text, length), mask = self.slots.size() - 1, at = key & mask
        cdef Texts texts = self.texts()
        cdef uint32_t number
        while self.slots[at]:
            number = <uint32_t>self.slots[at] - 1
            if (
                self.slots[at] >> 32 == key
                and <size_t>length_of(texts, number) == length
                and memcmp(text_of(texts, number), text, length) == 0
            ):
                self.counts[number] += count
                return number
            at = (at + 1) & mask
        self._append(text, length, count)
        self.slots[at] = key << 32 | self.counts.size()
        if 2 * self.counts.size() > mask:
            self._grow()
        return texts.size

    cdef int _append(self, const uint8_t* text, size_t length, int64_t count) except -1 nogil:
        self.letters.insert(self.letters.end(), text, text + length)
        self.starts.push_back(self.letters.size())
        self.counts.push_back(count)
        return 0

    cdef int _grow(self) except -1 nogil:
        cdef vector[uint64_t] slots
        cdef uint64_t mask = 2 * self.slots.size() - 1, slot, at
        slots.resize(mask + 1)
        for slot in self.slots:
            if slot:
                at = slot >> 32 & mask
                while slots[at]:
                    at = (at + 1) & mask
                slots[at] = slot
        self.slots.swap(slots)
        return 0

    cdef SequenceSet select(self, const vector[uint32_t]& numbers):
        cdef SequenceSet chosen = SequenceSet()
        cdef Texts texts = self.texts()
        cdef size_t at
        cdef uint32_t number
        with nogil:
            chosen.letters.reserve(self.letters.size())
            chosen.starts.reserve(numbers.size() + 1)
            chosen.counts.reserve(numbers.size())
            for at in range(numbers.size()):
                number = numbers[at]
                chosen._append(
                    text_of(texts, number), length_of(texts, number), self.counts[number]
                )
        return chosen

    cdef int rank(self, vector[uint32_t]& numbers) except -1 nogil:
        cdef uint32_t number
        numbers.resize(self.counts.size())
        for number in range(numbers.size()):
            numbers[number] = number
        return rank_by(self.texts(), self.counts, True, numbers)


cdef int rank_by(
    Texts texts, const vector[int64_t]& counts, bint shorter_first, vector[uint32_t]& numbers
) except -1 nogil:
    cdef vector[Ranked] ranked
    cdef size_t at, begin = 0
    cdef uint32_t number
    ranked.reserve(numbers.size())
    for number in numbers:
        ranked.push_back(Ranked(counts[number], length_of(texts, number) * shorter_first, number))
    stable_sort(ranked.begin(), ranked.end(), outranks)
    for at in range(ranked.size()):
        numbers[at] = ranked[at].number
        if at + 1 == ranked.size() or outranks(ranked[at], ranked[at + 1]):
            sort_alphabetically(texts, &numbers[begin], at + 1 - begin)
            begin = at + 1
    return 0


cdef inline bint outranks(const Ranked& one, const Ranked& other) noexcept nogil:
    return one.count > other.count if one.count != other.count else one.length < other.length


cdef int sort_alphabetically(Texts texts, uint32_t* numbers, size_t size) except -1 nogil:
    """Sorts by eight letters at a time, so that comparisons need not visit the sequences."""
    cdef vector[Keyed] keyed
    cdef vector[Run] runs
    cdef Run run
    cdef size_t at, begin
    if size < 2:
        return 0
    keyed.resize(size)
    runs.push_back(Run(0, size, 0))
    while not runs.empty():
        run = runs.back()
        runs.pop_back()
        for at in range(run.begin, run.end):
            keyed[at].first = eight_letters(texts, numbers[at], run.depth)
            keyed[at].second = numbers[at]
        sort(keyed.begin() + run.begin, keyed.begin() + run.end)
        begin = run.begin
        for at in range(run.begin, run.end):
            numbers[at] = keyed[at].second
            if at + 1 == run.end or keyed[at].first != keyed[at + 1].first:
                if at > begin and keyed[at].first:
                    runs.push_back(Run(begin, at + 1, run.depth + 8))
                begin = at + 1
    return 0


cdef inline uint64_t eight_letters(Texts texts, uint32_t number, int start) noexcept nogil:
    cdef int left = length_of(texts, number) - start, at
    cdef uint8_t[8] letters
    cdef uint64_t key = 0
    if left >= 8:
        memcpy(letters, text_of(texts, number) + start, 8)
    else:
        for at in range(8):
            letters[at] = text_of(texts, number)[start + at] if at < left else 0
    for at in range(8):
        key = key << 8 | letters[at]
    return key
