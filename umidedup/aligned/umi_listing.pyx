# cython: auto_pickle=False
"""The tallied UMIs in alphabetical order: as rows of a table, and as an urn to draw from.

The order makes the draws independent of which thread met which UMI first.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libcpp.algorithm cimport nth_element, sort
from libcpp.string cimport string
from libcpp.vector cimport vector

from umidedup.aligned.umi_distances cimport MeanDistances
from umidedup.aligned.umi_tally cimport AFTER, BEFORE, Record, Tally, UmiTally
from umidedup.neighbours.hashing cimport prefetch, scramble

cdef enum:
    BATCH = 64
    READ_AHEAD = 8


cdef struct Entry:
    uint64_t first_bytes
    uint64_t next_bytes
    const Record* record


cdef inline uint64_t sortable(const string& text, size_t start) noexcept nogil:
    """Eight bytes, as a number that sorts as they do."""
    cdef uint64_t number = 0
    cdef size_t i
    for i in range(start, start + 8):
        number = number << 8 | (<uint8_t>text.data()[i] if i < text.size() else 0u)
    return number


cdef inline bint comes_before(const Entry& a, const Entry& b) noexcept nogil:
    if a.first_bytes != b.first_bytes:
        return a.first_bytes < b.first_bytes
    if a.next_bytes != b.next_bytes:
        return a.next_bytes < b.next_bytes
    return a.record.text.compare(b.record.text) < 0


cdef inline int put_number(string& rows, uint64_t number) except -1 nogil:
    cdef char digits[20]
    cdef size_t start = 20
    while number or start == 20:
        start -= 1
        digits[start] = c'0' + number % 10
        number //= 10
    rows.push_back(c'\t')
    while start < 20:
        rows.push_back(digits[start])
        start += 1
    return 0


cdef int put_umi(string& rows, const string& text) except -1 nogil:
    """Quoted where pandas, which writes UMI-tools' table, would quote it."""
    cdef bint quoted = False
    cdef size_t i
    for i in range(text.size()):
        quoted |= text.data()[i] in b'"\t\r\n'
    if not quoted:
        rows.append(text)
        return 0
    rows.push_back(c'"')
    for i in range(text.size()):
        rows.append(2 if text.data()[i] == c'"' else 1, text.data()[i])
    rows.push_back(c'"')
    return 0


cdef class UmiListing:
    """Call `split`, then `rows` on every part, then `fill_urn`, and then `draw`."""

    cdef UmiTally tally
    cdef vector[Entry] entries
    cdef vector[uint64_t] reads  # Each UMI's; in the urn, summed with those before it.
    cdef vector[uint32_t] guide  # The UMI of every `guide_step`-th read.
    cdef uint64_t guide_step

    def __init__(self, UmiTally tally not None):
        cdef const Record* record
        cdef size_t i
        self.tally = tally
        with nogil:
            self.reads.resize(tally.records.size())
            self.entries.reserve(tally.records.size())
            for i in range(tally.records.size()):
                record = &tally.records[i]
                self.entries.push_back(
                    Entry(sortable(record.text, 0), sortable(record.text, 8), record)
                )

    def __len__(self):
        return self.entries.size()

    def split(self, size_t start, size_t end):
        """Puts the earlier half of a part before the later, and returns the two."""
        cdef size_t middle = (start + end) // 2
        cdef Entry* entries = self.entries.data()
        with nogil:
            nth_element(entries + start, entries + middle, entries + end, comes_before)
        return (start, middle), (middle, end)

    def rows(self, size_t start, size_t end):
        """Sorts a part, and returns its lines of the per-UMI table."""
        cdef Entry* entries = self.entries.data()
        cdef string rows
        cdef size_t i
        with nogil:
            sort(entries + start, entries + end, comes_before)
            for i in range(start, end):
                prefetch(entries[min(i + 2 * READ_AHEAD, end - 1)].record)
                prefetch(self._tally(entries[min(i + READ_AHEAD, end - 1)].record.first_tally))
                put_umi(rows, entries[i].record.text)
                self.reads[i] = self._put_figures(rows, entries[i].record, BEFORE)
                self._put_figures(rows, entries[i].record, AFTER)
                rows.push_back(c'\n')
        return rows

    cdef inline const Tally* _tally(self, uint32_t link) noexcept nogil:
        return &self.tally.tallies[link] if link else NULL

    cdef uint64_t _put_figures(self, string& rows, const Record* record, int when) except? 0 nogil:
        """Writes the median (rounded down), times seen and total reads, and returns the last."""
        cdef uint64_t times = 0, total = 0, passed = 0, lower = 0, upper = 0
        cdef const Tally* tally = self._tally(record.first_tally)
        while tally:
            times += tally.times[when]
            total += <uint64_t>tally.times[when] * tally.reads
            tally = self._tally(tally.next)
        tally = self._tally(record.first_tally)
        while times and passed <= times // 2:
            upper = tally.reads
            if passed <= (times - 1) // 2:
                lower = upper
            passed += tally.times[when]
            tally = self._tally(tally.next)
        put_number(rows, (lower + upper) // 2)
        put_number(rows, times)
        put_number(rows, total)
        return total

    def fill_urn(self):
        cdef size_t size = self.reads.size(), i
        if size == 0:
            return
        with nogil:
            for i in range(1, size):
                self.reads[i] += self.reads[i - 1]
            self.guide_step = self.reads.back() // size + 1
            for i in range(size):
                while self.guide.size() * self.guide_step < self.reads[i]:
                    self.guide.push_back(i)

    def draw(self, sizes, uint64_t seed):
        """The distances in random bundles, given as pairs of a size and how many have it."""
        cdef MeanDistances distances = MeanDistances()
        cdef const Record* drawn[BATCH]
        cdef uint64_t state = scramble(seed), size, bundles, _
        cdef size_t left = 0
        for size, bundles in sizes:
            with nogil:
                for _ in range(size * bundles):
                    if left == 0:
                        self._draw_batch(drawn, state)
                        state += BATCH
                        left = BATCH
                    left -= 1
                    distances.add(<const uint8_t*>drawn[left].text.data(), drawn[left].text.size())
                    if distances.size == size:
                        distances.close_bundle()
        return distances

    cdef void _draw_batch(self, const Record** drawn, uint64_t state) noexcept nogil:
        """The UMIs of random reads. Step by step, so that the waits for memory overlap."""
        cdef uint64_t reads[BATCH]
        cdef size_t places[BATCH]
        cdef size_t i
        for i in range(<size_t>BATCH):
            reads[i] = scramble(state + i) % self.reads.back()
            places[i] = self.guide[reads[i] // self.guide_step]
            prefetch(&self.reads[places[i]])
            prefetch(&self.entries[places[i]])
        for i in range(<size_t>BATCH):
            while self.reads[places[i]] <= reads[i]:
                places[i] += 1
            drawn[i] = self.entries[places[i]].record
            prefetch(drawn[i])
