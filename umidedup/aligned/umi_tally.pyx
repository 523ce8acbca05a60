# cython: auto_pickle=False
"""For each distinct UMI, how often it had each number of reads: enough for an exact median.

A UMI's tallies are a list in rising order, so finding one takes no more steps than it has reads.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp
from libcpp.pair cimport pair
from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from umidedup.aligned.umi_notes cimport Note, take_note, take_number
from umidedup.neighbours.hashing cimport hash_text, prefetch

cdef enum:
    BATCH = 32


cdef inline int put_number(string& packed, uint32_t number) except -1 nogil:
    packed.append(<const char*>&number, 4)
    return 0


cdef class UmiTally:
    """For one thread at a time."""

    def __cinit__(self):
        self.tallies.resize(1)
        self.slots.resize(1024)

    def __reduce__(self):
        return UmiTally, (), self.pack()

    def __setstate__(self, packed):
        self.add_packed(packed)

    def add(self, bytes notes not None):
        cdef const uint8_t* at = notes
        cdef const uint8_t* end = at + len(notes)
        cdef Note batch[BATCH]
        cdef uint32_t hashes[BATCH]
        cdef size_t left_in_bundle = 0, size, i
        cdef Record* record
        with nogil:
            while at < end:
                size = 0
                while at < end and size < BATCH:
                    if left_in_bundle == 0:
                        left_in_bundle = take_number(&at)
                        continue
                    batch[size] = take_note(&at)
                    hashes[size] = hash_text(0, batch[size].text, batch[size].length)
                    prefetch(&self.slots[hashes[size] & (self.slots.size() - 1)])
                    left_in_bundle -= 1
                    size += 1
                for i in range(size):
                    record = self._find(batch[i].text, batch[i].length, hashes[i])
                    self._tally(record, batch[i].reads).times[BEFORE] += 1
                    if batch[i].molecule_reads:
                        self._tally(record, batch[i].molecule_reads).times[AFTER] += 1

    cdef Record* _find(self, const uint8_t* text, size_t length, uint32_t hash) except NULL nogil:
        if 2 * self.records.size() > self.slots.size():
            self._grow()
        cdef size_t mask = self.slots.size() - 1, at = hash & mask
        cdef Record* record
        while self.slots[at].record:
            if self.slots[at].hash == hash:
                record = &self.records[self.slots[at].record - 1]
                if record.text.size() == length and memcmp(record.text.data(), text, length) == 0:
                    return record
            at = (at + 1) & mask
        self.records.resize(self.records.size() + 1)
        self.records.back().text.assign(<const char*>text, length)
        self.slots[at] = Slot(hash, self.records.size())
        return &self.records.back()

    cdef int _grow(self) except -1 nogil:
        cdef vector[Slot] grown
        cdef size_t mask = 2 * self.slots.size() - 1, at
        cdef Slot slot
        grown.resize(mask + 1)
        for slot in self.slots:
            if slot.record:
                at = slot.hash & mask
                while grown[at].record:
                    at = (at + 1) & mask
                grown[at] = slot
        self.slots.swap(grown)
        return 0

    cdef Tally* _tally(self, Record* record, uint32_t reads) except NULL nogil:
        cdef uint32_t* link = &record.first_tally
        cdef Tally* tally
        while link[0]:
            tally = &self.tallies[link[0]]
            if tally.reads == reads:
                return tally
            if tally.reads > reads:
                break
            link = &tally.next
        cdef Tally added
        added.reads, added.next = reads, link[0]
        added.times[BEFORE] = added.times[AFTER] = 0
        link[0] = self.tallies.size()
        self.tallies.push_back(added)
        return &self.tallies.back()

    def pack(self):
        """For each UMI its length and text, then reads and times for each tally, then a 0."""
        cdef string packed
        cdef Tally* tally
        cdef uint32_t link
        cdef size_t i
        with nogil:
            for i in range(self.records.size()):
                put_number(packed, self.records[i].text.size())
                packed.append(self.records[i].text)
                link = self.records[i].first_tally
                while link:
                    tally = &self.tallies[link]
                    put_number(packed, tally.reads)
                    put_number(packed, tally.times[BEFORE])
                    put_number(packed, tally.times[AFTER])
                    link = tally.next
                put_number(packed, 0)
        return packed

    def add_packed(self, bytes packed not None):
        cdef const uint8_t* at = packed
        cdef const uint8_t* end = at + len(packed)
        cdef uint32_t length, reads
        cdef Record* record
        cdef Tally* tally
        with nogil:
            while at < end:
                length = take_number(&at)
                record = self._find(at, length, hash_text(0, at, length))
                at += length
                reads = take_number(&at)
                while reads:
                    tally = self._tally(record, reads)
                    tally.times[BEFORE] += take_number(&at)
                    tally.times[AFTER] += take_number(&at)
                    reads = take_number(&at)

    def times_by_reads(self):
        """Over all UMIs: reads to times before and after."""
        cdef unordered_map[uint32_t, pair[uint64_t, uint64_t]] totals
        cdef pair[uint64_t, uint64_t]* total
        cdef Tally tally
        with nogil:
            for tally in self.tallies:
                total = &totals[tally.reads]
                total.first += tally.times[BEFORE]
                total.second += tally.times[AFTER]
            totals.erase(0)
        return totals
