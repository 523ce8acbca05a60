"""What the two all-pairs engines share: the question, a piece of work and a batch of answers.

Of a pair, the sequence with the lower number is the anchor and the other the probe. The engines
index the anchors of one length at a time and look the probes up.
"""

from libc.stdint cimport int64_t, uint32_t, uint64_t, uint8_t
from libc.string cimport memcpy, memset
from libcpp.utility cimport move
from libcpp.vector cimport vector
from umidedup.core.prefetch cimport prefetch
from umidedup.core.sorting cimport Keyed, sort_keyed
from umidedup.neighbours.distances.diagonals cimport SPARE_LETTERS


cdef enum:
    STRETCH = 256


cdef struct Run:  # sequences that agree in their first `depth` letters
    size_t begin
    size_t end
    int depth


cdef inline uint8_t strangeness(uint8_t letter) noexcept nogil:
    """Zero for a base. GCC would turn four comparisons into a test that has no vector form."""
    cdef uint8_t a = letter ^ c"A", c = letter ^ c"C", g = letter ^ c"G", t = letter ^ c"T"
    return min(min(a, c), min(g, t))


cdef inline bint all_bases(const uint8_t* letters, size_t size) noexcept nogil:
    cdef uint8_t strange = 0
    cdef size_t at
    for at in range(size):
        strange |= strangeness(letters[at])
    return not strange


cdef dict by_length(vector[size_t]& counts):
    return {length: counts[length] for length in range(counts.size()) if counts[length]}


cdef class SequenceSet:
    """Distinct sequences and their counts, packed end to end."""

    def __init__(self, counts=None):
        """`counts` maps sequences to their counts."""
        cdef const uint8_t* text
        self.starts.assign(1, 0)
        for sequence, count in (counts or {}).items():
            text = sequence
            self.letters.insert(self.letters.end(), text, text + <size_t>len(sequence))
            self.starts.push_back(self.letters.size())
            self.counts.push_back(count)

    def __len__(self):
        return self.counts.size()

    def lengths(self):
        """How many sequences have each length."""
        cdef vector[size_t] sequences
        cdef size_t length
        cdef uint32_t number
        for number in range(self.counts.size()):
            length = length_of(self.texts(), number)
            if length >= sequences.size():
                sequences.resize(length + 1)
            sequences[length] += 1
        return by_length(sequences)

    cdef Texts texts(self) noexcept nogil:
        cdef Texts texts
        texts.letters, texts.starts = self.letters.data(), self.starts.data()
        texts.size = self.counts.size()
        return texts

    cdef int find_alphabet(self) except -1 nogil:
        cdef uint8_t[256] seen
        cdef const uint8_t* letters = self.letters.data()
        cdef size_t code, start = 0, end, at
        if not self.alphabet.empty():
            return 0
        memset(seen, False, sizeof(seen))
        while start < self.starts.back():
            end = min(start + STRETCH, self.starts.back())
            if not all_bases(letters + start, end - start):
                for at in range(start, end):
                    seen[letters[at]] = True
            start = end
        for code in range(256):
            if seen[code] or not strangeness(code):
                self.alphabet.push_back(code)
        return 0


cdef SequenceSet select(Texts texts, const int64_t* counts, const vector[uint32_t]& numbers):
    cdef SequenceSet chosen = SequenceSet()
    cdef size_t size = numbers.size(), at
    with nogil:
        chosen.starts.resize(size + 1)
        chosen.counts.resize(size)
        for at in range(size):
            chosen.starts[at + 1] = chosen.starts[at] + length_of(texts, numbers[at])
            chosen.counts[at] = counts[numbers[at]]
        chosen.letters.resize(chosen.starts[size] + SPARE_LETTERS)
        for at in range(size):
            prefetch(text_of(texts, numbers[min(at + 16, size - 1)]))
            memcpy(
                &chosen.letters[chosen.starts[at]],
                text_of(texts, numbers[at]),
                chosen.starts[at + 1] - chosen.starts[at],
            )
    return chosen


cdef inline uint64_t key_of(Texts texts, const int64_t* counts, uint32_t number) noexcept nogil:
    """Rises as the count falls, or without counts as the length rises."""
    return ~counts[number] if counts else length_of(texts, number)


cdef int sort_numbers(
    Texts texts, const int64_t* counts, vector[uint32_t]& numbers
) except -1 nogil:
    """A stable sort by `key_of`. Most keys are equal, so they are read in order and not copied."""
    cdef vector[uint32_t] sorted
    cdef size_t[256] places
    cdef size_t byte, total
    cdef uint64_t varying = 0
    cdef uint32_t number
    cdef int shift
    for number in numbers:
        varying |= key_of(texts, counts, number) ^ key_of(texts, counts, numbers[0])
    for shift in range(0, 64, 8):
        if not varying >> shift & 255:
            continue
        memset(places, 0, sizeof(places))
        for number in numbers:
            places[key_of(texts, counts, number) >> shift & 255] += 1
        total = 0
        for byte in range(256):
            places[byte], total = total, total + places[byte]
        sorted.resize(numbers.size())
        for number in numbers:
            byte = key_of(texts, counts, number) >> shift & 255
            sorted[places[byte]] = number
            places[byte] += 1
        numbers.swap(sorted)
    return 0


cdef int rank_by(
    Texts texts, const int64_t* counts, Ties ties, vector[uint32_t]& numbers
) except -1 nogil:
    cdef size_t size = numbers.size(), at, begin = 0
    if ties.shorter_first:
        sort_numbers(texts, NULL, numbers)
    sort_numbers(texts, counts, numbers)
    for at in range(1, size + 1):
        if counts[numbers[begin]] < ties.alphabetical_from:
            break
        if at == size or counts[numbers[at]] != counts[numbers[begin]] or (
            ties.shorter_first and length_of(texts, numbers[at]) != length_of(texts, numbers[begin])
        ):
            sort_alphabetically(texts, &numbers[begin], at - begin)
            begin = at
    return 0


cdef int sort_alphabetically(Texts texts, uint32_t* numbers, size_t size) except -1 nogil:
    """Sorts by eight letters at a time, so that comparisons need not visit the sequences."""
    cdef vector[Keyed] keyed, scratch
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
            prefetch(text_of(texts, numbers[min(at + 16, size - 1)]) + run.depth)
            keyed[at] = Keyed(eight_letters(texts, numbers[at], run.depth), numbers[at])
        sort_keyed(&keyed[run.begin], run.end - run.begin, scratch)
        begin = run.begin
        for at in range(run.begin, run.end):
            numbers[at] = keyed[at].value
            if at + 1 == run.end or keyed[at].key != keyed[at + 1].key:
                if at > begin and keyed[at].key:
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


MAX_DISTANCE = MOST_EDITS


cdef class Search:
    """Asks for the pairs of `sequences` within a Levenshtein `distance`.

    With `gaps`, pairs that need more inserted and deleted letters than that may be left out.
    Cython callers that need only some of the pairs lower the numbers in `before`.
    `share` is the search's part of the command's work, for reporting progress.
    `any_order` allows short cuts that would reorder the rows of a table of pairs.
    """

    def __init__(self, SequenceSet sequences not None, int distance, gaps=None):
        if not 0 <= distance <= MOST_EDITS:
            raise ValueError(f"the distance must be from 0 to {MOST_EDITS}")
        cdef uint32_t number
        cdef size_t length
        self.sequences, self.share = sequences, 1
        sequences.letters.resize(sequences.starts.back() + SPARE_LETTERS)
        self.before.resize(len(sequences))
        self.scope.texts, self.scope.before = sequences.texts(), self.before.data()
        self.scope.distance = distance
        self.scope.gaps = distance if gaps is None else min(gaps, distance)
        for number in range(self.scope.texts.size):
            self.before[number] = number
            length = length_of(self.scope.texts, number)
            if length >= self.by_length.size():
                self.by_length.resize(length + 1)
            self.by_length[length].push_back(number)
        sequences.find_alphabet()

    @property
    def distance(self):
        return self.scope.distance

    def anchors_by_length(self):
        """How many sequences of each length can be the first of a pair."""
        cdef uint32_t bound = 0, number
        cdef vector[size_t] anchors = vector[size_t](self.by_length.size())
        for number in self.before:
            bound = max(bound, number)
        for number in range(bound):
            anchors[length_of(self.scope.texts, number)] += 1
        return by_length(anchors)

    def lengths_near(self, int length):
        """The lengths that a sequence's partners can have."""
        longest = min(length + self.scope.gaps, <int>self.by_length.size() - 1)
        return range(max(length - self.scope.gaps, 0), longest + 1)

    cdef vector[uint32_t] anchors(self, int length) except *:
        """The sequences of this length that some probe asks for, in rising order."""
        cdef vector[uint32_t] anchors = self.by_length[length]
        cdef uint32_t bound = 0, number
        cdef int near
        for near in self.lengths_near(length):
            for number in self.by_length[near]:
                bound = max(bound, self.before[number])
        while not anchors.empty() and anchors.back() >= bound:
            anchors.pop_back()
        return move(anchors)

    cdef vector[uint32_t] probes(self, int length, uint32_t first_anchor) except *:
        """The sequences of this length that ask for `first_anchor`, if not for later ones too."""
        cdef vector[uint32_t] probes
        cdef uint32_t number
        for number in self.by_length[length]:
            if self.before[number] > first_anchor:
                probes.push_back(number)
        return move(probes)


cdef class Pairs:
    """A batch of (first, second, distance), and the `share` of the search that it took."""

    def __iter__(self):
        return iter([(pair.first, pair.second, pair.distance) for pair in self.items])

    def __len__(self):
        return self.items.size()


cdef class Job:
    """A part of a search that can be done a little at a time, and divided.

    Engines add `finished` and `fork()`, which hands about half of the rest to a new job, or
    returns None if it cannot be divided.
    """

    def __init__(self, Search search not None):
        self.search = search
        self.scope = search.scope

    def advance(self):
        """Works for some milliseconds, without the GIL."""
        cdef Pairs found = Pairs()
        with nogil:
            self.work(found)
        return found

    cdef int work(self, Pairs found) except -1 nogil:
        with gil:
            raise NotImplementedError
