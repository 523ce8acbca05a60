"""What was decided about each record, on its way from the molecules to the writer.

Assignments travel in pieces, each about one page of consecutive record numbers.
"""

from libcpp.string cimport string
from libcpp.unordered_map cimport unordered_map

from umidedup.aligned.bundles.entry cimport Entry, umi_of
from umidedup.aligned.bundles.molecules cimport (
    Molecule,
    Molecules,
    Role,
    counting_entry,
    has_molecule,
    role_of,
)

cdef enum:
    PAGE = 1 << 13

PAGE_RECORDS = PAGE

cdef struct OpenPage:
    uint64_t first_number
    string* piece


def assign_reads(Molecules found not None, *, bint labelled=False):
    """Pieces by their page's first record number: on every copy, or else on the kept reads."""
    cdef unordered_map[uint64_t, string] pieces
    cdef OpenPage page = OpenPage(0, NULL)
    cdef Molecule molecule
    cdef Entry* read
    with nogil:
        for read in found.copies:
            turn_to(&page, pieces, read.record)
            add_assignment(page, found, read, counting_entry(found, read), labelled)
        if found.copies.empty():
            for molecule in found.molecules:
                turn_to(&page, pieces, molecule.leader.record)
                add_assignment(page, found, molecule.leader, molecule.leader, labelled)
    return pieces


cdef inline int turn_to(
    OpenPage* page, unordered_map[uint64_t, string]& pieces, uint64_t record
) except -1 nogil:
    if page.piece == NULL or record - page.first_number >= PAGE:
        page.first_number = record - record % PAGE
        page.piece = &pieces[page.first_number]
    return 0


cdef inline int add_assignment(
    OpenPage page, Molecules found, const Entry* read, const Entry* entry, bint labelled
) except -1 nogil:
    cdef const Entry* leader = entry
    cdef Assignment assignment
    if has_molecule(entry):
        leader = found.molecules[entry.link].leader
    assignment.role = role_of(found, read, entry)
    assignment.molecule = found.first_number + entry.link
    assignment.record = read.record - page.first_number
    assignment.label_length = leader.umi_length if labelled else 0
    if assignment.role != Role.NO_ROLE:
        page.piece.append(<const char*>&assignment, sizeof(Assignment))
        if labelled:
            page.piece.append(<const char*>umi_of(leader), assignment.label_length)
    return 0


cdef class Assignments:
    """The assignments on the records that the writer is about to meet."""

    def __init__(self):
        self.pieces = []

    def learn(self, uint64_t page, bytes piece not None):
        cdef const uint8_t* at = piece
        cdef const uint8_t* end = at + len(piece)
        cdef const Assignment* assignment
        self.pieces.append((page, piece))
        self.window.resize(max(self.window.size(), page + PAGE - self.first_number))
        with nogil:
            while at < end:
                assignment = <const Assignment*>at
                self.window[page + assignment.record - self.first_number] = assignment
                at += sizeof(Assignment) + assignment.label_length

    def from_record(self, uint64_t number):
        """A copy that can go on while another thread reads this one."""
        cdef Assignments rest = Assignments()
        rest.window, rest.first_number, rest.pieces = self.window, self.first_number, self.pieces[:]
        rest.forget_before(number)
        return rest

    def between(self, uint64_t first, uint64_t end):
        """A copy for these record numbers alone, which does not keep the pieces in memory."""
        cdef Assignments part = Assignments()
        cdef const Assignment* assignment
        cdef uint64_t number
        cdef bytes piece
        part.first_number = first
        part.window.resize(end - first)
        for number in range(first, end):
            assignment = assignment_of(self, number)
            if assignment:
                piece = (<const char*>assignment)[:sizeof(Assignment) + assignment.label_length]
                part.pieces.append((first, piece))
                part.window[number - first] = <const Assignment*><const char*>piece
        return part

    def forget_before(self, uint64_t number):
        cdef uint64_t page = number - number % PAGE
        cdef size_t passed = min(page - self.first_number, self.window.size())
        if page > self.first_number:
            self.window.erase(self.window.begin(), self.window.begin() + passed)
            self.pieces = [piece for piece in self.pieces if piece[0] >= page]
            self.first_number = page
