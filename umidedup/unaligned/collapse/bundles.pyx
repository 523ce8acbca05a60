"""Splits the distinct reads into bundles, which no pair of neighbours straddles.

Small bundles are searched within the processor's cache, and on any thread.
"""

cimport cython

from umidedup.core.hash_table cimport HashTable, Slot
from umidedup.core.hashing cimport mix
from umidedup.core.prefetch cimport prefetch
from umidedup.grouping.grouper cimport Grouper
from umidedup.unaligned.collapse.distinct cimport Entry
from umidedup.unaligned.read_hash cimport hash_read

cdef enum:
    LOOK_AHEAD = 16
    FETCHED = 64
    # Unrelated reads would share blocks that are shorter than this.
    SHORTEST_SHARED_BLOCK = 16
    # With fewer bases than this for each block of an index, a search is slow and separates little.
    SHORTEST_SEARCHED_BLOCK = 5


cdef inline uint64_t shape_of(const Entry* entry) noexcept nogil:
    """Its three lengths. Hamming distance compares only reads of one shape."""
    return (<uint64_t>entry.first_length << 24 | entry.insert_length) << 16 | entry.umi_length


@cython.final
cdef class Components:
    """Sets of numbers that can be joined. A number's parent is never greater than itself."""

    cdef vector[uint32_t] parents

    def absorb(self, Components other not None):
        cdef size_t number
        with nogil:
            for number in range(self.parents.size()):
                if other.parents[number] != number:
                    self.join(number, other.parents[number])
        return self

    cdef int reset(self, size_t size) except -1 nogil:
        cdef size_t number
        self.parents.resize(size)
        for number in range(size):
            self.parents[number] = number
        return 0

    cdef inline uint32_t root(self, uint32_t number) noexcept nogil:
        while self.parents[number] != number:
            self.parents[number] = self.parents[self.parents[number]]
            number = self.parents[number]
        return number

    cdef inline void join(self, uint32_t one, uint32_t other) noexcept nogil:
        one, other = self.root(one), self.root(other)
        self.parents[max(one, other)] = min(one, other)


cdef int split_bundle(
    Bundles bundles, size_t start, const vector[uint32_t]& labels
) except -1 nogil:
    """Gives each label a bundle. There is one for each entry, and less than their number."""
    cdef vector[uint32_t] places, entries
    cdef size_t at, size = labels.size()
    cdef uint32_t end = 0
    places.resize(size)
    for at in range(size):
        places[labels[at]] += 1
    for at in range(size):
        if places[at]:
            bundles.opens_bundle[start + end] = True
            places[at], end = end, end + places[at]
    entries.assign(bundles.entries.begin() + start, bundles.entries.begin() + start + size)
    for at in range(size):
        bundles.entries[start + places[labels[at]]] = entries[at]
        places[labels[at]] += 1
    return 0


cdef uint32_t hash_block(
    DistinctReads distinct, uint32_t entry, size_t block, size_t blocks
) noexcept nogil:
    cdef size_t length = distinct.entries[entry].insert_length // blocks if blocks else 0
    cdef uint64_t hash = 0
    if length >= SHORTEST_SHARED_BLOCK:
        hash = hash_read(distinct.keys.start(entry) + block * length, length)
    return mix(hash, shape_of(&distinct.entries[entry]))


@cython.final
cdef class Bundles:
    """At first there is one, of all the reads that are long enough to have their UMI."""

    def __init__(self, DistinctReads distinct not None):
        cdef size_t entry
        self.distinct = distinct
        self.entries.reserve(distinct.entries.size())
        for entry in range(distinct.entries.size()):
            if not distinct.is_short(entry):
                self.entries.push_back(entry)
        self.opens_bundle.resize(self.entries.size())

    def cursors(self, size_t reads):
        """Shares the bundles out, at least so many distinct reads at a time."""
        cdef size_t start = 0, stop
        shares = []
        while start < self.entries.size():
            stop = min(start + reads, self.entries.size())
            while stop < self.entries.size() and not self.opens_bundle[stop]:
                stop += 1
            shares.append((start, stop))
            start = stop
        return map(self._cursor, shares)

    def _cursor(self, share):
        return BundleCursor(self, *share)

    def sharing_block(self, size_t block, size_t blocks):
        """Joins the reads of one shape whose inserts hash alike in one of so many blocks.

        Inserts with fewer mismatches than there are blocks are equal in at least one. With no
        blocks, or for inserts too short to cut, the shape alone decides.
        """
        cdef Components components = Components()
        cdef vector[uint32_t] hashes
        cdef HashTable firsts
        cdef Slot* slot
        cdef size_t at, size = self.entries.size()
        cdef bint shapes_differ = False
        with nogil:
            hashes.resize(size)
            for at in range(size):
                hashes[at] = hash_block(self.distinct, self.entries[at], block, blocks)
                shapes_differ |= self._shape_at(at) != self._shape_at(0)
            components.reset(size)
            firsts.clear(size // 2)
            for at in range(size):
                prefetch(firsts.home(hashes[min(at + LOOK_AHEAD, size - 1)]))
                slot = firsts.first(hashes[at])
                while shapes_differ and slot.is_used():
                    if self._shape_at(slot.number()) == self._shape_at(at):
                        break
                    slot = firsts.next(slot)
                if slot.is_used():
                    components.parents[at] = slot.number()
                else:
                    firsts.put(slot, hashes[at], at)
        return components

    cdef uint64_t _shape_at(self, size_t place) noexcept nogil:
        return shape_of(&self.distinct.entries[self.entries[place]])

    def split(self, Components components not None):
        """Splits the one bundle into what `sharing_block` has joined."""
        cdef size_t at
        with nogil:
            for at in range(components.parents.size()):
                components.parents[at] = components.root(at)
            split_bundle(self, 0, components.parents)


@cython.final
cdef class BundleCursor:
    """One thread's walk over some of the bundles."""

    def __init__(self, Bundles bundles not None, size_t start, size_t stop):
        self.bundles, self.distinct = bundles, bundles.distinct
        self.start, self.stop = start, stop
        self.table = StringTable()

    cdef bint advance(self) noexcept nogil:
        self.start += self.size
        if self.start == self.stop:
            self.size = 0
            return False
        self.entries, self.size = &self.bundles.entries[self.start], 1
        while self.start + self.size < self.stop:
            if self.bundles.opens_bundle[self.start + self.size]:
                break
            self.size += 1
        return True

    cdef int list_reads(self) except -1 nogil:
        cdef size_t at
        cdef uint32_t entry
        self.texts.resize(self.size)
        self.text_of.resize(self.size)
        for at in range(self.size):
            if self.start + at >= self.fetched:
                self._fetch_from(self.start + at)
            entry, self.text_of[at] = self.entries[at], at
            self.texts[at] = Umi(
                self.distinct.keys.start(entry),
                self.distinct.keys.length(entry),
                self.distinct.entries[entry].reads,
            )
        return 0

    cdef void _fetch_from(self, size_t place) noexcept nogil:
        """Asks for the next reads together, whatever their bundles."""
        cdef size_t at
        self.fetched = min(place + FETCHED, self.stop)
        for at in range(place, self.fetched):
            self.distinct.prefetch_entry(self.bundles.entries[at])
        for at in range(place, self.fetched):
            self.distinct.prefetch_key(self.bundles.entries[at])

    cdef int list_inserts(self) except -1 nogil:
        return self._list_parts(False) if self.distinct.has_umis else self.list_reads()

    cdef int list_umis(self) except -1 nogil:
        return self._list_parts(True) if self.distinct.has_umis else self.list_reads()

    cdef int _list_parts(self, bint umis) except -1 nogil:
        """The distinct UMIs or inserts in order of first appearance, with their reads summed."""
        cdef size_t at, number
        cdef const Entry* entry
        cdef Umi part
        self.list_reads()
        self.table.clear()
        for at in range(self.size):
            entry, part = &self.distinct.entries[self.entries[at]], self.texts[at]
            part.text += entry.insert_length + 1 if umis else 0
            part.length = entry.umi_length if umis else entry.insert_length
            number = self.table.size()
            self.text_of[at] = self.table.add(part.text, part.length)
            if self.text_of[at] == number:
                self.texts[number] = part
            else:
                self.texts[self.text_of[at]].count += part.count
        self.texts.resize(self.table.size())
        return 0


@cython.final
cdef class InsertSplitter:
    """Splits bundles into the sets of inserts that chains of neighbours connect.

    `grouper` has the cluster method at that `threshold`. Unless it must be `exact`, the shortest
    inserts are left together.
    """

    cdef Grouper grouper
    cdef size_t threshold, shortest_searched
    cdef Components components
    cdef vector[Umi] searched
    cdef vector[uint32_t] numbers

    def __init__(self, Grouper grouper not None, threshold, bint exact):
        self.grouper = grouper
        self.threshold = min(threshold, 1 << 30)
        self.shortest_searched = 0 if exact else SHORTEST_SEARCHED_BLOCK * (self.threshold + 1)
        self.components = Components()

    def split(self, BundleCursor bundle not None):
        cdef size_t at
        with nogil:
            while bundle.advance():
                if bundle.size > 1:
                    bundle.list_inserts()
                    self.connect(bundle.texts)
                    for at in range(bundle.size):
                        bundle.text_of[at] = self.components.root(bundle.text_of[at])
                    split_bundle(bundle.bundles, bundle.start, bundle.text_of)

    cdef int connect(self, const vector[Umi]& inserts) except -1 nogil:
        """Searches each narrow range of lengths alone.

        An index cuts all its sequences at the same places, so among trimmed reads the short ones
        would all share their empty last blocks.
        """
        cdef size_t shortest = <size_t>-1, longest = 0, first_short = 0, step, at
        self.components.reset(inserts.size())
        for at in range(inserts.size()):
            if inserts[at].length < self.shortest_searched:
                first_short = at if shortest >= self.shortest_searched else first_short
                self.components.join(first_short, at)
            shortest, longest = min(shortest, inserts[at].length), max(longest, inserts[at].length)
        shortest = max(shortest + self.threshold, self.shortest_searched) - self.threshold
        while longest >= self.shortest_searched:
            # Ranges overlap by the threshold, so that any two neighbours share one.
            step = max(shortest // (2 * self.threshold + 2), self.threshold + 1)
            self.connect_lengths(inserts, shortest, shortest + step + self.threshold - 1)
            if shortest + step + self.threshold > longest:
                break
            shortest += step
        return 0

    cdef int connect_lengths(
        self, const vector[Umi]& inserts, size_t shortest, size_t longest
    ) except -1 nogil:
        cdef size_t group, at
        cdef uint32_t first
        self.searched.clear()
        self.numbers.clear()
        for at in range(inserts.size()):
            if shortest <= inserts[at].length <= longest:
                self.numbers.push_back(at)
                self.searched.push_back(Umi(inserts[at].text, inserts[at].length, 1))
        self.grouper.group(self.searched.data(), self.searched.size())
        for group in range(self.grouper.starts.size() - 1):
            first = self.numbers[self.grouper.members[self.grouper.starts[group]]]
            for at in range(self.grouper.starts[group] + 1, self.grouper.starts[group + 1]):
                self.components.join(first, self.numbers[self.grouper.members[at]])
        return 0
