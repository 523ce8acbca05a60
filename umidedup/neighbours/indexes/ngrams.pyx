"""Indexes that file UMIs in bins by their pieces, and scan the bins of the query."""

from libc.math cimport exp2, sqrt
from libc.stdint cimport UINT32_MAX, uint32_t
from libcpp.vector cimport vector
from umidedup.core.hash_table cimport Slot
from umidedup.core.huge_pages cimport make_room
from umidedup.core.prefetch cimport prefetch
from umidedup.core.splitmix cimport scramble
from umidedup.neighbours.distances.metrics cimport Metric
from umidedup.neighbours.indexes.index cimport (
    DECLINED,
    MOST_ENTRIES,
    Entry,
    Index,
    fetch_entries,
    scan_speed,
)


cdef enum:
    READ_AHEAD = 16
    FEW_KEYS = 16
    MOST_KEYS = 4096


cdef bint affordable(Metric metric, size_t blocks) noexcept nogil:
    """Whether the keys fit in memory. Any number of UMIs may have a few each, or n-grams."""
    if blocks <= metric.threshold:
        return True
    cdef double keys = metric.keys_per_umi(blocks)
    cdef double total = keys * metric.size
    if keys > MOST_KEYS or total >= UINT32_MAX:
        return False
    return total <= MOST_ENTRIES or keys <= FEW_KEYS or blocks - 1 == metric.threshold


cdef bint advance(vector[uint32_t]& chosen, size_t choices) noexcept nogil:
    """Steps to the next combination, or returns False after the last."""
    cdef size_t size = chosen.size(), i = size, later
    while i and chosen[i - 1] == choices - size + i - 1:
        i -= 1
    if i == 0:
        return False
    chosen[i - 1] += 1
    for later in range(i, size):
        chosen[later] = chosen[later - 1] + 1
    return True


cdef int count_up(vector[uint32_t]& numbers, size_t size) except -1 nogil:
    cdef size_t i
    numbers.resize(size)
    for i in range(size):
        numbers[i] = i
    return 0


cdef class Bins:
    """Sorts UMIs into bins by their pigeonhole keys, so that near UMIs share at least one bin.

    Keys are hashes. Two that collide only put strangers in one bin, where they are told apart.
    """

    cdef int fill(self, Metric metric, size_t blocks) except -1 nogil:
        count_up(self.everyone, metric.size)
        return self.fill_with(metric, blocks, self.everyone)

    cdef int fill_with(self, Metric metric, size_t blocks, vector[uint32_t]& umis) except -1 nogil:
        cdef size_t per_umi = 1, i
        self.sketches.resize(umis.size())
        for i in range(umis.size()):
            self.sketches[i] = metric.sketch(umis[i])
        if blocks > metric.threshold:
            per_umi = <size_t>metric.keys_per_umi(blocks)
        make_room(self.bin_of, per_umi * umis.size())
        make_room(self.members, per_umi * umis.size())
        make_room(self.bins, per_umi * umis.size() // 2 + 1)
        self.bins.push_back(Bin(0, 0))
        self.keys_per_umi, self.umi_count = 0, umis.size()
        if blocks <= metric.threshold:
            self.bins.push_back(Bin(0, umis.size()))
            self.bin_of.assign(umis.size(), 1)
            for i in range(umis.size()):
                self.members.push_back(Entry(umis[i], self.sketches[i]))
            self.keys_per_umi = 1
            return 0
        metric.cut(blocks)
        count_up(self.skipped, metric.threshold)
        while True:
            per_umi = metric.skip(self.skipped.data())
            make_room(self.keys, umis.size() * per_umi)
            self.keys.resize(umis.size() * per_umi)
            metric.write_keys(umis.data(), umis.size(), self.keys.data())
            self._add_keys(umis, per_umi)
            if not advance(self.skipped, blocks):
                return 0

    cdef int _match_keys(self) except -1 nogil:
        """Finds where each of `keys` is first used, and there counts its uses in `numbers`."""
        cdef size_t size = self.keys.size(), i, at
        cdef Slot* slot
        self.table.clear(size)
        make_room(self.numbers, size)
        self.numbers.resize(size)
        self.first_uses.resize(size)
        for i in range(size):
            prefetch(self.table.home(self.keys[min(i + READ_AHEAD, size - 1)]))
            slot = self.table.first(self.keys[i])
            self.first_uses[i] = slot.number() if slot.is_used() else i
            if not slot.is_used():
                self.table.put(slot, self.keys[i], i)
        for at in self.first_uses:
            self.numbers[at] += 1
        return 0

    cdef int _add_keys(self, vector[uint32_t]& umis, size_t per_umi) except -1 nogil:
        """Bins lie in order of their first member, which is much the order of the searches."""
        cdef size_t size = umis.size(), end = self.members.size(), i, key
        cdef uint32_t uses
        cdef Bin* bin
        self._match_keys()
        for i in range(self.numbers.size()):
            uses = self.numbers[i]
            self.numbers[i] = self.bins.size() if uses > 1 else 0
            if uses > 1:
                self.bins.push_back(Bin(end, 0))
                end += uses
        self.members.resize(end)
        self.bin_of.resize((self.keys_per_umi + per_umi) * size)
        cdef uint32_t* bin_of = self.bin_of.data() + self.keys_per_umi * size
        for key in range(per_umi):
            for i in range(size):
                bin_of[key * size + i] = self.numbers[self.first_uses[i * per_umi + key]]
        for i in range(size):
            for key in range(per_umi):
                prefetch(&self.bins[bin_of[key * size + min(i + READ_AHEAD, size - 1)]])
                if bin_of[key * size + i]:
                    bin = &self.bins[bin_of[key * size + i]]
                    self.members[bin.start + bin.size] = Entry(umis[i], self.sketches[i])
                    bin.size += 1
        self.keys_per_umi += per_umi
        return 0


cdef class Ngram(Index):
    """Cuts UMIs into threshold + 1 pieces, and scans the UMIs that share one with the query."""

    cdef Bins bins

    def __cinit__(self):
        self.bins = Bins()

    cdef Py_ssize_t count_blocks(self) except -1 nogil:
        return min(<size_t>self.metric.threshold + 1, self.metric.width)

    cdef int arrange(self) except -1 nogil:
        self.metric.survey()
        cdef size_t blocks = self.count_blocks()
        if not affordable(self.metric, blocks):
            return DECLINED
        return self.bins.fill(self.metric, blocks)

    cdef int search(self, uint32_t umi, uint32_t first) except -1 nogil:
        cdef bint aimed = False
        cdef size_t key
        cdef Bin* bin
        cdef Entry* members
        for key in range(self.bins.keys_per_umi):
            bin = self.bins.find(umi, key)
            fetch_entries(self.bins.members.data() + bin.start, bin.size)
        for key in range(self.bins.keys_per_umi):
            bin = self.bins.find(umi, key)
            members = self.bins.members.data() + bin.start
            if bin.size and members[bin.size - 1].umi >= first:
                if not aimed:
                    self.aim(umi)
                    aimed = True
                bin.size = self.sweep(members, bin.size, first)
        return 0


cdef class Subsequences(Ngram):
    """Files each UMI under every way of leaving out `threshold` letters: blocks of one letter."""

    cdef Py_ssize_t count_blocks(self) except -1 nogil:
        return self.metric.width


# Costs for each UMI, fitted to benchmarks/indexes.py. The unit is one comparison of whole UMIs, or
# where there are sketches, one of those with AVX2.
cdef enum:
    KEY_COST = 6  # to make, file and look up a key,
    KEY_COST_IN_SKETCHES = 175
    SWEEP_COST = 165  # and to start on its bin, in full from
    FULL_SWEEP = 4  # so many comparisons on;
    KEYS_IN_CACHE = 120_000  # for more keys than this, both grow with the root of their number,
    MOST_KEY_SLOWDOWN = 4  # up to so many times.
    MOST_SWEEP_SLOWDOWN = 7
    CROWDING_COST = 45  # Each key finds the same neighbours again. Times threshold + 1.

cdef enum:
    FEWEST_TO_SAMPLE = 256  # A wrong choice for fewer UMIs costs less than trying would.
    FEWEST_TO_CROWD = 2048
    CROWDING_QUERIES = 24
    FEWEST_COMPARED = 400  # with each of those,
    LONGEST_STEP = 16  # though they lie no further apart than this


cdef class Blocks(Ngram):
    """The middle ground between n-grams and subsequences: as many blocks as suit the bundle.

    More blocks mean more keys and emptier bins. How much emptier depends on what the UMIs have in
    common, so each number is tried on a sample, and the cheapest is taken. With none, all UMIs
    share one bin.
    """

    cdef vector[uint32_t] sample

    cdef Py_ssize_t count_blocks(self) except -1 nogil:
        cdef size_t size = self.metric.size, blocks = <size_t>self.metric.threshold + 1, best = 0
        cdef double cost, comparisons, share_left = 1, lowest = self._cost_of_one_bin(1)
        self.sample.clear()
        while blocks <= self.metric.width and affordable(self.metric, blocks):
            if self._cost(blocks, 0, share_left) >= lowest:
                break
            comparisons = self._comparisons_per_umi(blocks)
            # Where bins are small, neighbours are few.
            if blocks - 1 == self.metric.threshold and 100 * comparisons > size >= FEWEST_TO_CROWD:
                share_left = self._share_left()
                lowest = self._cost_of_one_bin(share_left)
            cost = self._cost(blocks, comparisons, share_left)
            if cost < lowest:
                best, lowest = blocks, cost
            blocks += 1 + blocks // 8
        return best

    cdef double _cost_of_one_bin(self, double share_left) noexcept nogil:
        if not self.metric.has_sketches:
            return self.metric.size
        return <int>SWEEP_COST + share_left * self.metric.size / 2 / scan_speed()

    cdef double _cost(self, size_t blocks, double comparisons, double share_left) noexcept nogil:
        cdef double keys = self.metric.keys_per_umi(blocks)
        if not self.metric.has_sketches:
            return keys * KEY_COST + comparisons
        cdef double slowdown = max(1.0, sqrt(keys * self.metric.size / <int>KEYS_IN_CACHE))
        cdef double sweeps = min(keys, comparisons / <int>FULL_SWEEP)
        cdef double crowding = min(1.0, 2 * (1 - share_left))
        cdef double cost = keys * KEY_COST_IN_SKETCHES * min(slowdown, <int>MOST_KEY_SLOWDOWN)
        cost += sweeps * SWEEP_COST * min(slowdown, <int>MOST_SWEEP_SLOWDOWN)
        cost += keys * crowding * CROWDING_COST * (self.metric.threshold + 1.0)
        return cost + share_left * comparisons / scan_speed()

    cdef double _share_left(self) except -1 nogil:
        """Of the comparisons, as UMIs with many neighbours are removed early. The root is a fit."""
        cdef size_t size = self.metric.size, query, at, near
        cdef size_t step = min(size // FEWEST_COMPARED, <size_t>LONGEST_STEP)
        cdef double total = 0
        cdef vector[uint32_t] others
        if not self.metric.has_sketches:
            return 1
        for at in range(size // step):
            others.push_back(at * step)
        for query in range(CROWDING_QUERIES):
            self.metric.aim(others[scramble(query) % others.size()])
            at = near = 0
            while at < others.size():
                at += self.metric.first_near(&others[at], others.size() - at) + 1
                near += at <= others.size()
            total += min(1.0, 1.3 / sqrt(1 + (near - 1.0) * step))
        return total / <int>CROWDING_QUERIES

    cdef double _comparisons_per_umi(self, size_t blocks) except -1 nogil:
        cdef double pairs = 0
        cdef Bin bin
        if self.metric.size < FEWEST_TO_SAMPLE:
            return self._comparisons_if_random(blocks)
        if self.sample.empty():
            self._draw_sample()
        self.bins.fill_with(self.metric, blocks, self.sample)
        for bin in self.bins.bins:
            pairs += bin.size * (bin.size - 1.0) / 2
        return pairs * self.metric.size / self.sample.size() / self.sample.size()

    cdef double _comparisons_if_random(self, size_t blocks) noexcept nogil:
        cdef double letters = self.metric.width * (1 - <double>self.metric.threshold / blocks)
        return self.metric.keys_per_umi(blocks) * self.metric.size / 2 * exp2(-2 * letters)

    cdef int _draw_sample(self) except -1 nogil:
        """One from each of a few stretches, which gives about a pair or a few for every UMI."""
        cdef size_t size = self.metric.size, stretch
        cdef size_t step = <size_t>(sqrt(size) / (3 if size >= FEWEST_TO_CROWD else 1.25)) + 1
        for stretch in range(size // step):
            self.sample.push_back(stretch * step + scramble(stretch) % step)
        return 0
