# Proposes the reads that may be a query's best match.
#
# Most come from an index of k-mers, in a time that the number of reads does not raise. The paper
# takes the reads whose counts of 3-grams are nearest by Manhattan distance, which needs quadratic
# time. So profiles serve only where seeds find nothing close, and only so many are searched.

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memchr, memset
from libcpp.vector cimport vector

from umidedup.core.hash_table cimport HashTable, Slot
from umidedup.core.hashing cimport mix
from umidedup.core.huge_pages cimport make_room
from umidedup.core.prefetch cimport prefetch
from umidedup.readsets.sampler cimport LONGEST_READ, UNKNOWN, Read, ReadSet, complement

cdef enum:
    DEEPEST_BUCKET = 48  # a repeat or a deep pile costs no more than this many looks
    ANCHORING_VOTE = 3   # the first seed that two reads share is too often there by chance
    GRAMS = 64
    MOST_PROFILES = 1024

cdef struct Seed:
    uint32_t bucket
    uint16_t check  # more of the hash, to tell apart the k-mers of a bucket
    uint16_t place  # twice the position in the read, plus one if the k-mer is on the other strand

cdef struct Seeds:
    int count
    Seed each[LONGEST_READ]

cdef struct Posting:
    uint32_t read
    uint16_t check
    uint16_t place

cdef struct Candidate:
    uint32_t read
    uint32_t votes
    # Where a shared seed begins. The query is turned first if `reverse`.
    uint16_t query_seed
    uint16_t read_seed
    bint reverse

cdef cppclass SeedIndex:
    int k
    uint64_t last_chosen  # of the 64-bit values, the share up to this makes a k-mer a seed
    uint32_t bucket_mask
    vector[uint32_t] starts
    vector[Posting] postings


cdef inline int build_index(SeedIndex* index, ReadSet reads) except -1 nogil:
    """A counting sort by bucket, which leaves each bucket in the reads' own, random, order."""
    cdef size_t bucket, size = <size_t>index.bucket_mask + 3
    make_room(index.starts, size)
    index.starts.resize(size)
    visit_seeds(index, reads, False)
    for bucket in range(2, size):
        index.starts[bucket] += index.starts[bucket - 1]
    make_room(index.postings, index.starts.back())
    index.postings.resize(index.starts.back())
    visit_seeds(index, reads, True)
    return 0


cdef inline void visit_seeds(SeedIndex* index, ReadSet reads, bint place) noexcept nogil:
    """Counts or places them. Those of the next read are found while this one's memory arrives."""
    cdef Seeds both[2]
    cdef Seeds* seeds
    cdef Seed seed
    cdef uint32_t* cursors = index.starts.data() + (1 if place else 2)
    cdef uint32_t number, count = reads.reads.size()
    both[1].count = 0
    for number in range(count + 1):
        seeds = &both[~number & 1]
        if place:
            for seed in seeds.each[:seeds.count]:
                prefetch(index.postings.data() + cursors[seed.bucket])
        if number < count:
            find_seeds(index, reads, number, &both[number & 1])
            prefetch_buckets(index, &both[number & 1])
        for seed in seeds.each[:seeds.count]:
            if place:
                index.postings[cursors[seed.bucket]] = Posting(number - 1, seed.check, seed.place)
            cursors[seed.bucket] += 1


cdef inline void find_seeds(
    const SeedIndex* index, ReadSet reads, size_t number, Seeds* seeds
) noexcept nogil:
    cdef const uint8_t* bases = &reads.bases[reads.reads[number].start]
    cdef const uint8_t* unknown
    cdef int end, start = 0, length = reads.reads[number].length
    seeds.count = 0
    while start < length:
        unknown = <const uint8_t*>memchr(bases + start, UNKNOWN, length - start)
        end = unknown - bases if unknown else length
        add_seeds(index, bases, start, end, seeds)
        start = end + 1


cdef inline void add_seeds(
    const SeedIndex* index, const uint8_t* bases, size_t start, size_t end, Seeds* seeds
) noexcept nogil:
    """Those of a stretch without N."""
    cdef uint64_t chosen[LONGEST_READ]  # a k-mer, and below it 16 bits for its place
    cdef uint64_t[4] complements = [3, 2, 1, 0]
    cdef uint64_t hash, kmer, forward = 0, backward = 0, mask = (<uint64_t>1 << 2 * index.k) - 1
    cdef size_t at, count = 0, first_end = min(start + index.k - 1, end)
    cdef Seed* seed = &seeds.each[seeds.count]
    for at in range(4):
        complements[at] <<= 2 * index.k - 2
    for at in range(start, first_end):
        forward = 4 * forward + bases[at]
        backward = backward >> 2 | complements[bases[at]]
    for at in range(first_end, end):
        forward = (4 * forward + bases[at]) & mask
        backward = backward >> 2 | complements[bases[at]]
        kmer = min(forward, backward)
        chosen[count] = (kmer << 16) + 2 * at + (backward < forward)
        # One multiplication is enough to choose the seeds. Only they get the whole hash.
        count += (kmer + 1) * 0x9E3779B97F4A7C15ULL <= index.last_chosen
    for at in range(count):
        hash = mix(1, chosen[at] >> 16)
        seed[at].bucket = hash >> 32 & index.bucket_mask
        seed[at].check = <uint16_t>(hash >> 16)
        seed[at].place = chosen[at] - 2 * (index.k - 1)
    seeds.count += count


cdef inline void space_out(const Seeds* seeds, int spacing, Seeds* spaced) noexcept nogil:
    """Takes seeds that begin at least `spacing` bases apart."""
    cdef int number, position, kept = 0, free_from = 0
    cdef bint is_free
    for number in range(seeds.count):
        position = seeds.each[number].place >> 1
        is_free = position >= free_from
        spaced.each[kept] = seeds.each[number]
        kept += is_free
        free_from = position + spacing if is_free else free_from
    spaced.count = kept


cdef inline void prefetch_buckets(const SeedIndex* index, const Seeds* seeds) noexcept nogil:
    cdef int number
    for number in range(seeds.count):
        prefetch(&index.starts[seeds.each[number].bucket])


cdef inline void prefetch_postings(const SeedIndex* index, const Seeds* seeds) noexcept nogil:
    cdef int number
    for number in range(seeds.count):
        prefetch(index.postings.data() + index.starts[seeds.each[number].bucket])
        prefetch(index.postings.data() + index.starts[seeds.each[number].bucket + 1])


cdef inline int vote_by_seeds(
    const SeedIndex* index, const Seeds* seeds, int length, HashTable* known,
    vector[Candidate]& candidates,
) except -1 nogil:
    """The reads that share seeds with a query, with a vote for each seed. `known` is scratch."""
    cdef int number
    cdef uint16_t[2] positions  # of the seed in the query, as it is and turned
    cdef uint32_t at, start, key
    cdef Slot* slot
    cdef Candidate* candidate
    cdef Candidate unused
    cdef bint reverse
    cdef Seed seed
    cdef Posting posting
    known.clear(64)
    candidates.clear()
    for number in range(seeds.count):
        seed = seeds.each[number]
        positions[0] = seed.place >> 1
        positions[1] = length - index.k - positions[0]
        start = index.starts[seed.bucket]
        for at in range(start, min(index.starts[seed.bucket + 1], start + DEEPEST_BUCKET)):
            posting = index.postings[at]
            if posting.check != seed.check:
                continue
            reverse = (posting.place ^ seed.place) & 1
            key = posting.read + (<uint32_t>reverse << 31)  # needs no hash: the order is random
            slot = known.first(key)
            if slot.is_used():
                candidate = &candidates[slot.number()]
            else:
                known.put(slot, key, candidates.size())
                candidate = &candidates.emplace_back()
                candidate.read, candidate.reverse = posting.read, reverse
            candidate.votes += 1
            # Later votes go to `unused`, as a branch here would be mispredicted.
            candidate = candidate if candidate.votes <= ANCHORING_VOTE else &unused
            candidate.query_seed, candidate.read_seed = positions[reverse], posting.place >> 1
    return 0


cdef inline void embed(
    const uint8_t* bases, int length, bint reverse, uint8_t* profile
) noexcept nogil:
    cdef int at, gram = 0, known = 0
    cdef uint8_t base
    memset(profile, 0, GRAMS)
    for at in range(length):
        base = complement(bases[length - 1 - at]) if reverse else bases[at]
        known = 0 if base == UNKNOWN else known + 1
        gram = (gram << 2 | base & 3) % GRAMS
        profile[gram] += known >= 3 and profile[gram] < 255


cdef inline int build_profiles(vector[uint8_t]& profiles, ReadSet reads) except -1 nogil:
    cdef size_t number, count = min(reads.reads.size(), <size_t>MOST_PROFILES)
    cdef Read read
    profiles.resize(count * GRAMS)
    for number in range(count):
        read = reads.reads[number]
        embed(&reads.bases[read.start], read.length, False, &profiles[number * GRAMS])
    return 0


cdef inline int vote_by_profiles(
    vector[uint8_t]& profiles, const uint8_t* bases, int length, bint reverse,
    vector[Candidate]& candidates,
) except -1 nogil:
    """Adds every read that has a profile, with the more votes the nearer it is to the query's."""
    cdef uint8_t profile[GRAMS]
    cdef const uint8_t* other
    cdef size_t number
    cdef int gram, distance
    embed(bases, length, reverse, profile)
    for number in range(profiles.size() // GRAMS):
        other = &profiles[number * GRAMS]
        distance = 0
        for gram in range(GRAMS):
            distance += abs(<int>profile[gram] - <int>other[gram])
        candidates.push_back(Candidate(number, 2 * LONGEST_READ - distance, 0, 0, reverse))
    return 0
