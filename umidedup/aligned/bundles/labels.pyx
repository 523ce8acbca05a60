"""Finds what a read is labelled with: its UMI, cell barcode and gene, in its name or its tags."""

import re

cimport cython
from libc.stdint cimport uint8_t, uint64_t

from umidedup.aligned.bundles.read_filter cimport Event
from umidedup.core.byte_vector cimport filled_vector, leading_zeros, load_vector
from umidedup.core.text cimport find, make_text, starts_with, text_after
from umidedup.formats.bam.records cimport (
    Record,
    end_of,
    find_tag,
    is_named,
    name_of,
    next_tag,
    read_text,
    tags_of,
    template_name_of,
)
from umidedup.formats.gtf.index cimport Overlap
from umidedup.formats.read_names cimport find_labelled_fields, find_last_fields

from umidedup.aligned.bundles.advice import suggest_flags
from umidedup.errors import InputError
from umidedup.formats.umi_pattern import UmiPattern

cdef enum:
    LONGEST_BARCODE = 1024
    LONGEST_GENE = 65535
    NO_UMI_IN_NAME = 1000  # Beyond the events: these two end the run.
    NO_CELL_IN_NAME

METHODS = {"read_id": LAST_FIELDS, "umis": LABELLED_FIELDS, "tag": TAGS}


def encode(text):
    return (text or "").encode(errors="surrogateescape")


cdef str decode(Text text, const string& delimiter):
    return text.data[:text.length].replace(delimiter, b"").decode(errors="replace")


cdef inline Text text_of(bytes text):
    return make_text(<const char*>text, len(text))


@cython.final
cdef class BarcodeFinder:
    """For one thread."""

    def __init__(self, source):
        self.source = source
        self.method = METHODS[source.method]
        self.wants_umi, self.wants_cell = source.wants_umi, source.wants_cell
        self.separator = encode(source.separator)
        if self.method == TAGS:
            self.umi_tag, self.umi_split, self.umi_delimiter = map(encode, source.umi_tag)
        if source.cell_tag:
            self.cell_tag, self.cell_split, self.cell_delimiter = map(encode, source.cell_tag)
        if source.pattern:
            self.method, self.pattern = PATTERN, UmiPattern(source.pattern)
            self.pattern_has_cell = self.pattern.has_cell

    def barcodes_of(self, Batch batch not None, size_t index):
        """The read's UMI and cell barcode, or None if it lacks one of them."""
        cdef Barcodes found
        try:
            if self.find_all(batch, index, &found):
                return None
        except InputError:
            return None
        return decode(found.umi, self.umi_delimiter), decode(found.cell, self.cell_delimiter)

    cdef int extract(self, Batch batch, size_t index, Barcodes* found) except -1 nogil:
        """Returns the Event for which the read is skipped, or 0."""
        cdef int skipped = self.find_all(batch, index, found)
        if skipped == NO_UMI_IN_NAME:
            self.refuse(batch, index, "its name holds no UMI where the flags say")
        if skipped == NO_CELL_IN_NAME:
            self.refuse(batch, index, "its name holds no cell barcode where the flags say")
        return skipped

    cdef inline int find_all(self, Batch batch, size_t index, Barcodes* found) except -1 nogil:
        cdef int skipped = 0
        cdef BarcodeTags tags = BarcodeTags(NULL, NULL)
        cdef Text nothing = make_text(<const char*>"", 0)
        found.umi = found.cell = nothing
        if self.method == LABELLED_FIELDS:
            find_labelled_fields(template_name_of(batch.records[index]), found)
        elif self.method != TAGS:
            self.find_in_name(template_name_of(batch.records[index]), found)
        if self.method == PATTERN:
            self.find_by_pattern(batch, index, found)
        if self.method == TAGS or not self.cell_tag.empty():
            tags = self.find_tags(batch.records[index])
        if not self.wants_umi:
            found.umi = nothing
        elif self.method == TAGS:
            skipped = self.read_tag(batch, index, tags.umi, self.umi_split, &found.umi)
        elif not found.umi.length:
            skipped = NO_UMI_IN_NAME
        if skipped or not self.wants_cell:
            found.cell = nothing
        elif not self.cell_tag.empty():
            skipped = self.read_tag(batch, index, tags.cell, self.cell_split, &found.cell)
        elif not found.cell.length:
            skipped = NO_CELL_IN_NAME
        return skipped

    cdef inline void find_in_name(self, Text name, Barcodes* found) noexcept nogil:
        """Mostly, one look at the end of the name finds the UMI."""
        cdef uint64_t separators = 0
        if name.length >= 16 and self.separator.size() == 1 and not self.wants_cell:
            ending = load_vector(name.data + name.length - 16)
            separators = ending.equal_to(filled_vector(self.separator[0])).bits()
        if separators:
            found.umi = text_after(name, name.length - leading_zeros(separators << 48))
        else:
            find_last_fields(name, self.separator, found)

    cdef int find_by_pattern(self, Batch batch, size_t index, Barcodes* found) except -1 nogil:
        if batch is not self.matched_batch:
            self.match_names(batch)
        found.umi = self.matched[index].umi
        if self.pattern_has_cell:
            found.cell = self.matched[index].cell
        return 0

    cdef int match_names(self, Batch batch) except -1 with gil:
        """The whole batch at once, as taking the GIL for each read would stall the threads."""
        cdef const Record* record
        cdef bytes name, umi, cell = b""
        umi_of, cell_of = self.pattern.umi, self.pattern.cell
        self.matched_batch, self.matched_texts = batch, []
        self.matched.clear()
        for record in batch.records:
            name = <const char*>name_of(record)
            umi = umi_of(name)[:LONGEST_BARCODE]
            if self.pattern_has_cell:
                cell = cell_of(name)[:LONGEST_BARCODE]
            self.matched_texts += umi, cell
            self.matched.push_back(Barcodes(text_of(umi), text_of(cell)))
        return 0

    cdef inline BarcodeTags find_tags(self, const Record* record) noexcept nogil:
        cdef BarcodeTags found = BarcodeTags(NULL, NULL)
        cdef const uint8_t* tag = tags_of(record)
        cdef bint lacks_umi = not self.umi_tag.empty(), lacks_cell = not self.cell_tag.empty()
        while tag < end_of(record):
            if lacks_umi and is_named(tag, self.umi_tag.data()):
                found.umi, lacks_umi = tag, False
            if lacks_cell and is_named(tag, self.cell_tag.data()):
                found.cell, lacks_cell = tag, False
            if not (lacks_umi or lacks_cell):
                break
            tag = next_tag(tag)
        return found

    cdef inline int read_tag(
        self, Batch batch, size_t index, const uint8_t* tag, const string& split, Text* barcode
    ) except -1 nogil:
        if tag == NULL:
            return Event.NO_BARCODE_TAG
        if not read_text(tag, barcode):
            self.refuse(batch, index, "its barcode tag holds a number, not text")
        barcode.length = find(barcode[0], split)
        if barcode.length > LONGEST_BARCODE:
            self.refuse(batch, index, "its barcode is longer than the limit of 1,024 letters")
        # STARsolo writes "-" where it found no valid barcode.
        if barcode.length == 0 or (barcode.length == 1 and barcode.data[0] == c"-"):
            return Event.NO_VALID_BARCODE
        return 0

    cdef int refuse(self, Batch batch, size_t index, const char* cause) except -1 with gil:
        raise batch.error(index, cause.decode(), suggest_flags(batch, index, self.source))


cdef class GeneFinder:
    """For one thread. Asks Python's `re` once for each status that it meets."""

    def __init__(self, source):
        """`source` is a GeneSource, or the GeneIndex of an annotation."""
        if isinstance(source, GeneIndex):
            self.annotation = source
            return
        self.gene_tag = source.tag.encode()
        self.status_tag = source.status_tag.encode()
        self.skip_pattern = re.compile(source.skip_regex)
        self.last_unassigned = self.matches(self.last_status)

    cdef int extract(self, Batch batch, size_t index, Text* gene) except -1 nogil:
        """Returns the Event for which the read is skipped, or 0."""
        if self.annotation is not None:
            return self.look_up(batch.records[index], gene)
        cdef const uint8_t* gene_tag = find_tag(batch.records[index], self.gene_tag.c_str())
        cdef const uint8_t* status_tag = gene_tag
        cdef Text status
        if not is_named(<const uint8_t*>self.status_tag.data(), self.gene_tag.data()):
            status_tag = find_tag(batch.records[index], self.status_tag.c_str())
        if gene_tag == NULL or status_tag == NULL:
            return Event.NO_GENE_TAG
        if not (read_text(gene_tag, gene) and read_text(status_tag, &status)):
            return self.refuse(batch, index, "its gene or status tag holds a number, not text")
        if gene.length > LONGEST_GENE:
            return self.refuse(batch, index, "its gene is longer than the limit of 65,535 letters")
        if not gene.length:
            return Event.EMPTY_GENE
        return Event.UNASSIGNED if self.is_unassigned(status) else 0

    cdef int look_up(self, const Record* record, Text* gene) except -1 nogil:
        cdef int overlap = self.annotation.find(record, self.overlapping)
        if overlap == Overlap.ANTISENSE:
            return Event.ANTISENSE_READ
        if overlap == Overlap.UNKNOWN_CONTIG:
            return Event.UNANNOTATED_CONTIG
        if overlap == Overlap.NO_GENE:
            return Event.UNASSIGNED
        gene[0] = self.annotation.gene_id(self.overlapping[0])
        gene.length = min(gene.length, <size_t>LONGEST_GENE)
        return Event.SEVERAL_GENES if self.overlapping.size() > 1 else 0

    cdef int is_unassigned(self, Text status) except -1 nogil:
        cdef size_t length = self.last_status.size()
        if status.length != length or not starts_with(status, self.last_status.data(), length):
            self.last_status.assign(<const char*>status.data, status.length)
            if not self.known.count(self.last_status):
                self.known[self.last_status] = self.matches(self.last_status)
            self.last_unassigned = self.known[self.last_status]
        return self.last_unassigned

    cdef int matches(self, const string& status) except -1 with gil:
        return self.skip_pattern.search(status.decode(errors="replace")) is not None

    cdef int refuse(self, Batch batch, size_t index, const char* cause) except -1 with gil:
        raise batch.error(index, cause.decode(), "Check --gene-tag and --assigned-status-tag")
