"""Copies records to the output as their assignments say: for dedup, and for group."""

cimport cython
from libc.stdint cimport UINT32_MAX, UINT64_MAX, uint8_t, uint32_t, uint64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from umidedup.aligned.bundles.molecules cimport Role
from umidedup.aligned.bundles.read_filter cimport (
    Contigs,
    Events,
    ReadFilter,
    gene_of_contig,
    times_passed,
)
from umidedup.aligned.mates.matching cimport Match, MateFinder
from umidedup.aligned.output.assignments cimport Assignment, Assignments, assignment_of
from umidedup.core.buffer cimport Buffer, room
from umidedup.core.prefetch cimport prefetch
from umidedup.core.sorting cimport Keyed, sort_keyed
from umidedup.formats.bam.editing cimport (
    add_decimal_tag,
    add_integer_tag,
    add_text_tag,
    begin_record,
    copy_record,
    end_record,
)
from umidedup.formats.bam.records cimport (
    DUPLICATE,
    READ2,
    REVERSE,
    Batch,
    Record,
    find_tag,
    is_named,
    location_of,
)

from umidedup.errors import InputError

cdef enum:
    PREFETCH_AHEAD = 16
    SPARE_BYTES = 24  # a record, so that the output need not grow for long ones or new tags

cdef enum:  # the order of records at one location and on one strand
    FIRST_READ
    MATE
    OVERLOOKED_MATE


cdef inline uint64_t rank_of(
    const Record* record, uint64_t stage, uint64_t molecule
) noexcept nogil:
    return <uint64_t>((record.flag & REVERSE) != 0) << 63 | stage << 61 | molecule


cdef class Copier:
    """Fills `output` from the batches given to `write`, once it has learnt their assignments."""

    cdef readonly Buffer output
    cdef public MateFinder mates
    cdef readonly Assignments assignments
    cdef readonly Contigs contigs
    cdef readonly string overwritten  # the names of the tags that were replaced, end to end
    cdef string gene_tag

    def __cinit__(self, ReadFilter read_filter not None, *_, **__):
        self.output, self.assignments, self.contigs = Buffer(), Assignments(), read_filter.contigs
        self.gene_tag = b"MC" if self.contigs.has_gene_map else b""

    def take_over(self, Copier other not None, Batch batch not None, size_t start):
        """Learns what the other knows from `start` on, where a location begins."""
        self.assignments = other.assignments.from_record(batch.first_number + start)
        if other.mates is not None:
            self.mates = other.mates.between(batch.location(start), UINT64_MAX)

    def take_part(self, Copier other not None, Batch part not None):
        """Learns what the other knows about some records, and no more."""
        self.assignments = other.assignments.between(part.first_number, part.end_number)
        self.mates = other.mates.between(part.location(0), part.location(len(part) - 1))

    def finish(self):
        """Writes what was held back."""

    def take_output(self):
        output, self.output = self.output, Buffer()
        return memoryview(output)

    cdef int sort_requests(self) except -1 nogil:
        return self.mates.sort() if self.mates is not None else 0

    cdef Py_ssize_t begin(
        self, Buffer target, const Record* record, const string& new_tags, bint names_gene
    ) except -1 nogil:
        """Copies the record without `new_tags`. With a gene map, UMI-tools puts the gene in MC."""
        cdef size_t start = target.size
        cdef const string* gene
        begin_record(target, record, new_tags.c_str())
        if target.size - start != 4 + <size_t>record.size:
            self.note_overwritten(record, new_tags)
        if names_gene and self.contigs.has_gene_map and record.contig >= 0:
            gene = gene_of_contig(self.contigs, record.contig)
            add_text_tag(target, "MC", gene.data(), gene.size())
        return start

    cdef int note_overwritten(self, const Record* record, const string& names) except -1 nogil:
        cdef size_t name, known
        for name in range(0, names.size(), 2):
            known = 0
            while known < self.overwritten.size() and not is_named(
                <const uint8_t*>self.overwritten.data() + known, names.data() + name
            ):
                known += 2
            if known == self.overwritten.size() and find_tag(record, names.data() + name):
                self.overwritten.append(names.data() + name, 2)
        return 0


@cython.final
cdef class DedupCopier(Copier):
    """Keeps UMI-tools' order. Only records at one location can need reordering for that."""

    cdef bint marks, keeps_all_mates
    cdef string mark_tag, all_tags
    cdef uint64_t location
    cdef vector[uint32_t] candidates
    # The kept records at `location`. The first `copied` are offsets into `waiting`, and the others
    # are borrowed: pointers into the batch at hand.
    cdef vector[Keyed] order, scratch
    cdef size_t copied
    cdef Buffer waiting

    def __init__(self, read_filter, *, bint marks, bint keeps_all_mates):
        self.marks, self.keeps_all_mates, self.waiting = marks, keeps_all_mates, Buffer()
        self.mark_tag = b"MI" if marks else b""
        self.all_tags = self.gene_tag + self.mark_tag

    def write(self, Batch batch not None, size_t start, size_t end):
        cdef size_t at, index, line, count
        with nogil:
            self.sort_requests()
            count = self.list_candidates(batch, start, end)
            room(self.output, count * (batch.size // batch.records.size() + SPARE_BYTES))
            for at in range(count):
                # The batch has waited for its assignments, and has left the cache meanwhile.
                index = self.candidates[min(at + PREFETCH_AHEAD, count - 1)]
                for line in range(5):
                    prefetch(<const char*>batch.records[index] + 64 * line)
                index = self.candidates[at]
                self.select(
                    batch.records[index],
                    assignment_of(self.assignments, batch.first_number + index),
                )
            self.copy_borrowed()

    def finish(self):
        self.flush()

    cdef Py_ssize_t list_candidates(self, Batch batch, size_t start, size_t end) except -1 nogil:
        """Without a branch, as no processor can guess which reads are kept."""
        cdef bint reads_all = self.marks or self.mates is not None
        cdef const Assignment* assignment
        cdef size_t index, count = 0
        self.candidates.resize(end - start)
        for index in range(start, end):
            self.candidates[count] = index
            assignment = assignment_of(self.assignments, batch.first_number + index)
            count += reads_all | (assignment != NULL)
        return count

    cdef inline int select(
        self, const Record* record, const Assignment* assignment
    ) except -1 nogil:
        cdef Match mate = Match(0, Role.NO_ROLE, False)
        if location_of(record) != self.location:
            self.flush()
            self.location = location_of(record)
        if self.mates is not None:
            self.mates.match(record, &mate)
        if self.marks:
            return self.mark(record, assignment, mate)
        if assignment:
            self.keep(record, FIRST_READ, assignment.molecule)
        if mate.role == Role.KEPT and (self.keeps_all_mates or not mate.overlooked):
            self.keep(record, OVERLOOKED_MATE if mate.overlooked else MATE, 0)
        return 0

    cdef inline int keep(
        self, const Record* record, uint64_t stage, uint64_t molecule
    ) except -1 nogil:
        if self.contigs.has_gene_map:
            self.enqueue(record, stage, molecule)
            return self.copy(self.waiting, record, stage == FIRST_READ)
        self.order.push_back(Keyed(rank_of(record, stage, molecule), <size_t>record))
        return 0

    cdef int copy_borrowed(self) except -1 nogil:
        cdef const Record* record
        while self.copied < self.order.size():
            record = <const Record*>self.order[self.copied].value
            self.order[self.copied].value = self.waiting.size
            copy_record(self.waiting, record)
            self.copied += 1
        return 0

    cdef int mark(
        self, const Record* record, const Assignment* assignment, Match mate
    ) except -1 nogil:
        cdef bint grouped_itself = assignment != NULL and assignment.role >= mate.role
        cdef Match mark = mate
        if grouped_itself:
            mark = Match(assignment.molecule, assignment.role, False)
        if mark.role == Role.NO_ROLE and self.contigs.only_contig not in (-1, record.contig):
            return 0
        if mark.role != Role.KEPT:
            return self.copy_marked(self.output, record, assignment != NULL, mark)
        if grouped_itself:
            self.enqueue(record, FIRST_READ, mark.molecule)
        else:
            self.enqueue(record, OVERLOOKED_MATE if mark.overlooked else MATE, 0)
        return self.copy_marked(self.waiting, record, assignment != NULL, mark)

    cdef inline int copy(self, Buffer target, const Record* record, bint bundled) except -1 nogil:
        cdef bint names_gene = bundled and self.contigs.has_gene_map
        if not (names_gene or self.marks):
            return copy_record(target, record)
        cdef const string* new_tags = &self.all_tags if names_gene else &self.mark_tag
        end_record(target, self.begin(target, record, new_tags[0], names_gene))
        return 0

    cdef int copy_marked(
        self, Buffer target, const Record* record, bint bundled, Match mark
    ) except -1 nogil:
        """Marks from earlier runs are dropped, so that all marks are this run's."""
        cdef size_t start = target.size
        self.copy(target, record, bundled)
        if mark.role >= Role.COPY:
            add_decimal_tag(target, "MI", mark.molecule)
        cdef Record* marked = end_record(target, start)
        marked.flag &= ~DUPLICATE
        if mark.role == Role.COPY or mark.role == Role.RARE_COPY:
            marked.flag |= DUPLICATE
        return 0

    cdef inline int enqueue(
        self, const Record* record, uint64_t stage, uint64_t molecule
    ) except -1 nogil:
        """Notes the rank of the record that is added to `waiting` next."""
        self.order.push_back(Keyed(rank_of(record, stage, molecule), self.waiting.size))
        self.copied += 1
        return 0

    cdef inline int flush(self) except -1 nogil:
        cdef Keyed item
        cdef size_t at
        for at in range(self.copied):
            self.order[at].value += <size_t>self.waiting.data
        sort_keyed(self.order.data(), self.order.size(), self.scratch)
        for item in self.order:
            copy_record(self.output, <const Record*>item.value)
        self.order.clear()
        self.waiting.size = self.copied = 0
        return 0


@cython.final
cdef class GroupCopier(Copier):
    """Keeps the input's order, and tags each read with its molecule's number and UMI."""

    cdef ReadFilter read_filter
    cdef Events uncounted  # the filter has counted these records before
    cdef string umi_tag, all_tags, label

    def __init__(self, read_filter, str umi_tag):
        self.read_filter, self.uncounted = read_filter, Events()
        self.umi_tag = umi_tag.encode()
        self.all_tags = self.gene_tag + b"UG" + self.umi_tag

    def write(self, Batch batch not None, size_t start, size_t end):
        cdef const Assignment* assignment
        cdef const Record* record
        cdef size_t index
        cdef int fate, _
        with nogil:
            self.sort_requests()
            for index in range(start, end):
                record = batch.records[index]
                fate = self.read_filter.fate(record, self.uncounted)
                assignment = assignment_of(self.assignments, batch.first_number + index)
                if self.mates is not None and record.flag & READ2 and self.tag_mate(record):
                    continue
                for _ in range(times_passed(fate)):
                    self.copy(record)
                if assignment and assignment.role >= Role.COPY:
                    self.tag(record, assignment.molecule, assignment + 1, assignment.label_length)

    cdef int tag_mate(self, const Record* record) except -1 nogil:
        """Returns whether its read 1 has a molecule."""
        cdef Match mate
        self.mates.match(record, &mate)
        if mate.role < Role.COPY:
            return False
        self.mates.write_label(self.label)
        self.tag(record, mate.molecule, self.label.data(), self.label.size())
        return True

    cdef int copy(self, const Record* record) except -1 nogil:
        cdef size_t start = self.begin(self.output, record, self.gene_tag, True)
        end_record(self.output, start)
        return 0

    cdef int tag(
        self, const Record* record, uint64_t molecule, const void* umi, size_t length
    ) except -1 nogil:
        cdef size_t start = self.begin(self.output, record, self.all_tags, True)
        if molecule > UINT32_MAX:
            with gil:
                raise InputError(
                    "The input has more molecules than the tag UG can number, 4,294,967,296. Run "
                    "group on a part at a time, with --chrom."
                )
        add_integer_tag(self.output, "UG", molecule)
        add_text_tag(self.output, self.umi_tag.c_str(), umi, length)
        end_record(self.output, start)
        return 0
