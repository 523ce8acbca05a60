"""Finds the mates of grouped reads, in one pass and without an index.

Each read 1 requests its mate by name and location. The requests are sorted as the input is, and
then merged with the records. By UMI-tools' rules, the first mapped record of that name there is
the mate. By the exact rules of our own flags, a primary record has only the other primary record
for its mate, mapped or not, a secondary one has that of its own alignment, and a supplementary
piece has none.
"""

cimport cython
from libc.stdint cimport UINT64_MAX
from libc.string cimport memcpy, memset, strlen

from umidedup.aligned.bundles.entry cimport (
    Entry,
    Mate,
    MateTail,
    entry_after,
    mate_tail_of,
    pairing_hash,
    quality_score,
    umi_of,
    words_for,
)
from umidedup.aligned.bundles.molecules cimport (
    Molecule,
    Molecules,
    Role,
    counting_entry,
    has_molecule,
    role_of,
)
from umidedup.core.buffer cimport Buffer
from umidedup.core.hashing cimport mix
from umidedup.core.sorting cimport Keyed, sort_keyed
from umidedup.formats.bam.records cimport (
    MATE_UNMAPPED,
    READ1,
    READ2,
    SUPPLEMENTARY,
    UNMAPPED,
    Batch,
    locate,
    location_of,
    template_hash,
)

cdef enum:
    PIECE_REQUESTS = 1024


def request_mates(Molecules found not None, *, bint exact, bint labelled):
    """The requests of every copy, or else of the kept reads, and the fields of their tally."""
    cdef RequestList requests = RequestList(found, exact, labelled)
    cdef Molecule molecule
    cdef Entry* read
    with nogil:
        requests.made.reserve(max(found.copies.size(), found.molecules.size()))
        for read in found.copies:
            requests.add(read, counting_entry(found, read))
        if found.copies.empty():
            for molecule in found.molecules:
                requests.add(molecule.leader, molecule.leader)
    tally = requests.kept, requests.unmapped, requests.requesting, requests.requested
    return as_bytes(requests.made.data(), requests.made.size()), tally


@cython.final
cdef class RequestList:
    cdef Molecules found
    cdef bint exact, labelled
    cdef vector[MateRequest] made
    cdef vector[int32_t] requesting, requested
    cdef size_t kept, unmapped

    def __cinit__(self, Molecules found, bint exact, bint labelled):
        self.found, self.exact, self.labelled = found, exact, labelled

    cdef int add(self, const Entry* read, const Entry* entry) except -1 nogil:
        cdef const MateTail* mate = mate_tail_of(read)
        cdef Role role = role_of(self.found, read, entry)
        cdef MateRequest request = make_request(mate.location, mate.name_hash)
        if role == Role.NO_ROLE or mate.kind == Mate.NO_MATE:
            return 0
        if mate.kind == Mate.MAPPED_MATE:
            if role == Role.KEPT:
                add_contig(self.requesting, mate.own_contig)
            if mate.location == UINT64_MAX:  # an unpaired read has no mate to look for
                return 0
        elif not self.exact:
            self.unmapped += role == Role.KEPT
            return 0
        add_contig(self.requested, mate.location >> 32)
        self.kept += role == Role.KEPT
        request.molecule = self.found.first_number + entry.link
        request.own_contig, request.role = mate.own_contig, role
        self.made.push_back(request)
        if self.labelled and has_molecule(entry):
            self.add_label(mate, self.found.molecules[entry.link].leader)
        return 0

    cdef int add_label(self, const MateTail* mate, const Entry* leader) except -1 nogil:
        """Sorting is stable, so the UMI's words stay behind their request."""
        cdef size_t word
        for word in range(words_for(leader.umi_length)):
            self.made.push_back(make_request(mate.location, mate.name_hash))
            memcpy(&self.made.back().molecule, umi_of(leader) + 8 * word, 8)
        return 0


def offer_qualities(Batch batch not None):
    """For each read 2, a request for its read 1 that holds its quality in place of a molecule."""
    cdef vector[MateRequest] offers
    cdef const Record* record
    cdef uint64_t location
    with nogil:
        for record in batch.records:
            location = locate(record.mate_contig, record.mate_start)
            if record.flag & (READ2 | SUPPLEMENTARY | MATE_UNMAPPED) == READ2:
                offers.push_back(make_request(location, pairing_hash(record, location)))
                offers.back().molecule = quality_score(record)
    return as_bytes(offers.data(), offers.size())


def sorted_pieces(list parts):
    """All the requests in `parts`, in order, as pieces with the location of their first request."""
    cdef vector[MateRequest] requests
    cdef const MateRequest* first
    cdef bytes part
    cdef size_t at, count
    requests.reserve(sum(map(len, parts)) // sizeof(MateRequest))
    for part in parts:
        first = <const MateRequest*><const char*>part
        requests.insert(requests.end(), first, first + len(part) // sizeof(MateRequest))
    with nogil:
        sort_requests(requests)
    pieces = []
    for at in range(0, requests.size(), PIECE_REQUESTS):
        count = min(<size_t>PIECE_REQUESTS, requests.size() - at)
        pieces.append((requests[at].location, as_bytes(&requests[at], count)))
    return pieces


def cut_requests(bytes piece not None, uint64_t location):
    """The requests up to a location, the others, and the lowest location of those. In any order."""
    cdef const MateRequest* requests = <const MateRequest*><const char*>piece
    cdef vector[MateRequest] due, rest
    cdef uint64_t lowest = UINT64_MAX
    cdef size_t at
    for at in range(len(piece) // sizeof(MateRequest)):
        if requests[at].location <= location:
            due.push_back(requests[at])
        else:
            rest.push_back(requests[at])
            lowest = min(lowest, requests[at].location)
    return as_bytes(due.data(), due.size()), as_bytes(rest.data(), rest.size()), lowest


def requests_by_location(bytes piece not None):
    cdef const MateRequest* requests = <const MateRequest*><const char*>piece
    cdef size_t at
    found = {}
    for at in range(len(piece) // sizeof(MateRequest)):
        found.setdefault(requests[at].location, bytearray()).extend(as_bytes(requests + at, 1))
    return found


def stray_keys(bytes piece not None):
    """What `MateFinder.strays` calls the requested mates, or None unless all would be strays."""
    cdef const MateRequest* requests = <const MateRequest*><const char*>piece
    cdef size_t at
    keys = []
    for at in range(len(piece) // sizeof(MateRequest)):
        if requests[at].own_contig <= <int32_t>(requests[at].location >> 32):
            return None
        keys.append(mix(requests[at].name_hash, requests[at].location))
    return keys


cdef bytes as_bytes(const MateRequest* requests, size_t count):
    return (<const char*>requests)[:count * sizeof(MateRequest)] if count else b""


cdef inline int add_contig(vector[int32_t]& contigs, int32_t contig) except -1 nogil:
    if contigs.empty() or contigs.back() != contig:
        contigs.push_back(contig)
    return 0


cdef inline MateRequest make_request(uint64_t location, uint64_t name_hash) noexcept nogil:
    cdef MateRequest request
    memset(&request, 0, sizeof(MateRequest))
    request.location, request.name_hash = location, name_hash
    return request


cdef int sort_requests(vector[MateRequest]& requests) except -1 nogil:
    """By location, then by name."""
    cdef vector[Keyed] items, scratch
    cdef vector[MateRequest] ordered
    cdef size_t at, start = 0, end = 0
    cdef uint64_t location
    items.resize(requests.size())
    for at in range(requests.size()):
        items[at] = Keyed(requests[at].location, at)
    sort_keyed(items.data(), items.size(), scratch)
    while start < items.size():
        location = items[start].key
        while end < items.size() and items[end].key == location:
            items[end].key = requests[items[end].value].name_hash
            end += 1
        sort_keyed(&items[start], end - start, scratch)
        start = end
    ordered.resize(requests.size())
    for at in range(requests.size()):
        ordered[at] = requests[items[at].value]
    requests.swap(ordered)
    return 0


@cython.final
cdef class Piece:
    cdef bytes content
    cdef const MateRequest* next
    cdef const MateRequest* end

    def __cinit__(self, bytes content not None):
        self.content = content
        self.next = <const MateRequest*><const char*>content
        self.end = self.next + len(content) // sizeof(MateRequest)


cdef class MateFinder:
    """Meets the sorted requests with the sorted records.

    UMI-tools looks for mates on each contig that has a kept read, as it leaves it, and at the end
    on the contigs behind the last of these. It overlooks a mate that lies anywhere else, or on an
    earlier contig than its read 1.
    """

    def __init__(self, size_t contig_count, requesting_contigs, *, bint exact):
        self.exact, self.pieces, self.last_requesting = exact, [], -1
        self.searched_contigs.resize(contig_count, True)
        self.add_requesting(requesting_contigs)

    def add_requesting(self, contigs):
        """These contigs have kept reads. None lies before those of an earlier call."""
        cdef int64_t contig, passed
        for contig in sorted(contigs):
            for passed in range(self.last_requesting + 1, contig):
                self.searched_contigs[passed] = False
            self.last_requesting = contig

    def prepare(self, Batch batch not None, source):
        """Takes from `source` the requests that this batch, the next in the file, may answer."""
        cdef uint64_t first_location = location_of(batch.records.front())
        cdef uint64_t last_location = location_of(batch.records.back())
        cdef Piece piece
        cdef const MateRequest* start
        pieces = self.pieces + [Piece(each) for _, each in source.take_through(last_location)]
        self.keep_between(self.requests, first_location, last_location)
        for piece in pieces:
            start = piece.next
            while piece.next < piece.end and piece.next.location <= last_location:
                piece.next += 1
            self.requests.insert(self.requests.end(), start, piece.next)
            self.is_sorted &= piece.next == start
        self.pieces = [piece for piece in pieces if piece.next < piece.end]

    def add_requests(self, bytes content not None):
        cdef Piece piece = Piece(content)
        self.requests.insert(self.requests.end(), piece.next, piece.end)
        self.is_sorted = False

    def between(self, uint64_t first, uint64_t last):
        """A finder for these locations, while this one does those in front."""
        cdef MateFinder rest = MateFinder.__new__(MateFinder)
        rest.keep_between(self.requests, first, last)
        rest.exact, rest.pieces, rest.last_stray = self.exact, self.pieces, self.last_stray
        rest.searched_contigs, rest.last_requesting = self.searched_contigs, self.last_requesting
        return rest

    cdef int keep_between(
        self, const vector[MateRequest]& requests, uint64_t first, uint64_t last
    ) except -1:
        cdef vector[MateRequest] kept
        cdef size_t at
        for at in range(requests.size()):
            if first <= requests[at].location <= last:
                kept.push_back(requests[at])
        self.requests.swap(kept)
        self.first = self.end = 0
        return 0

    cdef int sort(self) except -1 nogil:
        """Must follow `prepare`, which leaves this to the pool."""
        if not self.is_sorted:
            sort_requests(self.requests)
        self.is_sorted = True
        return 0

    def add_qualities(self, Buffer entries not None, Batch batch not None):
        """Adds to each read's score what `offer_qualities` made of its mate."""
        cdef Entry* entry = <Entry*>entries.data
        cdef const Record* record
        cdef const MateRequest* offer
        with nogil:
            self.sort()
            while entry < <Entry*>(entries.data + entries.size):
                record = batch.records[entry.record - batch.first_number]
                if self.has_location(location_of(record)):
                    offer = self.look_up(pairing_hash(record, location_of(record)))
                    entry.score += offer.molecule if offer else 0
                entry = entry_after(entry)

    cdef int match(self, const Record* record, Match* match) except -1 nogil:
        cdef MateRequest* request = NULL
        cdef uint64_t location = location_of(record)
        match[0] = Match(0, Role.NO_ROLE, False)
        if record.flag & (MATE_UNMAPPED | READ1 | (SUPPLEMENTARY if self.exact else UNMAPPED)):
            return 0
        if self.has_location(location):
            request = self.look_up(
                pairing_hash(record, locate(record.mate_contig, record.mate_start))
                if self.exact
                else template_hash(record)
            )
        if request:
            match[0] = self.combine(request, record)
        elif record.mate_contig > record.contig and location <= self.last_stray:
            self.strays.push_back(mix(template_hash(record), location))
        return 0

    cdef int write_label(self, string& label) except -1 nogil:
        """The UMI of the last match's molecule, if the requests are labelled."""
        cdef const MateRequest* word = self.best + 1
        label.clear()
        while word < self.requests.data() + self.end and word.role == Role.NO_ROLE:
            label.append(<const char*>&word.molecule, 8)
            word += 1
        label.resize(strlen(label.c_str()))
        return 0

    cdef bint has_location(self, uint64_t location) noexcept nogil:
        cdef size_t count = self.requests.size()
        if self.first == self.end or self.requests[self.first].location != location:
            while self.first < count and self.requests[self.first].location < location:
                self.first += 1
            self.end = self.first
            while self.end < count and self.requests[self.end].location == location:
                self.end += 1
        return self.first < self.end

    cdef MateRequest* look_up(self, uint64_t name_hash) noexcept nogil:
        """The first request for this name, at the location last asked about."""
        cdef size_t low = self.first, high = self.end, middle
        while low < high:
            middle = (low + high) // 2
            if self.requests[middle].name_hash < name_hash:
                low = middle + 1
            else:
                high = middle
        if low == self.end or self.requests[low].name_hash != name_hash:
            return NULL
        return &self.requests[low]

    cdef Match combine(self, MateRequest* first, const Record* record) noexcept nogil:
        """Several alignments of one read 1 may request a mate. Only its first record is kept."""
        cdef MateRequest* request = first
        cdef size_t kept = 0, answers = first.answers
        cdef bint in_time = False
        self.best = first
        while request < self.requests.data() + self.end and request.name_hash == first.name_hash:
            if request.role > self.best.role or (
                request.role == self.best.role and request.molecule < self.best.molecule
            ):
                self.best = request
            kept += request.role == Role.KEPT
            in_time |= request.role == Role.KEPT and request.own_contig <= record.contig
            request += 1
        first.answers = min(answers + 1, <size_t>255)
        cdef Match match = Match(self.best.molecule, self.best.role, False)
        if kept and answers:
            match.role = Role.COPY
            self.repeated += answers < kept
        elif kept:
            self.found += kept
            match.overlooked = record.flag & UNMAPPED or not (
                in_time and self.searched_contigs[record.contig]
            )
            self.overlooked += match.overlooked
        return match
