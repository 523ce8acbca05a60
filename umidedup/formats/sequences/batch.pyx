"""Batches of reads, and the parser that makes them from text, in place and without the GIL.

dnaio is nearly as fast, but makes an object for each read, which compiled loops cannot use without
the GIL. It also refuses wrapped records, blank lines and trailing spaces.
"""

from collections import namedtuple

from libc.string cimport memcmp, memmove

from umidedup.formats.lines cimport Cursor, Line, is_blank, next_line, trim, unquote

Read = namedtuple("Read", "name sequence quality copies line")

cdef enum Format:
    LINES, COUNTS, FASTA, FASTQ

cdef enum Outcome:
    PARSED, SKIPPED, INCOMPLETE, FAILED
    LETTER, LONG_SEQUENCE, LONG_NAME, COUNT, NO_HEADER, NO_PLUS, QUALITY_LENGTH, QUALITY, CUT_SHORT

MAX_NAME_LENGTH = 65_535
MAX_COUNT = 10**15

cdef int64_t max_name_length = MAX_NAME_LENGTH, max_count = MAX_COUNT
cdef dict FORMATS = {"lines": LINES, "counts": COUNTS, "fasta": FASTA, "fastq": FASTQ}
cdef dict FAULTS = {
    LETTER: "letter",
    LONG_SEQUENCE: "long sequence",
    LONG_NAME: "long name",
    COUNT: "count",
    NO_HEADER: "no header",
    NO_PLUS: "no plus",
    QUALITY_LENGTH: "quality length",
    QUALITY: "quality",
    CUT_SHORT: "cut short",
}
cdef bytes PADDING = bytes(32)

cdef uint8_t[256] BASES  # each letter's normal form, or 0
cdef uint8_t base
for base in b"ACGTUNRYSWKMBDHV":
    BASES[base] = BASES[base | 0x20] = base
BASES[c'.'] = c'N'


cdef inline uint32_t identifier_length(const Record* record) noexcept nogil:
    cdef uint32_t length = 0
    while length < record.name_length and record.name[length] > c' ':
        length += 1
    return length


cdef inline bint is_digit(uint8_t letter) noexcept nogil:
    return c'0' <= letter <= c'9'


cdef bint are_mates(const Record* first, const Record* second) noexcept nogil:
    """Identifiers are equal but for a mate number, as in r/1 and r/2 or r.1_ACGT and r.2_ACGT."""
    cdef uint32_t length = identifier_length(first), at = 0
    if length != identifier_length(second):
        return False
    if memcmp(first.name, second.name, length) == 0:
        return True
    while first.name[at] == second.name[at]:
        at += 1
    return (
        at > 0
        and first.name[at - 1] in b"/._R"
        and first.name[at] in b"1234"
        and second.name[at] in b"1234"
        and (at + 1 == length or not is_digit(first.name[at + 1]))
        and memcmp(first.name + at + 1, second.name + at + 1, length - at - 1) == 0
    )


cdef class SequenceBatch:
    def __len__(self):
        return self.records.size()

    def read(self, size_t index):
        cdef const Record* record = &self.records.at(index)
        return Read(
            record.name[:record.name_length],
            record.sequence[:record.length],
            record.quality[:record.length] if record.quality else None,
            record.count,
            record.line,
        )

    def reads(self):
        return [self.read(index) for index in range(self.records.size())]

    def split(self, size_t size):
        """The first `size` records and the rest, which share this batch's text."""
        cdef SequenceBatch head = SequenceBatch(), tail = SequenceBatch()
        size = min(size, self.records.size())
        head.text = tail.text = self.text
        head.records.assign(self.records.begin(), self.records.begin() + size)
        tail.records.assign(self.records.begin() + size, self.records.end())
        return head, tail

    def deinterleave(self):
        """The first, third, fifth... records, and the others, which share this batch's text."""
        cdef SequenceBatch firsts = SequenceBatch(), seconds = SequenceBatch()
        cdef size_t index
        firsts.text = seconds.text = self.text
        for index in range(self.records.size()):
            (seconds if index % 2 else firsts).records.push_back(self.records[index])
        return firsts, seconds

    def first_stranger(self, SequenceBatch mates not None):
        """The first index at which the two batches' names do not belong together, if any."""
        cdef size_t index
        for index in range(min(self.records.size(), mates.records.size())):
            if not are_mates(&self.records[index], &mates.records[index]):
                return index
        return None


class ParseError(Exception):
    """Its arguments: the kind of fault, the line's number, and the text from the fault on."""


cdef inline bint is_separator(uint8_t letter) noexcept nogil:
    return letter == c',' or letter == c';' or is_blank(letter)


cdef inline bint are_plain_bases(const uint8_t* text, size_t length) noexcept nogil:
    """Has no branch and no table, so that compilers turn it into vector code."""
    cdef uint8_t plain = 1, letter
    cdef size_t at
    for at in range(length):
        letter = text[at]
        plain &= <uint8_t>((letter | 2) == c'C') | <uint8_t>(letter == c'G') | (letter == c'T')
    return plain


cdef inline bint are_printable(const uint8_t* text, size_t length) noexcept nogil:
    cdef uint8_t highest = 0, score
    cdef size_t at
    for at in range(length):
        score = text[at] - 33
        highest = score if score > highest else highest
    return highest <= 93


cdef void join_lines(Cursor cursor, uint8_t* target, size_t length) noexcept nogil:
    """Moves the next `length` letters together. Their lines cannot be parsed again then."""
    cdef uint8_t* end = target + length
    cdef Line line
    while target < end and next_line(&cursor, &line):
        memmove(target, line.start, line.end - line.start)
        target += line.end - line.start


cdef class Parser:
    cdef Format format
    cdef int64_t max_length
    cdef Cursor cursor
    cdef bint verbatim, final
    cdef const uint8_t* fault
    cdef bytearray rest
    cdef size_t expected_records

    def __init__(self, str format, int64_t max_length, int64_t lines_before, bint verbatim):
        self.verbatim = verbatim
        self.format = FORMATS[format]
        self.max_length = max_length
        self.cursor.line = lines_before
        self.rest = bytearray()

    @property
    def line(self):
        return self.cursor.line

    @property
    def held(self):
        """The size of the record that the last parts left unfinished."""
        return len(self.rest)

    def parse(self, list parts not None):
        """The records that these parts of the text complete. No parts mark the end of the file."""
        self.final = not parts
        cdef bytearray text = bytearray().join([self.rest] + (parts or [b"\n"]) + [PADDING])
        cdef SequenceBatch batch = SequenceBatch()
        cdef uint8_t* start = text
        cdef Outcome outcome
        batch.text = text
        batch.records.reserve(self.expected_records)
        self.cursor.at, self.cursor.end = start, start + len(text) - len(PADDING)
        with nogil:
            outcome = self.parse_records(batch)
        if outcome != INCOMPLETE:
            fault = self.fault[:min(self.cursor.end - self.fault, 40)].partition(b"\n")[0]
            raise ParseError(FAULTS[outcome], self.cursor.line, fault.rstrip())
        self.rest = text[self.cursor.at - start:self.cursor.end - start]
        self.expected_records = batch.records.size() * 9 // 8
        return batch

    cdef Outcome parse_records(self, SequenceBatch batch) except FAILED nogil:
        cdef Record record = Record(<const uint8_t*>b"", NULL, NULL, 1, 0, 0, 0)
        cdef Line line
        cdef Outcome outcome
        while next_line(&self.cursor, &line):
            record.line, record.sequence, record.length = self.cursor.line, line.start, 0
            self.fault = line.start
            if self.format == FASTQ:
                outcome = self.fastq_record(line, &record)
            elif self.format == FASTA:
                outcome = self.fasta_record(line, &record)
            elif line.start[0] == c'#':
                outcome = SKIPPED
            else:
                outcome = self.row(line, &record)
            if outcome == PARSED:
                batch.records.push_back(record)
            elif outcome == INCOMPLETE:
                if self.final:
                    self.cursor.line = record.line
                    return CUT_SHORT
                self.cursor.at, self.cursor.line = line.start, record.line - 1
                break
            elif outcome != SKIPPED:
                return outcome
        return INCOMPLETE

    cdef inline Outcome take_name(self, Line header, Record* record) noexcept nogil:
        if header.end - header.start - 1 > max_name_length:
            return LONG_NAME
        record.name = header.start + 1
        record.name_length = header.end - header.start - 1
        return PARSED

    cdef inline Outcome add_bases(self, Line line, Record* record) noexcept nogil:
        """Checks one line of the sequence, and brings its letters to their normal form."""
        cdef uint8_t* at = line.start
        if self.verbatim:
            if not are_printable(line.start, line.end - line.start):
                while are_printable(at, 1):
                    at += 1
                self.fault = at
                return LETTER
        elif not are_plain_bases(line.start, line.end - line.start):
            while at < line.end:
                if not BASES[at[0]]:
                    self.fault = at
                    return LETTER
                at[0] = BASES[at[0]]
                at += 1
        if line.end - line.start > self.max_length - record.length:
            return LONG_SEQUENCE
        if record.length == 0:
            record.sequence = line.start
        record.length += line.end - line.start
        return PARSED

    cdef inline Outcome row(self, Line line, Record* record) noexcept nogil:
        cdef Line number
        while is_separator((line.end - 1)[0]):  # a spreadsheet's empty cells
            line.end -= 1
            if line.end == line.start:
                return SKIPPED
        if self.format == COUNTS:
            number = line
            while number.start < line.end and not is_separator(number.start[0]):
                number.start += 1
            line.end = number.start
            while number.start < number.end and is_separator(number.start[0]):
                number.start += 1
            record.count = parse_count(number)
            if record.count < 0:
                self.fault = number.start
                return COUNT
        unquote(&line)
        return self.add_bases(line, record)

    cdef inline Outcome fastq_record(self, Line header, Record* record) noexcept nogil:
        cdef Cursor at_bases = self.cursor
        cdef Line line
        cdef Outcome outcome
        cdef size_t lines = 0
        if header.start[0] != c'@':
            return NO_HEADER
        if self.take_name(header, record) != PARSED:
            return LONG_NAME
        while True:
            if not next_line(&self.cursor, &line):
                return INCOMPLETE
            if line.start[0] == c'+':
                break
            outcome = self.add_bases(line, record)
            if line.start[0] == c'@' or (lines and outcome == LETTER):
                self.fault = line.start
                return NO_PLUS
            if outcome != PARSED:
                return outcome
            lines += 1
        outcome = self.take_qualities(record)
        if outcome == PARSED and lines > 1:
            join_lines(at_bases, <uint8_t*>record.sequence, record.length)
        return outcome

    cdef inline Outcome take_qualities(self, Record* record) noexcept nogil:
        """A line of qualities may start with @, so only their number tells where they end."""
        cdef Cursor at_qualities = self.cursor
        cdef Line line
        cdef size_t lines = 0, length = 0
        cdef int64_t first_line = 0
        record.quality = record.sequence  # for an empty read, which has only blank lines
        while length < record.length and next_line(&self.cursor, &line):
            if lines == 0:
                record.quality, first_line = line.start, self.cursor.line
            lines += 1
            length += line.end - line.start
        if length < record.length and not (self.final and lines):
            return INCOMPLETE
        if length != record.length:
            self.cursor.line = first_line
            return QUALITY_LENGTH
        if lines > 1:
            join_lines(at_qualities, <uint8_t*>record.quality, length)
        return PARSED if are_printable(record.quality, length) else QUALITY

    cdef Outcome fasta_record(self, Line header, Record* record) noexcept nogil:
        cdef Cursor at_bases = self.cursor, ahead = self.cursor
        cdef Line line
        cdef Outcome outcome
        if self.take_name(header, record) != PARSED:
            return LONG_NAME
        while next_line(&ahead, &line):
            if line.start[0] == c'>':
                break
            self.cursor = ahead
            outcome = self.add_bases(line, record)
            if outcome != PARSED:
                return outcome
        else:
            if not self.final:
                return INCOMPLETE
        join_lines(at_bases, <uint8_t*>record.sequence, record.length)
        return PARSED


cdef int64_t parse_count(Line number) noexcept nogil:
    """A whole number, also as a table program writes it ("12.0", "1.5e+07"), or else -1."""
    cdef int64_t count, exponent = 0, decimals = 0
    cdef uint8_t* point
    unquote(&number)
    trim(&number)
    count = take_digits(&number, 0)
    if count >= 0 and number.start < number.end and number.start[0] == c'.':
        point = number.start = number.start + 1
        count = take_digits(&number, count)
        decimals = number.start - point
        if decimals == 3 and number.start == number.end:  # the point could mark thousands
            return -1
    if number.start + 1 < number.end and number.start[0] | 0x20 == c'e':
        number.start += 1 + (number.start[1] == c'+')
        exponent = take_digits(&number, 0)
    if count < 0 or not 0 <= exponent <= 15 or number.start != number.end:
        return -1
    while decimals > exponent and count % 10 == 0:
        count, decimals = count // 10, decimals - 1
    while decimals < exponent and count <= max_count:
        count, decimals = count * 10, decimals + 1
    return count if decimals == exponent and count <= max_count else -1


cdef inline int64_t take_digits(Line* number, int64_t value) noexcept nogil:
    """`value` with the digits at the start of `number` appended, or -1 for none or too many."""
    cdef uint8_t* first = number.start
    while number.start < number.end and c'0' <= number.start[0] <= c'9':
        value = 10 * value + (number.start[0] - c'0')
        if value > max_count:
            return -1
        number.start += 1
    return value if number.start > first else -1
