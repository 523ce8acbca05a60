# Text inside a record, which is looked at but not copied.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy, strlen
from libcpp.string cimport string

from umidedup.aligned.hashing cimport hash_bytes
from umidedup.formats.bam_records cimport Record, name_of


cdef struct Text:
    const uint8_t* data
    size_t length


cdef inline Text make_text(const void* data, size_t length) noexcept nogil:
    cdef Text text
    text.data, text.length = <const uint8_t*>data, length
    return text


cdef inline Text text_after(Text text, size_t count) noexcept nogil:
    return make_text(text.data + count, text.length - count)


cdef inline bint starts_with(Text text, const char* prefix, size_t length) noexcept nogil:
    return text.length >= length and not memcmp(text.data, prefix, length)


cdef inline size_t find(Text text, const string& mark) noexcept nogil:
    """The offset of the first `mark`. Without one, or if `mark` is empty, the text's length."""
    cdef const uint8_t* found
    cdef size_t at = 0
    while not mark.empty() and at < text.length:
        found = <const uint8_t*>memchr(text.data + at, mark.data()[0], text.length - at)
        if found == NULL:
            break
        at = found - text.data
        if mark.size() == 1 or starts_with(text_after(text, at), mark.data(), mark.size()):
            return at
        at += 1
    return text.length


cdef inline size_t copy_without(uint8_t* target, Text text, const string& mark) noexcept nogil:
    """Returns the length of the copy."""
    cdef size_t length = 0, piece
    while True:
        piece = find(text, mark)
        memcpy(target + length, text.data, piece)
        length += piece
        if piece == text.length:
            return length
        text = text_after(text, piece + mark.size())


cdef inline bint read_text(const uint8_t* tag, Text* text) noexcept nogil:
    """False if the tag holds no text."""
    if tag[2] not in b"AZH":
        return False
    text[0] = make_text(tag + 3, strlen(<const char*>tag + 3) if tag[2] != c"A" else tag[3] != 0)
    return True


cdef inline Text template_name(const Record* record) noexcept nogil:
    """The name that both mates share: without a comment, and without /1 or /2."""
    cdef Text name = make_text(name_of(record), strlen(<const char*>name_of(record)))
    cdef const uint8_t* space = <const uint8_t*>memchr(name.data, c" ", name.length)
    if space:
        name.length = space - name.data
    if name.length > 2 and name.data[name.length - 2] == c"/":
        if name.data[name.length - 1] in b"12":
            name.length -= 2
    return name


cdef inline uint64_t template_hash(const Record* record) noexcept nogil:
    cdef Text name = template_name(record)
    return hash_bytes(name.data, name.length)
