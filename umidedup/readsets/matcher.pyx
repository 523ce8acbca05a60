"""Finds each read's best match in another read set."""

cimport cython
from libc.stdint cimport SIZE_MAX, UINT64_MAX, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libcpp.vector cimport vector

from umidedup.core.hash_table cimport HashTable
from umidedup.core.prefetch cimport prefetch
from umidedup.readsets.aligner cimport EDIT, Aligner, Alignment, Margin, Margins
from umidedup.readsets.candidates cimport (
    Candidate, SeedIndex, Seeds, build_index, build_profiles, find_seeds, prefetch_buckets,
    prefetch_postings, space_out, vote_by_profiles, vote_by_seeds,
)
from umidedup.readsets.overlap cimport PaddedRead, overlap_through, pad
from umidedup.readsets.sampler cimport LONGEST_READ, UNKNOWN, Read, ReadSet

cdef enum:
    MOST_CANDIDATES = 8
    FEWEST_VOTES = 4  # as a fraction of the best candidate's
    CONVINCING_VOTES = 3
    POOR_MATCH = 5    # more than one edit in so many bases
    FEW_SEEDS = 24    # a shorter read has too few for its votes to tell much
    RATES = 41
    SPARSE_FROM = 500_000  # bases, from which a quarter of the k-mers, chosen by hash, must do
    SPARSE_LENGTH = 60


cdef struct Span:
    # All that a candidate needs of a Read, in a quarter of the cache. --max-reads keeps a
    # sample under 2**31 bases.
    uint32_t start
    uint32_t length

cdef struct Lookup:
    size_t query
    Seeds seeds
    Seeds first_seeds  # those that vote first


cdef inline uint64_t rank(const Candidate* candidate, size_t number) noexcept nogil:
    """The greater for more votes, then for an earlier read. The low bits hold `number`."""
    cdef uint32_t read_and_strand = 2 * candidate.read + candidate.reverse
    return <uint64_t>candidate.votes << 48 | <uint64_t>~read_and_strand << 16 | number


@cython.final
cdef class Matcher:
    """Searches `reads`, and may be shared by threads."""

    cdef ReadSet reads
    cdef Margins margins
    cdef SeedIndex index
    cdef vector[uint8_t] profiles
    cdef vector[Span] spans
    cdef bint exact, both_strands

    def __init__(self, ReadSet reads, Margins margins, int read_length, *, exact, both_strands):
        self.reads, self.margins = reads, margins
        self.exact, self.both_strands = exact, both_strands
        if exact:
            return
        bases = int(reads.bases.size())
        # Just long enough that most k-mers which are shared are not so by chance.
        self.index.k = max(1, min(bases.bit_length() // 2 + 2, read_length // 2))
        is_sparse = bases >= SPARSE_FROM and read_length >= SPARSE_LENGTH
        self.index.last_chosen = UINT64_MAX // 4 if is_sparse else UINT64_MAX
        seeds = bases // 4 if is_sparse else bases
        self.index.bucket_mask = (1 << (seeds // 2).bit_length()) - 1
        with nogil:
            for read in reads.reads:
                self.spans.push_back(Span(read.start, read.length))
            build_index(&self.index, reads)
            build_profiles(self.profiles, reads)

    def distances(self, ReadSet queries, size_t start, size_t stop):
        """For each of these queries, the distance to its nearest read."""
        cdef Search search = Search(self, queries)
        cdef vector[double] distances
        cdef size_t number
        with nogil:
            for number in range(start, stop):
                search.find(number)
                distances.push_back(search.best.cost / <double>EDIT)
        return distances

    def overlaps(self, ReadSet queries, size_t start, size_t stop, double least_gain):
        """The queries that overlap a read, the bases and the edits, by edits in 100 bases.

        The best overlap gains most over leaving both reads unaligned. No read overlaps itself.
        """
        cdef Search search = Search(self, queries)
        cdef vector[int64_t] found = [0] * RATES, bases = found, edits = found
        cdef int64_t rate
        cdef size_t number
        search.by_gain, search.worst_score = True, -<int64_t>(least_gain * <double>EDIT)
        with nogil:
            for number in range(start, stop):
                if search.find(number):
                    rate = 200 * (search.best.edits // EDIT) // search.best.overlap
                    rate = min(rate, RATES - 1)
                    found[rate] += 1
                    bases[rate] += search.best.overlap
                    edits[rate] += search.best.edits // EDIT
        return [(found[rate], bases[rate] / 2.0, edits[rate]) for rate in range(RATES)]


@cython.final
cdef class Search:
    """One thread's way through its queries."""

    cdef Matcher matcher
    cdef ReadSet queries
    cdef Aligner forward, backward
    cdef PaddedRead strands[2]
    cdef PaddedRead other
    cdef Lookup lookups[2]  # for even and odd queries
    cdef HashTable known
    cdef vector[Candidate] candidates
    cdef bint by_gain
    cdef int64_t worst_score

    cdef const uint8_t* bases
    cdef int length
    cdef const Margin* margin
    cdef size_t itself
    cdef int64_t limit  # the greatest score that is still of interest
    cdef Alignment best

    def __init__(self, Matcher matcher, ReadSet queries):
        self.matcher, self.queries = matcher, queries
        self.forward, self.backward = Aligner(matcher.margins), Aligner(matcher.margins)
        self.worst_score = 2 * LONGEST_READ * EDIT
        self.lookups[0].query = self.lookups[1].query = SIZE_MAX

    cdef int find(self, size_t number) except -1 nogil:
        """Whether the query has a match, which is then `best`."""
        cdef Read query = self.queries.reads[number]
        self.bases, self.length = &self.queries.bases[query.start], query.length
        self.itself = number if self.by_gain and self.queries is self.matcher.reads else SIZE_MAX
        self.limit = self.worst_score
        self.margin = &self.matcher.margins.by_length[self.length]
        if self.matcher.exact or not self.by_gain:
            self.forward.assign(self.bases, self.length, False)
            self.backward.assign(self.bases, self.length, True)
        else:
            self.pad_query()
        if self.matcher.exact:
            self.try_all()
        else:
            self.try_seeds(number)
            if not self.by_gain and (
                self.length < FEW_SEEDS or self.limit > self.length * EDIT // POOR_MATCH
            ):
                self.try_profiles()
        return self.limit < self.worst_score

    cdef void pad_query(self) noexcept nogil:
        cdef int reverse
        for reverse in range(2):
            pad(&self.strands[reverse], self.bases, self.length, self.margin, reverse, UNKNOWN)

    cdef void try_all(self) noexcept nogil:
        cdef size_t read
        for read in range(self.matcher.reads.reads.size()):
            if read != self.itself:
                self.try_read(read, False)
                if self.matcher.both_strands:
                    self.try_read(read, True)

    cdef const Lookup* look_up(self, size_t query) noexcept nogil:
        """Neighbouring seeds say much the same, so a few will do where they agree on an overlap."""
        cdef const SeedIndex* index = &self.matcher.index
        cdef Lookup* lookup = &self.lookups[query & 1]
        if lookup.query != query:
            lookup.query = query
            find_seeds(index, self.queries, query, &lookup.seeds)
            space_out(&lookup.seeds, index.k if self.by_gain else 1, &lookup.first_seeds)
            prefetch_buckets(index, &lookup.first_seeds)
        return lookup

    cdef int find_candidates(self, size_t query) except -1 nogil:
        """A large index is not in the cache, so the next query's part is asked for meanwhile."""
        cdef const SeedIndex* index = &self.matcher.index
        cdef const Lookup* lookup = self.look_up(query)
        cdef const Lookup* coming = self.look_up(min(query + 1, self.queries.reads.size() - 1))
        self.vote(&lookup.first_seeds)
        prefetch_postings(index, &coming.first_seeds)
        if self.by_gain and (
            self.candidates.empty() or self.candidates[0].votes < CONVINCING_VOTES
        ):
            prefetch_buckets(index, &lookup.seeds)
            prefetch_postings(index, &lookup.seeds)
            self.vote(&lookup.seeds)
        return 0

    cdef int vote(self, const Seeds* seeds) except -1 nogil:
        vote_by_seeds(&self.matcher.index, seeds, self.length, &self.known, self.candidates)
        return self.shortlist()

    cdef int try_seeds(self, size_t query) except -1 nogil:
        cdef Candidate candidate
        cdef Span read
        self.find_candidates(query)
        for candidate in self.candidates:
            read = self.matcher.spans[candidate.read]
            prefetch(&self.matcher.reads.bases[read.start])
            prefetch(&self.matcher.reads.bases[read.start + read.length - 1])
        for candidate in self.candidates:
            if FEWEST_VOTES * candidate.votes < self.candidates[0].votes:
                break
            if self.score_of_shift(candidate) > self.limit:
                continue
            if self.by_gain:
                self.try_overlap(candidate)
            else:
                self.try_read(candidate.read, candidate.reverse)
        return 0

    cdef int try_profiles(self) except -1 nogil:
        cdef Candidate candidate
        cdef int reverse
        self.candidates.clear()
        for reverse in range(1 + self.matcher.both_strands):
            vote_by_profiles(
                self.matcher.profiles, self.bases, self.length, reverse, self.candidates
            )
        self.shortlist()
        for candidate in self.candidates:
            self.try_read(candidate.read, candidate.reverse)
        return 0

    cdef int shortlist(self) except -1 nogil:
        """Leaves the candidates with the most votes, the best first."""
        cdef uint64_t ranks[4 * MOST_CANDIDATES]
        cdef Candidate best[4 * MOST_CANDIDATES]
        cdef const Candidate* candidate
        cdef uint64_t moving
        cdef size_t at, number, count = 0
        cdef size_t wanted = MOST_CANDIDATES * (4 if self.length < FEW_SEEDS else 1)
        for at in range(wanted):
            ranks[at] = 0
        for number in range(self.candidates.size()):
            candidate = &self.candidates[number]
            if candidate.read == self.itself or not self.matcher.both_strands and candidate.reverse:
                continue
            moving = rank(candidate, number)
            for at in range(wanted):  # An insertion that ended early would be mispredicted.
                ranks[at], moving = max(ranks[at], moving), min(ranks[at], moving)
            count += count < wanted
        for at in range(count):
            best[at] = self.candidates[<uint16_t>ranks[at]]
        self.candidates.assign(&best[0], &best[count])
        return 0

    cdef int64_t score_of_shift(self, Candidate candidate) noexcept nogil:
        """What the margins alone score, if the reads lie as their shared seed has it."""
        cdef int length = self.matcher.spans[candidate.read].length
        cdef const Margin* other = &self.matcher.margins.by_length[length]
        cdef int lead = <int>candidate.query_seed - candidate.read_seed
        cdef int trail = self.length - length - lead
        return (
            (self.margin if lead > 0 else other).least[abs(lead)]
            + (self.margin if trail > 0 else other).least[abs(trail)]
            - self.allowance(length)
        )

    cdef int64_t allowance(self, int length) noexcept nogil:
        """What an alignment's score lies below its cost."""
        if not self.by_gain:
            return 0
        return self.margin.cost.back() + self.matcher.margins.by_length[length].cost.back()

    cdef void try_read(self, size_t number, bint reverse) noexcept nogil:
        cdef Read read = self.matcher.reads.reads[number]
        cdef const uint8_t* bases = &self.matcher.reads.bases[read.start]
        cdef int64_t allowance = self.allowance(read.length), limit = self.limit + allowance
        if (
            self.backward.align(bases, read.length, limit, &self.best)
            if reverse
            else self.forward.align(bases, read.length, limit, &self.best)
        ):
            self.limit = self.best.cost - allowance - 1

    cdef void try_overlap(self, Candidate candidate) noexcept nogil:
        cdef Span read = self.matcher.spans[candidate.read]
        cdef const uint8_t* bases = &self.matcher.reads.bases[read.start]
        cdef const Margin* margin = &self.matcher.margins.by_length[read.length]
        cdef int64_t allowance = self.allowance(read.length)
        pad(&self.other, bases, read.length, margin, False, UNKNOWN + 1)
        if overlap_through(
            &self.strands[candidate.reverse], candidate.query_seed,
            &self.other, candidate.read_seed, self.limit + allowance, &self.best,
        ):
            self.limit = self.best.cost - allowance - 1
