# Barcodes at the end of a read's name.

from libc.stdint cimport uint8_t
from libc.string cimport memcmp

from umidedup.formats.lines cimport Line


cdef inline bint split_last(
    Line* name, const uint8_t* separator, size_t length, Line* barcode
) noexcept nogil:
    """Moves what follows the last separator to `barcode`. False if that is nothing."""
    cdef uint8_t* at = name.end
    while at - name.start >= <Py_ssize_t>length:
        if (at - length)[0] == separator[0] and memcmp(at - length, separator, length) == 0:
            barcode.start, barcode.end = at, name.end
            name.end = at - length
            return barcode.start < barcode.end
        at -= 1
    return False


cdef inline void drop_comment(Line* name) noexcept nogil:
    cdef uint8_t* at = name.start
    while at < name.end and at[0] > c' ':
        at += 1
    name.end = at


cdef inline void drop_mate_suffix(Line* name) noexcept nogil:
    cdef uint8_t* suffix = name.end - 2
    if name.end - name.start > 2 and suffix[0] == c'/' and c'1' <= suffix[1] <= c'2':
        name.end = suffix
