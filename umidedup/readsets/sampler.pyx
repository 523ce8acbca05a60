"""Draws a bounded sample from a stream of reads: those with the smallest keys.

A random key gives a uniform sample. Of a large genome that would leave no two reads overlapping,
so the key may instead be the smallest hash of the read's 16-mers, its anchor. Then all samples
keep the same few places of the genome, and keep them in depth.
"""

cimport cython
from libc.stdint cimport UINT64_MAX, uint8_t, uint32_t, uint64_t
from libcpp cimport bool
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

cimport umidedup.formats.bam.records as bam
from umidedup.core.huge_pages cimport make_room
from umidedup.core.splitmix cimport scramble, stir
from umidedup.formats.sequences.batch cimport Record, SequenceBatch

ANCHOR_LENGTH = ANCHOR

cdef uint8_t[256] BASE_OF_LETTER = [
    {"A": 0, "C": 1, "G": 2, "T": 3, "U": 3}.get(chr(letter), UNKNOWN) for letter in range(256)
]
cdef uint8_t[16] BASE_OF_NIBBLE = [BASE_OF_LETTER[ord(letter)] for letter in "=ACMGRSVTWYHKDBN"]


cdef uint64_t anchor_key(const uint8_t* bases, size_t length, uint64_t salt) noexcept nogil:
    """The same on both strands; UINT64_MAX for a read without a 16-mer."""
    cdef uint32_t forward = 0, backward = 0
    cdef uint64_t key = UINT64_MAX
    cdef size_t at, known = 0
    for at in range(length):
        known = 0 if bases[at] == UNKNOWN else known + 1
        forward = forward << 2 | bases[at] & 3
        backward = backward >> 2 | <uint32_t>(3 - bases[at]) << 30
        if known >= ANCHOR:
            key = min(key, stir(min(forward, backward) + salt))
    return key


cdef class ReadSet:
    """The reads that stand for one sample."""

    def __len__(self):
        return self.reads.size()

    @property
    def base_count(self):
        return self.bases.size()

    def lengths(self):
        return [read.length for read in self.reads]

    def sequences(self):
        letters = bytes.maketrans(bytes(range(5)), b"ACGTN")
        text = (<char*>self.bases.data())[:self.bases.size()].translate(letters)
        return [text[read.start:read.start + read.length].decode() for read in self.reads]

    def part(self, uint32_t length, uint64_t last_key, double most_bases):
        """The first reads up to `last_key`, with longer ones cut into pieces of `length`."""
        cdef ReadSet part = ReadSet()
        cdef Read read, piece
        cdef const uint8_t* bases
        cdef size_t number
        make_room(part.bases, self.bases.size())
        make_room(part.reads, self.reads.size())
        for read in self.reads:
            piece = read
            piece.length = min(read.length, length)
            for number in range(read.length // piece.length):
                if part.bases.size() >= most_bases:
                    return part
                bases = &self.bases[read.start + number * length]
                # A sample of shorter reads has no match for a piece without the anchor.
                key = read.key if piece.length == read.length else self.key_of(piece, bases)
                if read.key <= last_key and key <= last_key:
                    part.append(piece, bases)
        return part

    cdef uint64_t key_of(self, Read read, const uint8_t* bases) noexcept nogil:
        cdef uint64_t key = UINT64_MAX
        if self.by_anchor:
            key = anchor_key(bases, read.length, self.salt)
        return read.draw if key == UINT64_MAX else key

    cdef int append(self, Read read, const uint8_t* bases) except -1 nogil:
        read.start = self.bases.size()
        self.bases.insert(self.bases.end(), bases, bases + read.length)
        self.reads.push_back(read)
        return 0


cdef bool by_key(const Read& one, const Read& other) noexcept nogil:
    return one.key < other.key if one.key != other.key else one.draw < other.draw


cdef bool by_draw(const Read& one, const Read& other) noexcept nogil:
    return one.draw < other.draw


@cython.final
cdef class Sampler:
    """Keeps at most `most_reads`; by anchor, and so many for each, if `depth` is given."""

    cdef ReadSet kept
    cdef vector[uint8_t] bases
    cdef size_t most_reads, depth
    cdef uint64_t draws
    cdef readonly uint64_t last_key
    cdef readonly uint64_t reads_in, bases_in, repeated, unreadable

    def __init__(self, uint64_t seed, size_t most_reads, depth=None):
        self.kept = ReadSet()
        self.kept.by_anchor = depth is not None
        self.kept.salt = scramble(seed)
        self.most_reads = most_reads
        self.depth = min(depth, most_reads) if depth else 0
        self.last_key = UINT64_MAX

    def add_sequences(self, SequenceBatch batch):
        cdef Record record
        cdef uint8_t* bases
        cdef size_t at
        with nogil:
            for record in batch.records:
                self.bases.resize(record.length)
                bases = self.bases.data()
                for at in range(record.length):
                    bases[at] = BASE_OF_LETTER[record.sequence[at]]
                self.add_read()

    def add_alignments(self, bam.Batch batch):
        cdef const bam.Record* record
        with nogil:
            for record in batch.records:
                if record.flag & (bam.SECONDARY | bam.SUPPLEMENTARY | bam.DUPLICATE):
                    self.reads_in += 1
                    self.repeated += 1
                else:
                    self.unpack(record)
                    self.add_read()

    def finish(self):
        """The sample, in random order, so that its first reads are a sample too."""
        self.thin()
        sort(self.kept.reads.begin(), self.kept.reads.end(), by_draw)
        return self.kept

    cdef int unpack(self, const bam.Record* record) except -1 nogil:
        """Takes the record's bases as they were sequenced."""
        cdef const uint8_t* packed = bam.sequence_of(record)
        cdef size_t at, length = record.sequence_length
        cdef bint is_reversed = record.flag & bam.REVERSE
        cdef uint8_t base
        self.bases.resize(length)
        cdef uint8_t* bases = self.bases.data()
        for at in range(length):
            base = BASE_OF_NIBBLE[packed[at >> 1] >> (0 if at & 1 else 4) & 15]
            if is_reversed:
                bases[length - 1 - at] = complement(base)
            else:
                bases[at] = base
        return 0

    cdef int add_read(self) except -1 nogil:
        """Offers `bases`: whole, or a long read in equal pieces."""
        cdef size_t length = self.bases.size()
        cdef size_t piece, start, pieces = (length + LONGEST_READ - 1) // LONGEST_READ
        cdef uint64_t bases_before = self.bases_in
        for piece in range(pieces):
            start = piece * length // pieces
            self.offer(&self.bases[start], (piece + 1) * length // pieces - start)
        self.reads_in += 1
        self.unreadable += self.bases_in == bases_before
        return 0

    cdef int offer(self, const uint8_t* bases, size_t length) except -1 nogil:
        cdef size_t at, unknown = 0
        cdef Read read
        for at in range(length):
            unknown += bases[at] == UNKNOWN
        if 2 * unknown > length:
            return 0
        self.bases_in += length
        self.draws += 1
        read.length = length
        read.draw = stir(self.kept.salt - self.draws)
        read.key = self.kept.key_of(read, bases)
        if read.key <= self.last_key:
            self.kept.append(read, bases)
            if self.kept.reads.size() >= 2 * self.most_reads:
                self.thin()
        return 0

    cdef int thin(self) except -1 nogil:
        """Applies both limits. The result does not depend on how often this is done."""
        cdef vector[Read] reads
        cdef vector[uint8_t] bases
        cdef size_t number
        reads.swap(self.kept.reads)
        bases.swap(self.kept.bases)
        sort(reads.begin(), reads.end(), by_key)
        for number in range(reads.size()):
            if 0 < self.depth <= number and reads[number - self.depth].key == reads[number].key:
                continue
            if self.kept.reads.size() == self.most_reads:
                self.last_key = reads[number].key - 1
                break
            self.kept.append(reads[number], &bases[reads[number].start])
        while not self.kept.reads.empty() and self.kept.reads.back().key > self.last_key:
            self.kept.bases.resize(self.kept.reads.back().start)
            self.kept.reads.pop_back()
        return 0
