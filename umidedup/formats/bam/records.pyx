"""Finds the records in inflated BAM blocks, and checks that each is whole."""

cimport cython

from umidedup.core.buffer cimport append
from umidedup.core.prefetch cimport prefetch
from umidedup.formats.bam.bgzf_blocks cimport Blocks, Inflater

from umidedup.errors import InputError
from umidedup.formats.bam.bgzf_blocks import COPY_AGAIN

cdef enum:
    LARGEST_RECORD = 256 << 20
    FIXED_FIELDS = 32
    SHORT_RECORD = 200
    AHEAD_BYTES = 2048


cdef class Batch:
    """Consecutive records, left where they were inflated."""

    def __init__(self, str path, Blocks blocks not None, size_t skip=0, size_t trim=0):
        """Guesses that a record starts behind `skip`, as in files from htslib. A Framer decides."""
        cdef Inflater inflater = Inflater(path, blocks)
        cdef size_t end = blocks.inflated_size - min(trim, blocks.inflated_size)
        self.path, self.content, self.lead = path, inflater.content, b""
        self.first_byte = self.framed_bytes = min(skip, end)
        self.size = end - self.first_byte
        with nogil:
            self.records.reserve(self.size // SHORT_RECORD)
            while inflater.inflate_next():  # Each block is searched while it is in the cache.
                self.find_records(self.framed_bytes, min(self.content.size, end))
        self.content.size = end

    def __len__(self):
        return self.records.size()

    @property
    def end_number(self):
        return self.first_number + self.records.size()

    def location(self, size_t index):
        return location_of(self.at(index))

    def contig(self, size_t index):
        return self.at(index).contig

    def start(self, size_t index):
        return self.at(index).start

    def flag(self, size_t index):
        return self.at(index).flag

    def name(self, size_t index):
        cdef const Record* record = self.at(index)
        cdef size_t size = min(<size_t>record.name_size, <size_t>record.size - FIXED_FIELDS)
        return printable((<const char*>name_of(record))[:size].partition(b"\0")[0])

    def text_tags(self, size_t index):
        cdef const Record* record = self.at(index)
        cdef const uint8_t* tag = tags_of(record)
        tags = {}
        while tag < end_of(record):
            if tag[2] == c"Z":
                tags[printable(tag[:2])] = printable(tag + 3)
            tag = next_tag(tag)
        return tags

    def text_tag(self, size_t index, str name):
        cdef bytes letters = name.encode()
        cdef const uint8_t* tag = find_tag(self.at(index), letters)
        return printable(tag + 3) if tag and tag[2] == c"Z" else None

    def error(self, size_t index, cause, remedy):
        place = f"read {self.name(index)} (record {self.first_number + index + 1})"
        return InputError.at(self.path, place, cause, remedy)

    def start_of_last_location(self):
        """The index of the first of the records at the batch's end that share their location."""
        cdef size_t index = self.records.size() - 1
        cdef uint64_t last = location_of(self.at(index))
        if location_of(self.records[0]) == last:
            return 0
        while index and location_of(self.records[index - 1]) == last:
            index -= 1
        return index

    def part(self, size_t start, size_t end):
        """A copy of some checked records, which does not keep the others in memory."""
        cdef Batch part = Batch.__new__(Batch)
        cdef size_t index
        part.path, part.content, part.lead = self.path, Buffer(), b""
        for index in range(start, end):
            append(part.content, self.at(index), 4 + self.at(index).size)
        part.first_number, part.size = self.first_number + start, part.content.size
        part.find_records(0, part.size)
        return part

    def check(self, int32_t contigs):
        """Raises unless every length and contig number in every record is possible.

        It also sets `first_out_of_order`, if a record sorts before the one in front of it.
        """
        cdef size_t index, count = self.records.size(), out_of_order = 0
        cdef const RecordPointer* records = self.records.data()
        cdef const char* fault = NULL
        cdef uint64_t last_location = 0
        with nogil:
            for index in range(count):
                fault = fault_of(records[index], contigs)
                if fault:
                    break
                if location_of(records[index]) < last_location and not out_of_order:
                    out_of_order = index
                last_location = location_of(records[index])
        if fault:
            raise self.error(index, f"the record is damaged: {fault.decode()}", COPY_AGAIN)
        self.first_out_of_order = out_of_order or None

    cdef const Record* at(self, size_t index) except NULL:
        return self.records.at(index)

    cdef int find_records(self, size_t at, size_t end) except -1 nogil:
        """Goes on until a record is not whole, or states an impossible length."""
        cdef const uint8_t* data = self.content.data
        cdef size_t size, line
        while at + 4 <= end:
            size = load32(data + at)
            if not is_possible_size(size) or size > end - at - 4:
                break
            self.records.push_back(<const Record*>(data + at))
            for line in range(4):  # Only a record's length says where the next is.
                prefetch(data + at + AHEAD_BYTES + 64 * line)
            at += 4 + size
        self.framed_bytes = at
        return 0


cdef inline bint is_possible_size(size_t size) noexcept nogil:
    return FIXED_FIELDS <= size <= LARGEST_RECORD


cdef inline const char* fault_of(const Record* record, int32_t contigs) noexcept nogil:
    cdef size_t bases = record.sequence_length
    cdef size_t fields = record.name_size + 4 * record.cigar_count + (bases + 1) // 2 + bases
    cdef Cigar cigar
    if FIXED_FIELDS + fields > record.size:
        return "the lengths of its fields exceed the record's own length"
    if not record.name_size or name_of(record)[record.name_size - 1]:
        return "its name contradicts the name's stated length"
    if not (-1 <= record.contig < contigs and -1 <= record.mate_contig < contigs):
        return "it names a contig that the header lacks"
    if record.start < -1:
        return "its position is negative"
    if not tags_are_whole(tags_of(record), end_of(record)):
        return "a tag has an unknown type, or a length beyond the record's end"
    cigar = cigar_of(record)
    if bases and cigar.count and not record.flag & UNMAPPED:
        if <size_t>cigar_span(cigar, QUERY_OPERATIONS) != bases:
            return "its CIGAR and its sequence differ in length"
    return NULL


cdef str printable(bytes text):
    if text.isascii() and text.decode().isprintable():
        return text.decode()
    return "".join([chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}" for byte in text])


cdef inline bint tags_are_whole(const uint8_t* tag, const uint8_t* end) noexcept nogil:
    cdef size_t size
    while end - tag >= 4:
        if tag[2] == c"C":  # as in next_tag
            size = 4
        elif value_size(tag[2]):
            size = 3 + value_size(tag[2])
        elif tag[2] in b"ZH":
            size = 4 + length_within(tag + 3, end)
        elif tag[2] == c"B" and end - tag >= 8 and value_size(tag[3]):
            size = 8 + value_size(tag[3]) * load32(tag + 4)
        else:
            return False
        if size > <size_t>(end - tag):
            return False
        tag += size
    return tag == end


cdef inline size_t length_within(const uint8_t* text, const uint8_t* end) noexcept nogil:
    """Without a NUL before `end`, the length reaches to `end` or beyond."""
    cdef size_t at = 0
    cdef uint64_t ends
    while text + at < end:
        ends = load_vector(text + at).equal_to(filled_vector(0)).bits()
        if ends:
            return at + lowest_bit(ends)
        at += 16
    return at


@cython.final
cdef class Framer:
    """Numbers the batches of a stream, and joins the records that straddle them."""

    cdef str path
    cdef Buffer partial
    cdef readonly uint64_t next_number

    def __init__(self, str path, uint64_t first_number=0, bytes lead=b""):
        self.path, self.next_number, self.partial = path, first_number, Buffer(lead)

    @property
    def inside_record(self):
        return self.partial.size > 0

    def frame(self, Batch batch not None):
        """Gives the batch the records that end in it. It follows that of the call before."""
        cdef Buffer content = batch.content
        batch.first_number = self.next_number
        if self.inside_record:
            self.complete_record(batch)
        self.next_number += batch.records.size()
        append(self.partial, content.data + batch.framed_bytes, content.size - batch.framed_bytes)
        self.missing_bytes()
        return batch

    cdef int complete_record(self, Batch batch) except -1:
        cdef size_t step, at = batch.first_byte, carried = self.partial.size
        batch.records.clear()
        while step := min(self.missing_bytes(), batch.content.size - at):
            append(self.partial, batch.content.data + at, step)
            at += step
        if not self.missing_bytes():
            batch.straddling, self.partial = self.partial, Buffer()
            batch.records.push_back(<const Record*>batch.straddling.data)
            batch.lead = batch.straddling.data[:carried]
            batch.size += carried
        with nogil:
            batch.find_records(at, batch.content.size)
        return 0

    cdef size_t missing_bytes(self) except? 0:
        """Raises if the partial record states an impossible length."""
        if self.partial.size < 4:
            return 4 - self.partial.size
        cdef size_t size = load32(self.partial.data)
        if is_possible_size(size):
            return 4 + size - self.partial.size
        raise InputError.at(
            self.path,
            f"record {self.next_number + 1}",
            f"its stated length of {size} bytes is outside the limits, {FIXED_FIELDS} bytes to "
            f"{LARGEST_RECORD >> 20} MiB, so the file is probably damaged",
            COPY_AGAIN,
        )
