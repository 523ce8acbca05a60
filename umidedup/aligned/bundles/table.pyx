"""The open bundles: one entry for each key and UMI, with its count and its best read.

This is the one stage that must see the reads in order, as UMI-tools' random draws depend on it.
"""

import random

cimport cython
from libc.stdint cimport UINT32_MAX, UINT64_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport memmove

from umidedup.aligned.bundles.entry cimport (
    Entry,
    contig_place,
    entry_after,
    key_of,
    make_place,
    place_of,
    tail_of,
    tail_size,
    words_for,
)
from umidedup.aligned.bundles.read_filter cimport Event, Events, note
from umidedup.core.buffer cimport Buffer, append, room
from umidedup.core.hash_table cimport HashTable, Slot
from umidedup.core.mersenne_twister cimport STATE_WORDS, Twister, draw
from umidedup.core.prefetch cimport prefetch

from umidedup.errors import InputError

cdef enum:
    USUAL_ENTRIES = 1 << 15
    PREFETCH_BYTES = 512
    CACHE_BYTES = 4 << 20

cdef struct Frontier:
    uint64_t place
    uint64_t record

END = UINT64_MAX
"""The frontier that closes every bundle."""


def frontier_at(int64_t contig, position=None):
    """The frontier that closes the bundles before a position, or before the contig."""
    if contig < 0:
        return END
    return contig_place(contig) if position is None else make_place(contig, position, False)


@cython.final
cdef class BundleTable:
    cdef readonly Events events
    cdef readonly uint64_t frontier  # places before it are closed
    cdef readonly uint64_t lowest_place
    cdef readonly size_t size
    cdef readonly size_t left_open  # the size after the last closing
    cdef readonly uint64_t oldest  # no entry has a lower record number
    cdef Buffer arena
    cdef HashTable offsets  # of the counting entries in the arena, in words
    cdef Twister twister
    cdef bint draws_at_random, unique_is_final, every_read
    cdef double subset

    def __init__(self, choice):
        state = random.Random(choice.seed).getstate()[1]
        self.twister.state, self.twister.used = state[:STATE_WORDS], state[STATE_WORDS]
        self.draws_at_random = choice.ties == "random"
        self.unique_is_final = choice.multimapping_tag == "XT"
        self.every_read = choice.every_read
        self.subset = choice.subset if choice.subset and choice.draws_in_order else 0
        self.events = Events()
        self.arena = Buffer()
        self.index_again()

    def add(self, Buffer entries not None):
        cdef const Entry* read = <Entry*>entries.data
        cdef const Entry* end = <Entry*>(entries.data + entries.size)
        cdef const Entry* far = read
        cdef const Entry* near = read
        with nogil:
            room(self.arena, entries.size)
            while read < end:
                # A look-up waits for memory twice in a row: for the slot, and for its entry.
                while far < end and <char*>far - <char*>read < 2 * PREFETCH_BYTES:
                    far = self.prefetch_slot(far)
                while near < end and <char*>near - <char*>read < PREFETCH_BYTES:
                    near = self.prefetch_entry(near)
                self.add_read(read)
                read = entry_after(read)

    def close_before(self, uint64_t place, uint64_t record=0):
        """Takes out the entries that lie before the place, and those of reads before the record.

        Also returns the lowest record number that an open entry still holds, or END.
        """
        closed, self.arena = partition(self.arena, Frontier(place, record))
        self.frontier = max(self.frontier, place)
        with nogil:
            self.index_again()
        return closed, self.oldest

    cdef int index_again(self) except -1 nogil:
        cdef size_t offset = 0
        cdef Entry* entry
        # About as many entries are likely to come as there were, unless that was a rare crowd.
        self.offsets.clear(min(self.offsets.size(), <size_t>USUAL_ENTRIES + self.arena.size // 64))
        self.size = 0
        self.lowest_place = self.oldest = UINT64_MAX
        while 8 * offset < self.arena.size:
            entry = self.entry_at(offset)
            self.count_in(entry)
            if entry.count:
                self.offsets.add(entry.hash, offset)
            offset += entry.words
        self.left_open = self.size
        return 0

    cdef inline const Entry* prefetch_slot(self, const Entry* read) noexcept nogil:
        prefetch(self.offsets.home(read.hash))
        return entry_after(read)

    cdef inline const Entry* prefetch_entry(self, const Entry* read) noexcept nogil:
        cdef Slot* slot
        if self.arena.size > CACHE_BYTES:
            slot = self.offsets.first(read.hash)
            prefetch(key_of(self.entry_at(slot.number() * slot.is_used())))
        return entry_after(read)

    cdef int add_read(self, const Entry* read) except -1 nogil:
        if self.subset and draw(&self.twister) >= self.subset:
            note(self.events, Event.NOT_IN_SUBSET)
            return 0
        if read.skipped:
            note(self.events, <Event>read.skipped)
            return 0
        note(self.events, Event.BUNDLED)
        if place_of(read) < self.frontier:
            note(self.events, Event.CAME_LATE)
        cdef Slot* slot = self.slot_for(read)
        cdef uint32_t offset = slot.number()
        if slot.is_used():
            self.count_copy(self.entry_at(offset))
            self.contest(self.entry_at(offset), read)
        else:
            # With copies, the tails are theirs.
            offset = self.store(read, 8 * read.words - self.every_read * tail_size(read))
            self.offsets.put(slot, read.hash, offset)
        if self.every_read:
            self.add_copy(read, offset)
        return 0

    cdef inline Entry* entry_at(self, size_t offset) noexcept nogil:
        return <Entry*>(self.arena.data + 8 * offset)

    cdef inline Slot* slot_for(self, const Entry* read) noexcept nogil:
        cdef Slot* slot = self.offsets.first(read.hash)
        while slot.is_used() and not same_key_and_umi(self.entry_at(slot.number()), read):
            slot = self.offsets.next(slot)
        return slot

    cdef inline int count_copy(self, Entry* held) except -1 nogil:
        if held.count == UINT32_MAX:
            refuse("one UMI has over 4,294,967,295 reads in one bundle")
        held.count += 1
        return 0

    cdef inline void contest(self, Entry* held, const Entry* read) noexcept nogil:
        """MAPQ decides, then the multimapping tag, then a random draw or the reads' score."""
        if read.mapq != held.mapq:
            if read.mapq > held.mapq:
                replace(held, read)
        elif read.multimapping > held.multimapping:
            pass
        elif not self.draws_at_random:
            if read.multimapping < held.multimapping or read.score > held.score:
                replace(held, read)
        elif held.multimapping or not self.unique_is_final:
            # UMI-tools draws even after a win on the tag, and that draw always succeeds.
            self.draw_for_tie(held, read)

    cdef inline void draw_for_tie(self, Entry* held, const Entry* read) noexcept nogil:
        cdef uint64_t ties = held.score + 1 if read.multimapping == held.multimapping else 1
        cdef const Entry* rivals[2]
        rivals[0], rivals[1] = held, read  # No processor could guess a branch here.
        replace(held, rivals[draw(&self.twister) < 1.0 / ties])
        held.score = ties

    cdef int64_t store(self, const Entry* entry, size_t size) except -1 nogil:
        """Appends the first `size` bytes of the entry, and returns their offset."""
        cdef size_t offset = self.arena.size // 8
        if offset >= UINT32_MAX:
            refuse("the reads that must be compared at one time take over 32 GiB")
        append(self.arena, entry, size)
        self.entry_at(offset).words = size // 8
        self.count_in(entry)
        return offset

    cdef inline void count_in(self, const Entry* entry) noexcept nogil:
        self.size += 1
        self.oldest = min(self.oldest, entry.record)
        self.lowest_place = min(self.lowest_place, place_of(entry))

    cdef int add_copy(self, const Entry* read, uint32_t counted_at) except -1 nogil:
        """A copy has a place and a tail. For the rest it points to the entry that counts it."""
        cdef size_t offset = self.store(read, sizeof(Entry) + 8)
        append(self.arena, tail_of(read), tail_size(read))
        cdef Entry* copy = self.entry_at(offset)
        copy.count, copy.link, copy.key_words, copy.umi_length = 0, counted_at, 1, 0
        copy.words += words_for(tail_size(read))
        return 0


cdef int refuse(const char* cause) except -1 with gil:
    raise InputError(
        f"The input is beyond a limit: {cause.decode()}. Split it by cell, gene or sample, or "
        "sample it with --subset."
    )


cdef inline bint same_key_and_umi(const Entry* left, const Entry* right) noexcept nogil:
    cdef size_t word
    if left.key_words != right.key_words or left.umi_length != right.umi_length:
        return False
    for word in range(left.key_words + words_for(left.umi_length)):
        if key_of(left)[word] != key_of(right)[word]:
            return False
    return True


cdef inline void replace(Entry* held, const Entry* read) noexcept nogil:
    held.record, held.score = read.record, read.score
    held.mapq, held.multimapping = read.mapq, read.multimapping
    if tail_size(held):
        memmove(tail_of(held), tail_of(read), tail_size(held))


cdef inline bint stays_open(const Entry* entry, Frontier frontier) noexcept nogil:
    return (place_of(entry) >= frontier.place) & (entry.record >= frontier.record)


cdef tuple partition(Buffer arena, Frontier frontier):
    """The entries before the frontier, and the others. The larger part stays in `arena`."""
    cdef size_t sizes[2]
    cdef Buffer moved = Buffer()
    cdef bint staying
    if frontier.place == UINT64_MAX:
        return arena, moved
    with nogil:
        relink(arena, frontier, sizes)
        staying = sizes[1] > sizes[0]
        room(moved, min(arena.size, 16 * sizes[not staying]))
        move_out(arena, frontier, staying, moved)
    return (moved, arena) if staying else (arena, moved)


cdef void relink(Buffer arena, Frontier frontier, size_t* sizes) noexcept nogil:
    """Points each copy to where its counting entry will be, and finds both parts' words."""
    cdef Entry* entry = <Entry*>arena.data
    cdef bint is_open
    sizes[0] = sizes[1] = 0
    while entry < <Entry*>(arena.data + arena.size):
        is_open = stays_open(entry, frontier)
        if entry.count:
            entry.link = sizes[is_open]
        else:
            entry.link = (<Entry*>(arena.data + 8 * <size_t>entry.link)).link
        sizes[is_open] += entry.words
        entry = entry_after(entry)


cdef int move_out(Buffer arena, Frontier frontier, bint staying, Buffer moved) except -1 nogil:
    """Moves a run of entries at a time, as neighbours mostly belong to the same part."""
    cdef Entry* entry = <Entry*>arena.data
    cdef Entry* end = <Entry*>(arena.data + arena.size)
    cdef Entry* run
    cdef bint is_open
    cdef size_t size
    arena.size = 0
    while entry < end:
        run, is_open = entry, stays_open(entry, frontier)
        while entry < end and stays_open(entry, frontier) == is_open:
            entry = entry_after(entry)
        size = <char*>entry - <char*>run
        if is_open == staying:
            memmove(arena.data + arena.size, run, size)
            arena.size += size
        else:
            append(moved, run, size)
    return 0
