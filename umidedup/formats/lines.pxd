# A cursor over lines of text, for the parsers that may not make an object for each.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memchr


cdef struct Line:
    uint8_t* start
    uint8_t* end


cdef struct Cursor:
    uint8_t* at
    uint8_t* end
    int64_t line  # the number of the line last taken


cdef inline bint is_blank(uint8_t letter) noexcept nogil:
    return letter == c' ' or c'\t' <= letter <= c'\r'


cdef inline void trim(Line* line) noexcept nogil:
    while line.start < line.end and is_blank((line.end - 1)[0]):
        line.end -= 1
    while line.start < line.end and is_blank(line.start[0]):
        line.start += 1


cdef inline void unquote(Line* field) noexcept nogil:
    if field.end - field.start >= 2 and field.start[0] == c'"' and (field.end - 1)[0] == c'"':
        field.start += 1
        field.end -= 1


cdef inline bint next_line(Cursor* cursor, Line* line) noexcept nogil:
    """Takes the next line that is not blank, trimmed. False if there is no whole one."""
    while True:
        line.start = cursor.at
        line.end = <uint8_t*>memchr(cursor.at, c'\n', cursor.end - cursor.at)
        if line.end == NULL:
            return False
        cursor.at = line.end + 1
        cursor.line += 1
        # Files that were joined with cat keep their byte-order marks.
        if line.start[0] == 0xEF and line.start[1] == 0xBB and line.start[2] == 0xBF:
            line.start += 3
        trim(line)
        if line.start < line.end:
            return True
