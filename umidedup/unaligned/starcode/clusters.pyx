"""starcode's three ways to cluster, none of which holds the whole graph of matches.

Each takes sequences numbered by falling count, and `find`, which yields a Search's pairs.
"""

cimport cython
from libc.stdint cimport int64_t, uint32_t, uint8_t
from libcpp.vector cimport vector
from umidedup.core.sorting cimport Keyed, sort_keyed
from umidedup.neighbours.joins.search cimport (
    Pair,
    Pairs,
    Search,
    SequenceSet,
    Texts,
    Ties,
    length_of,
    rank_by,
    select,
    text_of,
)
from umidedup.unaligned.labels cimport NO_LABEL, join, list_by_label, root_of, separate


cdef enum:
    POSITIONS_SHOWN = 150


cdef class Clusters:
    """A partition of sequences into clusters, each named by its centroid."""

    def __init__(self, SequenceSet sequences not None):
        self.sequences = sequences
        self.centroid_of.assign(len(sequences), NO_LABEL)

    def __len__(self):
        return self.centroids.size()

    cdef int order(self) except -1 nogil:
        cdef uint32_t number
        self.sizes.assign(self.centroid_of.size(), 0)
        for number in range(self.centroid_of.size()):
            self.sizes[self.centroid_of[number]] += self.sequences.counts[number]
            if self.centroid_of[number] == number:
                self.centroids.push_back(number)
        return rank_by(self.sequences.texts(), self.sizes.data(), Ties(False, 0), self.centroids)

    def family_sizes(self):
        """How many clusters have each number of reads."""
        cdef size_t begin = 0, at
        cdef int64_t size
        clusters = {}
        for at in range(1, self.centroids.size() + 1):
            size = self.sizes[self.centroids[begin]]
            if at == self.centroids.size() or self.sizes[self.centroids[at]] != size:
                if size:
                    clusters[size] = at - begin
                begin = at
        return dict(reversed(clusters.items()))

    def rescued_reads(self):
        """The reads that differ from their centroid."""
        cdef int64_t reads = 0
        cdef uint32_t centroid
        for centroid in self.centroids:
            reads += self.sizes[centroid] - self.sequences.counts[centroid]
        return reads

    def bases(self):
        """How often each letter stands at each of the centroids' first positions."""
        cdef vector[size_t] times = vector[size_t](POSITIONS_SHOWN * 256)
        cdef Texts texts = self.sequences.texts()
        cdef const uint8_t* text
        cdef uint32_t number
        cdef int at
        with nogil:
            for number in range(texts.size):
                if self.centroid_of[number] == number:
                    text = text_of(texts, number)
                    for at in range(min(length_of(texts, number), POSITIONS_SHOWN)):
                        if text[at] == c"-":
                            break
                        times[text[at] * POSITIONS_SHOWN + at] += 1
        positions = [{} for _ in range(POSITIONS_SHOWN)]
        for at in range(POSITIONS_SHOWN * 256):
            if times[at]:
                positions[at % POSITIONS_SHOWN][chr(at // POSITIONS_SHOWN)] = times[at]
        return [letters for letters in positions if letters]


cdef enum:
    UNMATCHED = 255
    PAIRS_ALWAYS_HELD = 1 << 21
    MOST_PAIRS_HELD = 1 << 27  # With one more sequence's matches, their ends number under 2^32.
    SAMPLE_SIZE = 500


def message_passing(SequenceSet sequences, int distance, find, double ratio):
    """Each sequence joins its closest matches among those with `ratio` times its count.

    A match makes all farther ones irrelevant. So cheap searches at short distances come first,
    and the next one asks only about the sequences that are still unmatched.
    """
    cdef Messages messages = Messages(sequences, ratio)
    rounds = plan_rounds(sequences, distance, find, ratio)
    for reach in rounds:
        messages.seek(find, reach, 1, 1.0 / len(rounds))
    with nogil:
        messages.settle()
    return messages


cdef list plan_rounds(SequenceSet sequences, int distance, find, double ratio):
    """The distances to search at: those that match a third of what is left of a sample."""
    cdef size_t size = len(sequences), step = max(<size_t>16, size // SAMPLE_SIZE), child
    cdef const int64_t* counts = sequences.counts.data()
    if distance < 2 or not size or counts[size // 2] >= ratio * counts[size - 1]:
        return [distance]  # With so many parents, a sample would cost much of a whole search.
    cdef Messages sample = Messages(sequences, ratio)
    sample.seek(find, distance, step, 0)
    left = [sample.closest[child * step] for child in range((size + step - 1) // step)]
    rounds = []
    for reach in range(1, distance):
        farther = [closest for closest in left if closest > reach]
        if 3 * len(farther) < 2 * len(left):
            rounds.append(reach)
            left = farther
    return [*rounds, distance]


@cython.final
cdef class Messages(Clusters):
    """Most children have one closest parent, and until `settle` that stands in `centroid_of`."""

    cdef vector[uint8_t] closest
    cdef vector[Pair] links  # to the other parents: parent, child, distance
    cdef size_t room
    cdef double ratio

    def __init__(self, SequenceSet sequences, double ratio):
        super().__init__(sequences)
        self.ratio = ratio
        self.closest.assign(len(sequences), UNMATCHED)
        self.room = PAIRS_ALWAYS_HELD

    cdef int seek(self, find, int distance, size_t step, double share) except -1:
        """Looks for the parents of every `step`-th sequence, if it has none yet."""
        cdef Search search = Search(self.sequences, distance)
        cdef const int64_t* counts = self.sequences.counts.data()
        cdef uint32_t child, able = 0
        cdef Pairs batch
        search.share, search.any_order = share, True
        # Most sequences are too rare to be anyone's parent; pairs of those need not be sought.
        for child in range(search.before.size()):
            while able < child and counts[able] >= self.ratio * counts[child]:
                able += 1
            search.before[child] = 0
            if self.closest[child] == UNMATCHED and child % step == 0:
                search.before[child] = able
        for batch in find(search):
            with nogil:
                self.hear(batch.items)
        return 0

    cdef int hear(self, vector[Pair]& pairs) except -1 nogil:
        cdef Pair link
        for link in pairs:
            if link.distance < self.closest[link.second]:
                self.closest[link.second] = link.distance
                self.centroid_of[link.second] = link.first
            elif link.distance == self.closest[link.second]:
                self.links.push_back(link)
        if self.links.size() > self.room:
            self.drop_farther_links()
            self.room = max(self.room, 2 * self.links.size())
        return 0

    cdef int drop_farther_links(self) except -1 nogil:
        cdef size_t kept = 0
        cdef Pair link
        for link in self.links:
            self.links[kept] = link
            kept += link.distance == self.closest[link.second]
        self.links.resize(kept)
        return 0

    cdef int settle(self) except -1 nogil:
        """Parents have lower numbers than their children, so one pass reaches the centroids."""
        cdef vector[uint32_t] children, starts, parents
        cdef vector[Pair] torn
        cdef uint32_t child, parent, centroid, at
        self.drop_farther_links()
        for at in range(self.links.size()):
            children.push_back(self.links[at].second)
        list_by_label(children, self.centroid_of.size(), starts, parents)
        for at in range(parents.size()):
            parents[at] = self.links[parents[at]].first
        self.sizes.assign(self.centroid_of.size(), 0)
        for child in range(self.centroid_of.size()):
            parent = self.centroid_of[child]
            centroid = child if parent == NO_LABEL else self.centroid_of[parent]
            for at in range(starts[child], starts[child + 1]):
                if centroid != self.centroid_of[parents[at]]:
                    centroid = NO_LABEL
            self.centroid_of[child] = centroid
            if centroid == NO_LABEL:
                torn.push_back(Pair(parent, child, 0))
            else:
                self.sizes[centroid] += self.sequences.counts[child]
        for link in torn:
            parent, child = link.first, link.second
            for at in range(starts[child], starts[child + 1]):
                if self.is_stronger(parents[at], parent):
                    parent = parents[at]
            self.centroid_of[child] = self.centroid_of[parent]
        return self.order()

    cdef bint is_stronger(self, uint32_t parent, uint32_t other) noexcept nogil:
        """Of parents that disagree, a centroid wins, and then the one from the larger cluster."""
        cdef uint32_t ours = self.centroid_of[parent], theirs = self.centroid_of[other]
        if (ours == parent) != (theirs == other):
            return ours == parent
        if self.sizes[ours] != self.sizes[theirs]:
            return self.sizes[ours] > self.sizes[theirs]
        return ours < theirs


def connected_components(SequenceSet sequences, int distance, find):
    """Chains of matches join. The centroid has the highest count, and then the most matches."""
    cdef Clusters clusters = Clusters(sequences)
    cdef vector[uint32_t] parents, leaders, matches = vector[uint32_t](len(sequences))
    cdef const int64_t* counts = sequences.counts.data()
    cdef uint32_t number, root
    cdef Pairs batch
    cdef Pair match
    separate(parents, len(sequences))
    for batch in find(Search(sequences, distance)):
        with nogil:
            for match in batch.items:
                join(parents, match.first, match.second)
                matches[match.first] += 1
                matches[match.second] += 1
    with nogil:
        separate(leaders, parents.size())
        for number in range(parents.size()):
            root = root_of(parents, number)
            if counts[number] == counts[root] and matches[number] > matches[leaders[root]]:
                leaders[root] = number
        for number in range(parents.size()):
            clusters.centroid_of[number] = leaders[root_of(parents, number)]
        clusters.order()
    return clusters


def spheres(SequenceSet sequences, int distance, find, most_pairs=None):
    """Each sequence in turn, unless claimed, becomes a centroid and claims its matches.

    The turns depend on every match, so a first search counts them. If there are more than
    `most_pairs`, those of the next unclaimed sequences are sought again, as many as fit.
    """
    cdef size_t room = most_pairs or max(<size_t>PAIRS_ALWAYS_HELD, 4 * sequences.counts.size())
    room = min(room, <size_t>MOST_PAIRS_HELD)
    cdef Spheres clusters = Spheres(sequences)
    cdef vector[uint32_t] turns, wave
    cdef size_t total = 0, done = 0
    cdef Pairs batch
    for batch in find(Search(sequences, distance)):
        total += batch.items.size()
        with nogil:
            clusters.survey(batch.items, total <= room)
    with nogil:
        clusters.list_turns(turns)
    if total <= room:
        with nogil:
            clusters.claim(turns)
    else:
        while done < turns.size():
            done = clusters.next_wave(turns, done, room, wave)
            clusters.seek(wave, distance, find)
            with nogil:
                clusters.claim(wave)
    with nogil:
        clusters.order()
    return clusters


@cython.final
cdef class Spheres(Clusters):
    cdef vector[uint32_t] matches
    cdef vector[int64_t] reads_around
    cdef vector[uint8_t] distances  # to the centroid
    cdef vector[Pair] held

    def __init__(self, SequenceSet sequences):
        super().__init__(sequences)
        self.matches.resize(len(sequences))
        self.reads_around.resize(len(sequences))
        self.distances.assign(len(sequences), UNMATCHED)

    cdef int survey(self, vector[Pair]& pairs, bint hold) except -1 nogil:
        cdef Pair match
        for match in pairs:
            self.matches[match.first] += 1
            self.matches[match.second] += 1
            self.reads_around[match.first] += self.sequences.counts[match.second]
            self.reads_around[match.second] += self.sequences.counts[match.first]
        if hold:
            self.held.insert(self.held.end(), pairs.begin(), pairs.end())
        else:
            self.held.clear()
        return 0

    cdef int list_turns(self, vector[uint32_t]& turns) except -1 nogil:
        """By falling count, then by the falling count of their matches, then by number."""
        cdef vector[Keyed] keyed, scratch
        cdef const int64_t* counts = self.sequences.counts.data()
        cdef size_t size = self.matches.size(), begin = 0, at
        keyed.resize(size)
        for at in range(size):
            keyed[at] = Keyed(~self.reads_around[at], at)
            if at + 1 == size or counts[at] != counts[at + 1]:
                sort_keyed(&keyed[begin], at + 1 - begin, scratch)
                begin = at + 1
        for at in range(size):
            turns.push_back(keyed[at].value)
        return 0

    cdef size_t next_wave(
        self, vector[uint32_t]& turns, size_t done, size_t room, vector[uint32_t]& wave
    ) except? 0:
        """Fills `wave` with unclaimed sequences, and returns how many turns are then done."""
        cdef size_t pairs = 0
        wave.clear()
        while done < turns.size() and pairs < room:
            if self.centroid_of[turns[done]] == NO_LABEL:
                wave.push_back(turns[done])
                pairs += self.matches[turns[done]]
            done += 1
        return done

    cdef int seek(self, vector[uint32_t]& wave, int distance, find) except -1:
        """Holds the wave's matches with every sequence that could still change hands."""
        cdef vector[uint32_t] numbers = wave
        cdef vector[uint8_t] in_wave = vector[uint8_t](self.matches.size())
        cdef uint32_t number
        cdef Pairs batch
        cdef Pair match
        for number in wave:
            in_wave[number] = True
        for number in range(in_wave.size()):
            if not in_wave[number] and self.distances[number] > 1:
                numbers.push_back(number)
        chosen = select(self.sequences.texts(), self.sequences.counts.data(), numbers)
        cdef Search search = Search(chosen, distance)
        for number in range(wave.size(), numbers.size()):
            search.before[number] = wave.size()
        self.held.clear()
        for batch in find(search):
            for match in batch.items:
                match.first, match.second = numbers[match.first], numbers[match.second]
                self.held.push_back(match)
        return 0

    cdef int claim(self, vector[uint32_t]& turns) except -1 nogil:
        cdef vector[uint32_t] ends, starts, places  # pair k has the ends 2k and 2k + 1
        cdef uint32_t centroid, other, at
        cdef Pair match
        ends.reserve(2 * self.held.size())
        for match in self.held:
            ends.push_back(match.first)
            ends.push_back(match.second)
        list_by_label(ends, self.matches.size(), starts, places)
        for centroid in turns:
            if self.centroid_of[centroid] != NO_LABEL:
                continue
            self.centroid_of[centroid], self.distances[centroid] = centroid, 0
            for at in range(starts[centroid], starts[centroid + 1]):
                other, match = ends[places[at] ^ 1], self.held[places[at] // 2]
                if match.distance < self.distances[other]:
                    self.centroid_of[other], self.distances[other] = centroid, match.distance
        return 0
