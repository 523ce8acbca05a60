# cython: auto_pickle=False
"""Sorts UMIs into bins by their pigeonhole keys, so that near UMIs share at least one bin.

Keys are hashes. Two that collide only put strangers in one bin, where they are told apart.
"""

from libc.stdint cimport UINT32_MAX, uint32_t
from libcpp.vector cimport vector

from umidedup.neighbours.hashing cimport prefetch, slots_for
from umidedup.neighbours.index cimport MOST_ENTRIES
from umidedup.neighbours.metric cimport Metric

cdef enum:
    READ_AHEAD = 16
    FEW_KEYS = 16
    MOST_KEYS = 4096


cdef bint affordable(Metric metric, size_t blocks) noexcept nogil:
    """Whether the keys fit in memory. Any number of UMIs may have a few each, or n-grams."""
    if blocks <= metric.threshold:
        return True
    cdef double keys = metric.keys_per_umi(blocks)
    cdef double total = keys * metric.size
    if keys > MOST_KEYS or total >= UINT32_MAX:
        return False
    return total <= MOST_ENTRIES or keys <= FEW_KEYS or blocks - 1 == metric.threshold


cdef bint advance(vector[uint32_t]& chosen, size_t choices) noexcept nogil:
    """Steps to the next combination, or returns False after the last."""
    cdef size_t size = chosen.size(), i = size, later
    while i and chosen[i - 1] == choices - size + i - 1:
        i -= 1
    if i == 0:
        return False
    chosen[i - 1] += 1
    for later in range(i, size):
        chosen[later] = chosen[later - 1] + 1
    return True


cdef int count_up(vector[uint32_t]& numbers, size_t size) except -1 nogil:
    cdef size_t i
    numbers.resize(size)
    for i in range(size):
        numbers[i] = i
    return 0


cdef class Bins:
    cdef int fill(self, Metric metric, size_t blocks) except -1 nogil:
        count_up(self.everyone, metric.size)
        return self.fill_with(metric, blocks, self.everyone)

    cdef int fill_with(self, Metric metric, size_t blocks, vector[uint32_t]& umis) except -1 nogil:
        cdef size_t per_umi
        self.bins.assign(1, Bin(0, 0))
        self.members.clear()
        self.bin_of.clear()
        self.keys_per_umi = 0
        if blocks <= metric.threshold:
            self.keys.assign(umis.size(), 0)
            return self._add_keys(umis, 1)
        self.bin_of.reserve(<size_t>metric.keys_per_umi(blocks) * umis.size())
        metric.cut(blocks)
        count_up(self.skipped, metric.threshold)
        while True:
            per_umi = metric.skip(self.skipped.data())
            self.keys.resize(umis.size() * per_umi)
            metric.write_keys(umis.data(), umis.size(), self.keys.data())
            self._add_keys(umis, per_umi)
            if not advance(self.skipped, blocks):
                return 0

    cdef int _number_keys(self) except -1 nogil:
        """Sets `numbers` to the bin of each of `keys`, and counts the bins' members."""
        cdef size_t size = self.keys.size(), mask = slots_for(size) - 1, i, at
        cdef uint32_t tag
        cdef uint32_t* number
        self.slots.assign(mask + 1, Slot(0, 0))
        self.numbers.assign(size, 0)
        cdef Slot* slots = self.slots.data()
        for i in range(size):
            prefetch(&slots[self.keys[min(i + READ_AHEAD, size - 1)] & mask])
            at = self.keys[i] & mask
            tag = self.keys[i] >> 32
            while slots[at].first_use and slots[at].tag != tag:
                at = (at + 1) & mask
            if not slots[at].first_use:
                slots[at] = Slot(tag, i + 1)
                continue
            number = &self.numbers[slots[at].first_use - 1]
            if not number[0]:
                number[0] = self.bins.size()
                self.bins.push_back(Bin(0, 1))
            self.bins[number[0]].size += 1
            self.numbers[i] = number[0]
        return 0

    cdef int _add_keys(self, vector[uint32_t]& umis, size_t per_umi) except -1 nogil:
        cdef size_t size = umis.size(), end = self.members.size(), old_bins = self.bins.size()
        cdef size_t i, key, number
        cdef Bin* bin
        self._number_keys()
        for number in range(old_bins, self.bins.size()):
            bin = &self.bins[number]
            end += bin.size
            bin[0] = Bin(end - bin.size, 0)
        self.members.resize(end)
        self.bin_of.resize((self.keys_per_umi + per_umi) * size)
        for i in range(size):
            for key in range(per_umi):
                number = self.numbers[i * per_umi + key]
                if number:
                    self.bin_of[(self.keys_per_umi + key) * size + i] = number
                    bin = &self.bins[number]
                    self.members[bin.start + bin.size] = umis[i]
                    bin.size += 1
        self.keys_per_umi += per_umi
        return 0
