"""Counts identical reads, so that memory follows the distinct ones.

Names and qualities do not stay here. They leave as notes, in input order, for the caller to store
until it is known which reads are kept. Only the counting must be done by one thread at a time.
"""

cimport cython
from libcpp.string cimport string

from umidedup.core.buffer cimport Buffer, append, append_byte, room
from umidedup.core.hash_table cimport Slot
from umidedup.core.text cimport Text, find_byte, make_text
from umidedup.formats.read_names cimport Barcodes, find_last_fields, template_name
from umidedup.formats.sequences.batch cimport Record, SequenceBatch
from umidedup.unaligned.read_hash cimport hash_read

from umidedup.unaligned.collapse.options import MAX_UMI_LENGTH

cdef enum:
    FEW = 64

cdef size_t max_umi_length = MAX_UMI_LENGTH


cdef struct Key:
    size_t start
    uint32_t length
    uint32_t hash
    Entry alone  # the entry that the read would start
    uint32_t entry
    bint needs_note


class NoUmiError(Exception):
    """Its arguments: the read whose name has no usable UMI, and what stands in the UMI's place."""


cdef inline void make_upper_case(uint8_t* text, size_t length) noexcept nogil:
    cdef size_t at
    for at in range(length):
        if c'a' <= text[at] <= c'z':
            text[at] -= c'a' - c'A'


cdef inline bint is_bases(Text text) noexcept nogil:
    """Whether it could be a UMI of one or more parts, and is not a coordinate or a word, say."""
    cdef size_t at
    for at in range(text.length):
        if text.data[at] not in b"ACGTUNRYSWKMBDHVacgtunryswkmbdhv+-_:":
            return False
    return True


cdef inline bint is_homopolymer(const uint8_t* umi, size_t length) noexcept nogil:
    cdef size_t at
    for at in range(1, length):
        if umi[at] != umi[0]:
            return False
    return length >= 4


cdef inline Text last_field(const Record* read, const string& separator) noexcept nogil:
    cdef Barcodes found
    found.umi = make_text(read.name, 0)
    find_last_fields(template_name(make_text(read.name, read.name_length)), separator, &found)
    return found.umi


@cython.final
cdef class KeyedBatch:
    """A batch of reads or pairs with their keys. One of the three `key_by` methods makes these."""

    cdef SequenceBatch reads, mates
    cdef Buffer text
    cdef vector[Key] keys
    cdef size_t umi_prefix, most_ns
    cdef int64_t first_note, homopolymer_reads, n_rich_reads
    cdef uint8_t lowest_quality, highest_quality

    def __init__(self, SequenceBatch reads not None, SequenceBatch mates, size_t most_ns):
        self.reads, self.mates, self.most_ns = reads, mates, most_ns
        self.text = Buffer(capacity=len(reads.text))
        self.keys.reserve(reads.records.size())
        self.lowest_quality = 255

    def key_by_prefix(self, size_t umi_length):
        """The UMI opens the read, or with a length of 0 there is none."""
        cdef size_t at
        cdef const Record* read
        self.umi_prefix = umi_length
        with nogil:
            for at in range(self.reads.records.size()):
                read = &self.reads.records[at]
                self.add_key(make_text(read.sequence, self.prefix_of(read)))

    def key_by_separator(self, string separator):
        cdef size_t at
        cdef Text umi
        with nogil:
            for at in range(self.reads.records.size()):
                umi = last_field(&self.reads.records[at], separator)
                if not (0 < umi.length <= max_umi_length and is_bases(umi)):
                    with gil:
                        raise NoUmiError(self.reads.read(at), umi.data[:umi.length])
                self.add_key(umi)

    def key_by_pattern(self, pattern):
        cdef size_t at
        cdef const Record* read
        cdef bytes umi
        for at in range(self.reads.records.size()):
            read = &self.reads.records[at]
            umi = pattern.umi(read.name[:read.name_length])
            if not 0 < len(umi) <= MAX_UMI_LENGTH:
                raise NoUmiError(self.reads.read(at), umi)
            self.add_key(make_text(<const char*>umi, len(umi)))

    def notes(self):
        """Once it is counted: the first note's serial number, and the notes."""
        cdef Buffer notes = Buffer()
        cdef size_t at, size = 0
        with nogil:
            for at in range(self.keys.size()):
                if self.keys[at].needs_note:
                    size += self.note_header(at).size
            room(notes, size)
            for at in range(self.keys.size()):
                if self.keys[at].needs_note:
                    self.add_note(at, notes)
        return self.first_note, notes

    cdef inline size_t prefix_of(self, const Record* read) noexcept nogil:
        return self.umi_prefix if read.length >= self.umi_prefix else 0

    cdef inline const Record* mate_at(self, size_t at) noexcept nogil:
        if self.mates is None:
            return NULL
        return &self.mates.records[at]

    cdef int add_key(self, Text umi) except -1 nogil:
        cdef const Record* read = &self.reads.records[self.keys.size()]
        cdef const Record* mate = self.mate_at(self.keys.size())
        cdef size_t prefix = self.prefix_of(read)
        self.keys.resize(self.keys.size() + 1)
        cdef Key* key = &self.keys.back()
        key.start = self.text.size
        key.alone.first_length, key.alone.umi_length = read.length - prefix, umi.length
        key.alone.best_quality = self.sum_qualities(read)
        append(self.text, read.sequence + prefix, read.length - prefix)
        if mate:
            append_byte(self.text, MATE_MARK)
            append(self.text, mate.sequence, mate.length)
            key.alone.best_quality += self.sum_qualities(mate)
        key.alone.insert_length = self.text.size - key.start
        if umi.length:
            self.add_umi(umi)
        key.length = self.text.size - key.start
        key.hash = hash_read(self.text.data + key.start, key.length)
        self.n_rich_reads += self.is_n_rich(make_text(self.text.data + key.start, key.length))
        return 0

    cdef int add_umi(self, Text umi) except -1 nogil:
        append_byte(self.text, UMI_MARK)
        append(self.text, umi.data, umi.length)
        cdef uint8_t* copy = self.text.data + self.text.size - umi.length
        make_upper_case(copy, umi.length)
        self.homopolymer_reads += is_homopolymer(copy, umi.length)
        return 0

    cdef inline bint is_n_rich(self, Text key) noexcept nogil:
        cdef size_t at, ns = 0
        for at in range(find_byte(key, c'N'), key.length):
            ns += key.data[at] == c'N'
        return ns > self.most_ns

    cdef inline uint32_t sum_qualities(self, const Record* read) noexcept nogil:
        """Also notes their range, which shows their encoding."""
        cdef uint8_t lowest = self.lowest_quality, highest = self.highest_quality
        cdef uint32_t total = 0
        cdef size_t at
        for at in range(read.length):
            total += read.quality[at]
            lowest, highest = min(lowest, read.quality[at]), max(highest, read.quality[at])
        self.lowest_quality, self.highest_quality = lowest, highest
        return total

    cdef inline NoteHeader note_header(self, size_t at) noexcept nogil:
        cdef const Record* mate = self.mate_at(at)
        cdef NoteHeader header
        header.entry = self.keys[at].entry
        header.name_lengths[0] = self.reads.records[at].name_length
        header.name_lengths[1] = mate.name_length if mate else 0
        header.size = sizeof(header) + header.name_lengths[0] + header.name_lengths[1]
        header.size += self.keys[at].alone.first_length + (mate.length if mate else 0)
        return header

    cdef int add_note(self, size_t at, Buffer notes) except -1 nogil:
        cdef const Record* read = &self.reads.records[at]
        cdef const Record* mate = self.mate_at(at)
        cdef NoteHeader header = self.note_header(at)
        append(notes, &header, sizeof(header))
        append(notes, read.name, read.name_length)
        append(notes, read.quality + self.prefix_of(read), self.keys[at].alone.first_length)
        if mate:
            append(notes, mate.name, mate.name_length)
            append(notes, mate.quality, mate.length)
        return 0


cdef void prefetch_look_ups(DistinctReads distinct, const Key* keys, size_t size) noexcept nogil:
    """A look-up waits for memory three times in a row, so a few take each wait together."""
    cdef uint32_t[FEW] known
    cdef size_t at, hits = 0
    cdef Slot* slot
    for at in range(size):
        prefetch(distinct.keys.numbers.home(keys[at].hash))
    for at in range(size):
        slot = distinct.keys.numbers.first(keys[at].hash)
        known[hits] = slot.number()
        hits += slot.is_used()
    for at in range(hits):
        distinct.prefetch_entry(known[at])
    for at in range(hits):
        distinct.prefetch_key(known[at])


cdef int count_key(DistinctReads distinct, Key* key, const uint8_t* text) except -1 nogil:
    key.entry = distinct.keys.add_hashed(text + key.start, key.length, key.hash)
    if key.entry == distinct.entries.size():
        distinct.entries.push_back(key.alone)
    cdef Entry* entry = &distinct.entries[key.entry]
    cdef bint is_best = entry.reads == 0 or key.alone.best_quality > entry.best_quality
    if is_best:
        entry.best_quality, entry.best_note = key.alone.best_quality, distinct.notes
    entry.reads += 1
    key.needs_note = is_best or distinct.notes_all
    distinct.notes += key.needs_note
    distinct.short_reads += distinct.is_short(key.entry)
    return 0


cdef inline double mean_quality(DistinctReads distinct, const Entry* entry) noexcept nogil:
    cdef size_t bases = entry.insert_length + distinct.umi_prefix - (distinct.mates - 1)
    return <double>entry.best_quality / bases if bases else 0


@cython.final
cdef class DistinctReads:
    """With `notes_all` every read gets a note, and otherwise only the best so far of its key."""

    def __init__(self, *, bint paired, bint has_umis, uint32_t umi_prefix, bint notes_all):
        self.keys = StringTable()
        self.mates = 1 + paired
        self.has_umis, self.umi_prefix, self.notes_all = has_umis, umi_prefix, notes_all
        self.lowest_quality = 255

    def __len__(self):
        return self.entries.size()

    def count(self, KeyedBatch batch not None):
        """Takes the batches in input order, and hands each back."""
        cdef size_t at, size = batch.keys.size()
        batch.first_note = self.notes
        with nogil:
            for at in range(size):
                if at % FEW == 0:
                    prefetch_look_ups(self, &batch.keys[at], min(size - at, <size_t>FEW))
                count_key(self, &batch.keys[at], batch.text.data)
        self.reads += size
        self.homopolymer_reads += batch.homopolymer_reads
        self.n_rich_reads += batch.n_rich_reads
        self.lowest_quality = min(self.lowest_quality, batch.lowest_quality)
        self.highest_quality = max(self.highest_quality, batch.highest_quality)
        return batch

    def sample_umis(self, int64_t size):
        """The UMIs of `size` reads that are spread evenly over the distinct ones."""
        cdef int64_t passed = 0, taken = 0, reads = self.reads - self.short_reads
        cdef size_t entry
        umis = []
        size = min(size, reads)
        for entry in range(self.entries.size()):
            if self.entries[entry].umi_length:
                passed += self.entries[entry].reads
                while taken * reads < passed * size:
                    umis.append(self.umi_of(entry)[:self.entries[entry].umi_length])
                    taken += 1
        return umis

    cdef void recall(self, const uint8_t* note, Fragment* fragment) noexcept nogil:
        cdef NoteHeader header
        cdef size_t number, start = 0, end
        cdef Mate* mate
        memcpy(&header, note, sizeof(header))
        note += sizeof(header)
        fragment.entry = header.entry
        end = self.entries[header.entry].first_length
        for number in range(self.mates):
            mate = &fragment.mates[number]
            mate.name, mate.name_length = note, header.name_lengths[number]
            mate.bases, mate.length = self.keys.start(header.entry) + start, end - start
            mate.quality = note + mate.name_length
            note = mate.quality + mate.length
            start, end = end + 1, self.entries[header.entry].insert_length

    cdef bint is_better(self, uint32_t entry, uint32_t other) noexcept nogil:
        cdef const Entry* one = &self.entries[entry]
        cdef const Entry* two = &self.entries[other]
        if one.reads != two.reads:
            return one.reads > two.reads
        cdef double lead = mean_quality(self, one) - mean_quality(self, two)
        return lead > 0 if lead else one.best_note < two.best_note
