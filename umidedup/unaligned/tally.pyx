"""Counts identical reads, so that what follows needs memory only for distinct sequences."""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint32_t
from libcpp.vector cimport vector

from umidedup.formats.buffer cimport Buffer, append, append_byte
from umidedup.formats.sequence_batch cimport Record, SequenceBatch
from umidedup.neighbours.sequence_set cimport SequenceSet
from umidedup.unaligned.labels cimport NO_LABEL


@cython.auto_pickle(False)
cdef class Tally:
    """`named` says that records have names: they are FASTA or FASTQ."""

    def __init__(self, *, int mates, bint named, bint numbered, bint quoted):
        self.sequences, self.quotes = SequenceSet(), Buffer()
        self.mates, self.named, self.numbered, self.quoted = mates, named, numbered, quoted
        self.quote_starts.push_back(0)

    def add(self, SequenceBatch reads not None, SequenceBatch mates=None):
        """Raises OverflowError if the counts add up to more than 63 bits."""
        cdef const Record* mate = NULL
        cdef size_t at
        if mates is not None:
            mate = mates.records.data()
        with nogil:
            for at in range(reads.records.size()):
                self._count(&reads.records[at], mate + at if mate else mate)

    def rank(self):
        """Ends the counting, and numbers the sequences in the order of SequenceSet.rank."""
        cdef vector[uint32_t] rank_of
        cdef size_t at
        with nogil:
            self.sequences.rank(self.appearance)
            if self.numbered:
                rank_of.resize(self.appearance.size())
                for at in range(rank_of.size()):
                    rank_of[self.appearance[at]] = at
                for at in range(self.sequence_of_record.size()):
                    if self.sequence_of_record[at] != NO_LABEL:
                        self.sequence_of_record[at] = rank_of[self.sequence_of_record[at]]
        self.sequences = self.sequences.select(self.appearance)

    cdef int _count(self, const Record* read, const Record* mate) except -1 nogil:
        cdef size_t known = self.sequences.counts.size()
        cdef int64_t number = NO_LABEL
        if read.count > INT64_MAX - self.reads:
            with gil:
                raise OverflowError
        self.records += 1
        self.reads += read.count
        if read.length == 0 and (not mate or mate.length == 0):
            self.empty += read.count
        elif mate:
            self.joined.assign(read.sequence, read.sequence + read.length)
            self.joined.resize(read.length + DASHES, <uint8_t>c"-")
            self.joined.insert(self.joined.end(), mate.sequence, mate.sequence + mate.length)
            number = self.sequences.add(self.joined.data(), self.joined.size(), read.count)
        else:
            number = self.sequences.add(read.sequence, read.length, read.count)
        if self.numbered:
            self.sequence_of_record.push_back(number)
        if self.quoted and self.sequences.counts.size() > known:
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
