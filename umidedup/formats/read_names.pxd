# The one parser of read names, for BAM records, FASTQ records and tables.

from libcpp.string cimport string

from umidedup.core.text cimport Text, find, find_byte, make_text, starts_with, text_after


cdef struct Barcodes:
    Text umi
    Text cell


cdef inline Text template_name(Text name) noexcept nogil:
    """The name that both mates share: without a comment, and without /1 or /2."""
    name.length = find_byte(name, c"\t")
    name.length = find_byte(name, c" ")
    return without_mate_number(name)


cdef inline Text without_mate_number(Text name) noexcept nogil:
    if name.length > 2 and name.data[name.length - 2] == c"/":
        if name.data[name.length - 1] in b"12":
            name.length -= 2
    return name


cdef inline size_t find_last_fields(
    Text name, const string& separator, Barcodes* found
) noexcept nogil:
    """NAME_CELL_UMI. Returns the number of separators; without one, nothing is found."""
    cdef size_t field = find(name, separator), separators = 0
    while field < name.length:
        found.cell = make_text(name.data, field)
        found.umi = name = text_after(name, field + separator.size())
        field = find(name, separator)
        separators += 1
    return separators


cdef inline void find_labelled_fields(Text name, Barcodes* found) noexcept nogil:
    """NAME:CELL_ACGT:UMI_ACGT, as the `umis` program writes it."""
    cdef Text field
    while True:
        field = make_text(name.data, find_byte(name, c":"))
        if starts_with(field, "UMI_", 4):
            found.umi = text_after(field, 4)
        elif starts_with(field, "CELL_", 5):
            found.cell = text_after(field, 5)
        if field.length == name.length:
            return
        name = text_after(name, field.length + 1)
