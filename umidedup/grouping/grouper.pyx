"""Groups the UMIs of one bundle into molecules, as UMI-tools does and in its order.

The methods that join similar UMIs (Smith, Heger and Sudbery, 2017) use remove_near alone, for one
UMI or for a queue of them.
"""

from cython.operator cimport dereference
from libc.stdint cimport INT64_MAX, int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memset
from libcpp.algorithm cimport max_element, nth_element, sort
from libcpp.vector cimport vector
from umidedup.core.huge_pages cimport make_room
from umidedup.core.prefetch cimport prefetch
from umidedup.grouping.crowding cimport is_crowded
from umidedup.grouping.likelihood cimport Likelihood
from umidedup.neighbours.indexes.chooser cimport IndexChooser
from umidedup.neighbours.indexes.index cimport Index
from umidedup.neighbours.umi cimport Umi

from umidedup.grouping.library import FIXED_PRIORS
from umidedup.neighbours.distances.metrics import METRICS


cdef enum:
    MOST_FOR_INSERTION = 48
    READ_AHEAD = 16
    SEARCH_AHEAD = 8
    LONG_QUEUE = 256

ctypedef vector[uint32_t] Numbers


cdef struct SortKey:
    uint64_t prefix[2]
    const Umi* umi


cdef inline uint64_t prefix_of(const Umi* umi, size_t start) noexcept nogil:
    """Eight bytes, as a number that sorts as they do."""
    cdef uint64_t prefix = 0
    cdef size_t i
    for i in range(start, start + 8):
        prefix = prefix << 8 | (umi.text[i] if i < umi.length else 0)
    return prefix


cdef inline bint spelt_before(const Umi* a, const Umi* b) noexcept nogil:
    cdef int order = memcmp(a.text, b.text, min(a.length, b.length))
    return order < 0 if order else a.length < b.length


cdef inline bint comes_before(const SortKey& a, const SortKey& b) noexcept nogil:
    if a.prefix[0] != b.prefix[0]:
        return a.prefix[0] < b.prefix[0]
    if a.prefix[1] != b.prefix[1]:
        return a.prefix[1] < b.prefix[1]
    return spelt_before(a.umi, b.umi)


cdef class Ranking:
    """UMI-tools' two orders: that in which UMIs seed groups, and that within a group."""

    # A bundle by falling count, then by first appearance; and where each UMI was before.
    cdef vector[Umi] umis
    cdef Numbers positions

    cdef Numbers spare
    cdef vector[SortKey] keys

    cdef int rank(self, const Umi* umis, size_t size) except -1 nogil:
        cdef size_t i
        self.positions.resize(size)
        if size <= MOST_FOR_INSERTION:
            self._rank_by_insertion(umis, size)
        else:
            self._rank_by_radix(umis, size)
        make_room(self.umis, size)
        self.umis.resize(size)
        for i in range(size):
            self.umis[i] = umis[self.positions[i]]
        return 0

    cdef void _rank_by_insertion(self, const Umi* umis, size_t size) noexcept nogil:
        cdef size_t i, at
        for i in range(size):
            at = i
            while at and umis[self.positions[at - 1]].count < umis[i].count:
                self.positions[at] = self.positions[at - 1]
                at -= 1
            self.positions[at] = i

    cdef int _rank_by_radix(self, const Umi* umis, size_t size) except -1 nogil:
        """One stable pass for each byte of the highest count."""
        cdef uint32_t next_place[256]
        cdef uint32_t position, end
        cdef int64_t used_bits = 0
        cdef size_t i, shift = 0, digit
        for i in range(size):
            self.positions[i] = i
            used_bits |= umis[i].count
        self.spare.resize(size)
        while shift < 64 and used_bits >> shift:
            memset(next_place, 0, sizeof(next_place))
            for i in range(size):
                next_place[umis[i].count >> shift & 255] += 1
            end = size
            for digit in range(256):
                end -= next_place[digit]
                next_place[digit] = end
            for position in self.positions:
                digit = umis[position].count >> shift & 255
                self.spare[next_place[digit]] = position
                next_place[digit] += 1
            self.positions.swap(self.spare)
            shift += 8
        return 0

    cdef int sort_group(self, uint32_t* group, size_t size) except -1 nogil:
        """Puts ranks in order of falling count, and equal counts in alphabetical order."""
        cdef size_t start = 0, end
        if size < 2:
            return 0
        sort(group, group + size)
        for end in range(1, size + 1):
            if end == size or self.umis[group[end]].count != self.umis[group[start]].count:
                if end - start > 1:
                    self._sort_by_text(group + start, end - start)
                start = end
        return 0

    cdef void put_leader_first(self, uint32_t* group, size_t size, size_t tied) noexcept nogil:
        """Finds what `sort_group` would put first. The ranks before `tied` have the top count."""
        cdef size_t leader = 0, i
        for i in range(1, size):
            if group[i] < tied and spelt_before(&self.umis[group[i]], &self.umis[group[leader]]):
                leader = i
        group[0], group[leader] = group[leader], group[0]

    cdef int break_ties_by_text(self) except -1 nogil:
        """Puts equal counts in alphabetical order, so that the order of input plays no part."""
        cdef size_t size = self.umis.size(), i
        cdef vector[Umi] before = self.umis
        self.spare.resize(size)
        for i in range(size):
            self.spare[i] = i
        self.sort_group(self.spare.data(), size)
        for i in range(size):
            self.umis[i] = before[self.spare[i]]
            self.spare[i] = self.positions[self.spare[i]]
        self.positions.swap(self.spare)
        return 0

    cdef int _sort_by_text(self, uint32_t* group, size_t size) except -1 nogil:
        cdef SortKey* key
        cdef size_t i
        make_room(self.keys, size)
        self.keys.resize(size)
        for i in range(size):
            prefetch(self.umis[group[min(i + READ_AHEAD, size - 1)]].text)
            key = &self.keys[i]
            key.umi = &self.umis[group[i]]
            key.prefix[0], key.prefix[1] = prefix_of(key.umi, 0), prefix_of(key.umi, 8)
        sort(self.keys.begin(), self.keys.end(), &comes_before)
        for i in range(size):
            group[i] = self.keys[i].umi - self.umis.data()
        return 0


cdef class Network:
    """The cluster method: a group is all that can be reached from the most frequent UMI left."""

    cdef Ranking ranking
    cdef IndexChooser chooser
    cdef bint sorts_members

    def __init__(self, IndexChooser chooser, bint sorts_members):
        self.ranking = Ranking()
        self.chooser, self.sorts_members = chooser, sorts_members

    cdef int group(self, const Umi* umis, size_t size, Grouper result) except -1 nogil:
        """Fills the members, and adds the end of each group to the starts."""
        cdef size_t i
        self.ranking.rank(umis, size)
        cdef void* index = self.chooser.build(self.ranking.umis.data(), size)
        self.find_groups(<Index>index, result.members, result.starts)
        for i in range(size):
            result.members[i] = self.ranking.positions[result.members[i]]
        return 0

    cdef int find_groups(self, Index index, Numbers& members, Numbers& starts) except -1 nogil:
        """The same in ranks. The list of removed UMIs is both the queue and the result."""
        cdef size_t tier, end, seed, size
        cdef uint32_t* group
        for tier in range(index.tiers.size()):
            end = index.end_of_tier(tier)
            for seed in range(index.tiers[tier].first, end):
                if index.is_removed[seed]:
                    continue
                self._spread(index, seed)
                group, size = &index.removed[starts.back()], index.removed.size() - starts.back()
                if self.sorts_members:
                    self.ranking.sort_group(group, size)
                else:
                    self.ranking.put_leader_first(group, size, end)
                starts.push_back(index.removed.size())
        members.swap(index.removed)
        return 0

    cdef int _spread(self, Index index, uint32_t seed) except -1 nogil:
        """Removes the seed's group, breadth first."""
        cdef size_t searched = index.removed.size(), fetched = searched + 1, long_queue = LONG_QUEUE
        cdef uint32_t umi
        index.remove(seed)
        while searched < index.removed.size():
            while fetched < min(searched + SEARCH_AHEAD, index.removed.size()):
                prefetch(&self.ranking.umis[index.removed[fetched]].count)
                index.expect(index.removed[fetched])
                fetched += 1
            umi = index.removed[searched]
            index.remove_near(umi, self.reach(self.ranking.umis[umi].count))
            searched += 1
            if index.removed.size() - searched >= long_queue:
                fetched = searched = self._flood(index, searched)
                long_queue = 2 * (index.removed.size() - searched) + LONG_QUEUE
        return 0

    cdef Py_ssize_t _flood(self, Index index, size_t searched) except -1 nogil:
        """In a crowded bundle, the rarest UMIs link up into one vast group. Offers the index the
        whole queue, at the reach that all UMIs have. Returns where the queue then starts.
        """
        cdef int64_t reach = self.reach(index.tiers.back().count)
        cdef size_t done = searched, end = index.removed.size(), tier = index.tiers.size() - 1, i
        while end - done >= LONG_QUEUE and index.remove_near_all(done, reach):
            done, end = end, index.removed.size()
        while tier and self.reach(index.tiers[tier - 1].count) == reach:
            tier -= 1
        cdef uint32_t* queue = index.removed.data()
        for i in range(searched, done):  # Those that reach further stay in the queue.
            if queue[i] >= index.tiers[tier].first:
                queue[i], queue[searched] = queue[searched], queue[i]
                searched += 1
        return searched

    cdef int64_t reach(self, int64_t count) noexcept nogil:
        """The highest count of a neighbour that a UMI takes into its group."""
        return INT64_MAX


cdef class Directional(Network):
    """u takes in v only if count(u) >= 2 count(v) - 1."""

    cdef int64_t reach(self, int64_t count) noexcept nogil:
        return count - count // 2


cdef class Adjacency(Network):
    """Splits each cluster among its leads: the fewest top UMIs whose neighbours cover it."""

    cdef Numbers clusters
    cdef Numbers cluster_starts
    cdef Numbers cover_starts
    cdef Numbers is_lead

    def __init__(self, IndexChooser chooser, bint sorts_members):
        Network.__init__(self, chooser, True)  # The leads are taken from a sorted cluster.

    cdef int find_groups(self, Index index, Numbers& members, Numbers& starts) except -1 nogil:
        cdef size_t cluster, start, end
        self.cluster_starts.assign(1, 0)
        Network.find_groups(self, index, self.clusters, self.cluster_starts)
        index.build()
        self.is_lead.assign(self.clusters.size(), False)
        members.clear()
        for cluster in range(self.cluster_starts.size() - 1):
            start, end = self.cluster_starts[cluster], self.cluster_starts[cluster + 1]
            self._cover(index, start, end)
            self._follow_leads(index, start, members, starts)
        return 0

    cdef int _cover(self, Index index, size_t start, size_t end) except -1 nogil:
        """Takes leads until the cluster is removed, and notes what each of them removed."""
        cdef size_t lead = start
        self.cover_starts.assign(1, start)
        while index.removed.size() < end:
            if end - start == 1:
                index.remove(self.clusters[lead])
            else:
                index.remove_near(self.clusters[lead], INT64_MAX)
            self.is_lead[self.clusters[lead]] = True
            self.cover_starts.push_back(index.removed.size())
            lead += 1
        return 0

    cdef int _follow_leads(
        self, Index index, size_t start, Numbers& members, Numbers& starts
    ) except -1 nogil:
        cdef size_t lead, i
        for lead in range(self.cover_starts.size() - 1):
            members.push_back(self.clusters[start + lead])
            for i in range(self.cover_starts[lead], self.cover_starts[lead + 1]):
                if not self.is_lead[index.removed[i]]:
                    members.push_back(index.removed[i])
            self.ranking.sort_group(&members[starts.back()], members.size() - starts.back())
            starts.push_back(members.size())
        return 0


cdef class Labelling(Network):
    """A method that names, for each rank, the rank that its group is known by."""

    cdef Numbers labels
    cdef Numbers places

    cdef int collect(self, Grouper result) except -1 nogil:
        """Groups are in order of their labels. The UMI that a label names comes first."""
        cdef size_t size = self.labels.size(), rank
        cdef uint32_t label, members
        self.places.assign(size, 0)
        for label in self.labels:
            self.places[label] += 1
        result.members.resize(size)
        for label in range(size):
            members, self.places[label] = self.places[label], result.starts.back()
            if members:
                result.starts.push_back(result.starts.back() + members)
            if self.labels[label] == label:
                self._place(label, result)
        for rank in range(size):
            if self.labels[rank] != rank:
                self._place(rank, result)
        return 0

    cdef void _place(self, uint32_t rank, Grouper result) noexcept nogil:
        result.members[self.places[self.labels[rank]]] = self.ranking.positions[rank]
        self.places[self.labels[rank]] += 1


cdef class OneStep(Labelling):
    """Cell Ranger's rule: each UMI moves to the greatest of itself and its neighbours.

    That is the one with the highest count, and then the last in the alphabet.
    """

    cdef int group(self, const Umi* umis, size_t size, Grouper result) except -1 nogil:
        cdef size_t start = 0, end, target, group
        self.ranking.rank(umis, size)
        self.ranking.break_ties_by_text()
        cdef void* index = self.chooser.build(self.ranking.umis.data(), size)
        self.labels.resize(size)
        for end in range(1, size + 1):
            if end == size or self.ranking.umis[end].count != self.ranking.umis[start].count:
                for target in range(end, start, -1):
                    self._attract(<Index>index, target - 1)
                start = end
        self.collect(result)
        for target in range(size):
            group = result.targets.size()
            if self.places[target] > result.starts[group]:
                result.targets.push_back(self.ranking.positions[target])
        return 0

    cdef int _attract(self, Index index, uint32_t target) except -1 nogil:
        cdef size_t before = index.removed.size(), i
        index.remove_near(target, INT64_MAX)
        for i in range(before, index.removed.size()):
            self.labels[index.removed[i]] = target
        return 0


cdef class LikeliestParents(Labelling):
    """A UMI that needs no molecule of its own joins the group of its likeliest parent."""

    cdef Likelihood likelihood

    def __init__(self, Likelihood likelihood):
        self.ranking = Ranking()
        self.likelihood = likelihood

    cdef int group(self, const Umi* umis, size_t size, Grouper result) except -1 nogil:
        cdef size_t rank
        self.ranking.rank(umis, size)
        self.ranking.break_ties_by_text()
        self.likelihood.weigh(self.ranking.umis.data(), size)
        self.labels.swap(self.likelihood.parents)
        for rank in range(size):
            self.labels[rank] = self.labels[self.labels[rank]]
        result.molecules = <size_t>(self.likelihood.molecules + 0.5)
        result.saturated = self.likelihood.saturated
        return self.collect(result)


NETWORKS = {
    "directional": Directional,
    "adjacency": Adjacency,
    "cluster": Network,
    "connected": Network,
    "cellranger": OneStep,
}


cdef double percentile_cut(const Umi* umis, size_t n) except -1 nogil:
    """A hundredth of the median count."""
    cdef vector[int64_t] counts
    cdef size_t i
    counts.resize(n)
    for i in range(n):
        counts[i] = umis[i].count
    nth_element(counts.begin(), counts.begin() + n // 2, counts.end())
    cdef double upper = counts[n // 2], lower = upper
    if n % 2 == 0:
        lower = dereference(max_element(counts.begin(), counts.begin() + n // 2))
    return (lower + upper) / 2 / 100


cdef class Grouper:
    """One a thread. It keeps its memory, so that most bundles allocate nothing.

    A `metric` takes the place of the options' distance and threshold, though not for the
    likelihood method. That takes the library's `model`, or else leans on fixed priors.
    Without `sorts_members`, the UMIs behind a group's representative may come in any order.
    """

    def __init__(self, options, metric=None, model=None, *, sorts_members=True):
        self._equal_lengths = options.distance == "hamming"
        self._drops_rare = options.method == "percentile"
        self._has_targets = options.method == "cellranger"
        if options.method == "likelihood":
            if metric is not None:
                raise ValueError("The likelihood method compares whole UMIs, and takes no metric.")
            self._network = LikeliestParents(Likelihood(options, model or FIXED_PRIORS))
        elif options.method in NETWORKS:
            metric = metric or METRICS[options.distance](options.edit_distance_threshold)
            chooser = IndexChooser(options.index, metric)
            self._network = NETWORKS[options.method](chooser, sorts_members)

    cdef int group(self, const Umi* umis, size_t n) except -1 nogil:
        cdef size_t i
        self.members.clear()
        self.targets.clear()
        self.starts.clear()
        self.starts.push_back(0)
        self.molecules, self.saturated, self.crowded = 0, False, is_crowded(umis, n)
        for i in range(1, n):
            if umis[i].length != umis[0].length and self._equal_lengths:
                return 1
        if n > 1 and self._network is not None:
            (<Network>self._network).group(umis, n, self)
        else:
            self._split(umis, n)
        if not self.molecules:
            self.molecules = self.starts.size() - 1
        return 0

    cdef int _split(self, const Umi* umis, size_t n) except -1 nogil:
        """Makes a group of each UMI that is not too rare."""
        cdef double cut = percentile_cut(umis, n) if n > 1 and self._drops_rare else -1
        cdef size_t i
        for i in range(n):
            if umis[i].count > cut:
                self.members.push_back(i)
                self.starts.push_back(self.members.size())
        if self._has_targets:
            self.targets = self.members
        return 0

    def group_texts(self, list texts not None, counts):
        """The groups as lists of positions in `texts`, or None if their lengths must not differ."""
        cdef vector[Umi] umis
        cdef bytes text
        cdef size_t g, i
        cdef int unequal
        for text, count in zip(texts, counts, strict=True):
            umis.push_back(Umi(text, len(text), count))
        with nogil:
            unequal = self.group(umis.data(), umis.size())
        if unequal:
            return None
        return [
            [self.members[i] for i in range(self.starts[g], self.starts[g + 1])]
            for g in range(self.starts.size() - 1)
        ]
