# cython: auto_pickle=False
"""Numbers distinct strings. Unlike a map of std::string, it makes no allocation for each."""

from libc.string cimport memcmp

from umidedup.formats.buffer cimport append

from umidedup.errors import InputError

cdef enum:
    FIRST_SLOTS = 16
    MOST_STRINGS = 2_000_000_000


cdef class StringTable:
    def __cinit__(self):
        self.text = Buffer()
        self.clear()

    def __len__(self):
        return self.size()

    def __getitem__(self, size_t number):
        if number >= self.size():
            raise IndexError(number)
        return self.start(number)[:self.length(number)]

    cdef int clear(self) except -1 nogil:
        self.text.size = 0
        self.starts.assign(1, <uint64_t>0)
        self.slots.assign(<size_t>FIRST_SLOTS, Slot(0, 0))
        return 0

    cdef int64_t add(self, const uint8_t* text, size_t length) except -1 nogil:
        return self.add_hashed(text, length, hash_of(text, length))

    cdef int64_t add_hashed(
        self, const uint8_t* text, size_t length, uint32_t hash
    ) except -1 nogil:
        cdef size_t mask = self.slots.size() - 1, at = hash & mask, number
        while self.slots[at].number:
            number = self.slots[at].number - 1
            if self.slots[at].hash == hash and self.length(number) == length:
                if memcmp(self.start(number), text, length) == 0:
                    return number
            at = (at + 1) & mask
        number = self.size()
        if number == MOST_STRINGS:
            with gil:
                raise InputError("The input has over 2,000,000,000 distinct entries. Split it.")
        append(self.text, text, length)
        self.starts.push_back(self.text.size)
        self.slots[at] = Slot(hash, number + 1)
        if 2 * number > mask:
            self._grow()
        return number

    cdef int _grow(self) except -1 nogil:
        cdef vector[Slot] larger
        cdef size_t mask = 2 * self.slots.size() - 1, at
        cdef Slot slot
        larger.resize(mask + 1)
        for slot in self.slots:
            if slot.number:
                at = slot.hash & mask
                while larger[at].number:
                    at = (at + 1) & mask
                larger[at] = slot
        self.slots.swap(larger)
        return 0
