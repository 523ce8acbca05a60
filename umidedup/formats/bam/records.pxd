# The layout of a BAM record (SAM specification, 4.2), on a little-endian machine.
# The accessors trust their record: Batch.check must have passed it. It must also lie in a Buffer,
# as its text is searched a vector at a time.

from libc.stdint cimport UINT32_MAX, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy
from libcpp.vector cimport vector

from umidedup.core.buffer cimport Buffer
from umidedup.core.byte_vector cimport ByteVector, filled_vector, load_vector, lowest_bit
from umidedup.core.hashing cimport hash_bytes
from umidedup.core.text cimport Text, make_text
from umidedup.formats.read_names cimport without_mate_number


cdef packed struct Record:
    uint32_t size  # of all that follows this field
    int32_t contig
    int32_t start
    uint8_t name_size  # with its NUL
    uint8_t mapq
    uint16_t bin
    uint16_t cigar_count
    uint16_t flag
    uint32_t sequence_length
    int32_t mate_contig
    int32_t mate_start
    int32_t template_length

ctypedef const Record* RecordPointer

cdef enum:
    PAIRED = 0x1
    UNMAPPED = 0x4
    MATE_UNMAPPED = 0x8
    REVERSE = 0x10
    READ1 = 0x40
    READ2 = 0x80
    SECONDARY = 0x100
    DUPLICATE = 0x400
    SUPPLEMENTARY = 0x800

cdef enum:
    SKIP = 3
    SOFT_CLIP = 4
    QUERY_OPERATIONS = 0b110010011  # M I S = X
    REFERENCE_OPERATIONS = 0b110001101  # M D N = X

cdef enum:
    NO_QUALITY = 0xFF

cdef struct Cigar:
    const uint8_t* data
    uint32_t count


cdef class Batch:
    cdef vector[RecordPointer] records
    cdef Buffer content
    cdef Buffer straddling  # a first record that began in an earlier batch
    cdef size_t first_byte, framed_bytes
    cdef readonly str path
    cdef readonly uint64_t first_number
    cdef readonly size_t size
    cdef readonly bytes lead
    cdef readonly object first_out_of_order

    cdef const Record* at(self, size_t index) except NULL
    cdef int find_records(self, size_t at, size_t end) except -1 nogil


cdef inline uint32_t load32(const uint8_t* data) noexcept nogil:
    cdef uint32_t value
    memcpy(&value, data, 4)
    return value


cdef inline uint64_t locate(int32_t contig, int32_t start) noexcept nogil:
    """A number that rises through a sorted file; reads without a contig come last."""
    return <uint64_t>-1 if contig < 0 else <uint64_t>contig << 32 | <uint32_t>start + 1


cdef inline uint64_t location_of(const Record* record) noexcept nogil:
    return locate(record.contig, record.start)


cdef inline const uint8_t* name_of(const Record* record) noexcept nogil:
    return <const uint8_t*>(record + 1)


cdef inline size_t length_before(const uint8_t* text, uint8_t mark) noexcept nogil:
    """Up to the first `mark` or NUL. For short texts, a call of strlen would take longer."""
    cdef size_t at = 0
    cdef ByteVector letters
    cdef uint64_t ends
    while True:
        letters = load_vector(text + at)
        ends = (letters.equal_to(filled_vector(0)) | letters.equal_to(filled_vector(mark))).bits()
        if ends:
            return at + lowest_bit(ends)
        at += 16


cdef inline Text template_name_of(const Record* record) noexcept nogil:
    """In a BAM record's name, only a space can start a comment."""
    return without_mate_number(make_text(name_of(record), length_before(name_of(record), c" ")))


cdef inline uint64_t template_hash(const Record* record) noexcept nogil:
    cdef Text name = template_name_of(record)
    return hash_bytes(name.data, name.length)


cdef inline const uint8_t* sequence_of(const Record* record) noexcept nogil:
    return name_of(record) + record.name_size + 4 * record.cigar_count


cdef inline const uint8_t* qualities_of(const Record* record) noexcept nogil:
    return sequence_of(record) + (<size_t>record.sequence_length + 1) // 2


cdef inline uint64_t summed_quality(const Record* record) noexcept nogil:
    cdef const uint8_t* qualities = qualities_of(record)
    cdef uint64_t total = 0
    cdef size_t index
    if record.sequence_length and qualities[0] != NO_QUALITY:
        for index in range(record.sequence_length):
            total += qualities[index]
    return min(total, <uint64_t>UINT32_MAX)


cdef inline const uint8_t* tags_of(const Record* record) noexcept nogil:
    return qualities_of(record) + record.sequence_length


cdef inline const uint8_t* end_of(const Record* record) noexcept nogil:
    return <const uint8_t*>record + 4 + record.size


cdef extern from * nogil:
    """
    static constexpr struct TagValueSizes {
        uint8_t of[256] = {};
        constexpr TagValueSizes() {
            of['A'] = of['c'] = of['C'] = 1;
            of['s'] = of['S'] = 2;
            of['i'] = of['I'] = of['f'] = 4;
            of['d'] = 8;
        }
    } tag_value_sizes;
    """
    const uint8_t* VALUE_SIZES "tag_value_sizes.of"


cdef inline size_t value_size(uint8_t kind) noexcept nogil:
    """The size of a tag's value of this type; 0 unless that is fixed."""
    return VALUE_SIZES[kind]


cdef inline const uint8_t* next_tag(const uint8_t* tag) noexcept nogil:
    if tag[2] == c"C":  # The commonest type. A processor can guess this, but not a look-up.
        return tag + 4
    if value_size(tag[2]):
        return tag + 3 + value_size(tag[2])
    if tag[2] == c"B":
        return tag + 8 + value_size(tag[3]) * load32(tag + 4)
    return tag + 4 + length_before(tag + 3, 0)


cdef inline bint is_named(const uint8_t* tag, const char* name) noexcept nogil:
    return not memcmp(tag, name, 2)


cdef inline const uint8_t* find_tag(const Record* record, const char* name) noexcept nogil:
    """The tag (two letters, a type, a value), or NULL."""
    cdef const uint8_t* tag = tags_of(record)
    while tag < end_of(record):
        if is_named(tag, name):
            return tag
        tag = next_tag(tag)
    return NULL


cdef inline bint read_integer(const uint8_t* tag, int64_t* value) noexcept nogil:
    """False if the tag holds no integer."""
    cdef size_t bits = 8 * value_size(tag[2])
    if tag[2] not in b"cCsSiI":
        return False
    value[0] = 0
    memcpy(value, tag + 3, bits // 8)
    if tag[2] in b"csi" and value[0] >> (bits - 1):
        value[0] -= <int64_t>1 << bits
    return True


cdef inline bint read_text(const uint8_t* tag, Text* text) noexcept nogil:
    """False if the tag holds no text."""
    if tag[2] not in b"AZH":
        return False
    text[0] = make_text(tag + 3, length_before(tag + 3, 0) if tag[2] != c"A" else tag[3] != 0)
    return True


cdef inline uint32_t operation(Cigar cigar, size_t index) noexcept nogil:
    return cigar.data[4 * index] & 15


cdef inline uint32_t operation_length(Cigar cigar, size_t index) noexcept nogil:
    return load32(cigar.data + 4 * index) >> 4


cdef inline int64_t cigar_span(Cigar cigar, uint32_t operations) noexcept nogil:
    cdef int64_t span = 0
    cdef size_t index
    if cigar.count == 1:  # Most are, and the loop is slow to start once it has been vectorised.
        return (operations >> operation(cigar, 0) & 1) * operation_length(cigar, 0)
    for index in range(cigar.count):
        span += (operations >> operation(cigar, index) & 1) * operation_length(cigar, index)
    return span


cdef inline Cigar cigar_of(const Record* record) noexcept nogil:
    """Over 65,535 operations stand in the CG tag, behind a clip of the whole read."""
    cdef Cigar cigar
    cdef const uint8_t* tag
    cigar.data, cigar.count = name_of(record) + record.name_size, record.cigar_count
    if cigar.count and load32(cigar.data) == record.sequence_length << 4 | SOFT_CLIP:
        tag = find_tag(record, "CG")
        if tag and tag[2] == c"B" and tag[3] in b"Ii" and load32(tag + 4) >= cigar.count:
            cigar.data, cigar.count = tag + 8, load32(tag + 4)
    return cigar
