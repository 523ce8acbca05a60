"""Counts identical reads, so that what follows needs memory only for distinct sequences."""

from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint32_t
from libc.string cimport memchr
from libcpp.vector cimport vector

from umidedup.core.buffer cimport Buffer, append, append_byte
from umidedup.core.prefetch cimport prefetch
from umidedup.core.string_table cimport StringTable
from umidedup.formats.sequences.batch cimport Record, SequenceBatch
from umidedup.neighbours.joins.search cimport Texts, Ties, length_of, rank_by, select, text_of
from umidedup.unaligned.labels cimport NO_LABEL, separate
from umidedup.unaligned.read_hash cimport hash_read

cdef enum:
    FEW = 64


cdef class Tally:
    """`named` says that records have names: they are FASTA or FASTQ."""

    def __init__(self, *, int mates, int distance, bint named, bint numbered, bint quoted):
        self.table, self.quotes = StringTable(), Buffer()
        self.mates, self.named, self.numbered, self.quoted = mates, named, numbered, quoted
        self.quote_starts.push_back(0)
        self.dashes = max(<int>DASHES, distance + 1)
        self.counts_rise, self.last_count = True, -1

    def __len__(self):
        """The number of distinct sequences."""
        return self.counts.size()

    def add(self, SequenceBatch reads not None, SequenceBatch mates=None):
        """Raises OverflowError if the counts add up to more than 63 bits."""
        cdef size_t size = reads.records.size(), at
        if mates is None:
            with nogil:
                for at in range((size + FEW - 1) // FEW):
                    self._count_few(&reads.records[at * FEW], min(<size_t>FEW, size - at * FEW))
        else:
            with nogil:
                for at in range(size):
                    self._count_pair(&reads.records[at], &mates.records[at])

    def rank(self, double ratio):
        """Ends the counting. Sequences are numbered by falling count, then length and letters.

        The letters are not sorted for those with less than `ratio` times the lowest count.
        """
        cdef Texts texts = Texts(self.table.text.data, self.table.starts.data(), self.table.size())
        cdef vector[uint32_t] rank_of
        cdef int64_t lowest = INT64_MAX
        cdef size_t at
        with nogil:
            for at in range(texts.size):
                lowest = min(lowest, self.counts[at])
            separate(self.appearance, texts.size)
            rank_by(texts, self.counts.data(), Ties(True, ratio * lowest), self.appearance)
            if self.numbered:
                rank_of.resize(texts.size)
                for at in range(texts.size):
                    rank_of[self.appearance[at]] = at
                for at in range(self.sequence_of_record.size()):
                    if self.sequence_of_record[at] != NO_LABEL:
                        self.sequence_of_record[at] = rank_of[self.sequence_of_record[at]]
        self.sequences = select(texts, self.counts.data(), self.appearance)
        self.table = StringTable()

    def n_rich_reads(self):
        """The ranked reads in which more than a tenth of the letters, and more than two, are N."""
        cdef Texts texts = self.sequences.texts()
        cdef int64_t reads = 0
        cdef int length, unknown
        cdef uint32_t number
        cdef uint8_t letter
        if not texts.size or not memchr(texts.letters, c"N", texts.starts[texts.size]):
            return 0
        for number in range(texts.size):
            length, unknown = length_of(texts, number), 0
            for letter in text_of(texts, number)[:length]:
                unknown += letter == c"N"
            if unknown > max(2, (length - self.dashes * (self.mates - 1)) // 10):
                reads += self.sequences.counts[number]
        return reads

    cdef int _count_few(self, const Record* reads, size_t size) except -1 nogil:
        """A look-up waits for memory three times in a row, so several take each wait together."""
        cdef uint32_t[FEW] hashes, guesses
        cdef int64_t number
        cdef size_t at
        for at in range(size):
            hashes[at] = hash_read(reads[at].sequence, reads[at].length)
        for at in range(size):
            prefetch(self.table.numbers.home(hashes[at]))
        for at in range(size):
            guesses[at] = max(self.table.numbers.home(hashes[at]).number() + 1U, 1U) - 1
            prefetch(self.table.starts.data() + guesses[at])
            prefetch(self.counts.data() + guesses[at])
        for at in range(size):
            prefetch(self.table.start(guesses[at]))
        for at in range(size):
            number = NO_LABEL
            if reads[at].length:
                number = self.table.add_hashed(reads[at].sequence, reads[at].length, hashes[at])
            self._count(reads + at, NULL, number)
        return 0

    cdef int _count_pair(self, const Record* read, const Record* mate) except -1 nogil:
        if read.length == mate.length == 0:
            return self._count(read, mate, NO_LABEL)
        self.joined.assign(read.sequence, read.sequence + read.length)
        self.joined.resize(read.length + self.dashes, <uint8_t>c"-")
        self.joined.insert(self.joined.end(), mate.sequence, mate.sequence + mate.length)
        return self._count(read, mate, self.table.add(self.joined.data(), self.joined.size()))

    cdef int _count(self, const Record* read, const Record* mate, int64_t number) except -1 nogil:
        if read.count > INT64_MAX - self.reads:
            with gil:
                raise OverflowError
        self.counts_rise &= read.count > self.last_count
        self.last_count = read.count
        self.records += 1
        self.reads += read.count
        if self.numbered:
            self.sequence_of_record.push_back(number)
        if number == NO_LABEL:
            self.empty += read.count
        elif <size_t>number < self.counts.size():
            self.counts[number] += read.count
        else:
            self.counts.push_back(read.count)
            if self.quoted:
                self._quote(read)
                if mate:
                    self._quote(mate)
        return 0

    cdef int _quote(self, const Record* read) except -1 nogil:
        if self.named:
            append_byte(self.quotes, c"@" if read.quality else c">")
            append(self.quotes, read.name, read.name_length)
            append_byte(self.quotes, c"\n")
        append(self.quotes, read.sequence, read.length)
        if read.quality:
            append(self.quotes, b"\n+\n", 3)
            append(self.quotes, read.quality, read.length)
        self.quote_starts.push_back(self.quotes.size)
        return 0
