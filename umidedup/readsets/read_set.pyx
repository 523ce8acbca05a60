"""The reads that stand for one sample."""

cimport cython


@cython.auto_pickle(False)
cdef class ReadSet:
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
        cdef size_t number
        for read in self.reads:
            if read.key > last_key:
                continue
            piece = read
            piece.length = min(read.length, length)
            for number in range(read.length // piece.length):
                if part.bases.size() >= most_bases:
                    return part
                part.append(piece, &self.bases[read.start + number * length])
        return part

    cdef int append(self, Read read, const uint8_t* bases) except -1 nogil:
        read.start = self.bases.size()
        self.bases.insert(self.bases.end(), bases, bases + read.length)
        self.reads.push_back(read)
        return 0
