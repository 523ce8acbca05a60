"""The `blocks` engine: SlideSort's chains of common blocks (Shimizu and Tsuda 2011).

Sequences are grouped by a block that they share, each group by a further block, and so on, depth
first. Where the paper fixes the blocks and the length of the chain, each group here is cut anew
where its own sequences vary, and is compared outright once that is cheaper. A pair is reported
only under the first block that it shares at every link, and so only once.
"""

cimport cython
from libc.stdint cimport uint32_t, uint8_t
from libcpp.memory cimport make_shared, shared_ptr
from libcpp.vector cimport vector
from umidedup.core.hash_table cimport HashTable, Slot
from umidedup.core.hashing cimport hash_bytes
from umidedup.core.prefetch cimport prefetch
from umidedup.neighbours.distances.diagonals cimport distance_by_diagonals
from umidedup.neighbours.joins.anchor_table cimport AnchorTable, fill, look_up, suits
from umidedup.neighbours.joins.block_cuts cimport (
    Cut,
    Forecast,
    Group,
    Places,
    forecast,
    places_of,
    shares_block,
    width_of,
)
from umidedup.neighbours.joins.search cimport (
    Job,
    Pair,
    Pairs,
    Scope,
    Search,
    Texts,
    length_of,
    text_of,
)


cdef enum:
    FETCHED = 16  # members fetched from memory together
    SPARE_MEMBERS = 3 * FETCHED  # zeros after the last group, for fetch_ahead to read
    BATCH = 64  # table slots fetched from memory together


cdef inline void fetch_ahead(const Scope* scope, const uint32_t* member) noexcept nogil:
    """Members lie all over memory, so those that come next are asked for in good time.

    A prefetch waits for its page to be looked up, and only those in a row do so together.
    """
    cdef uint32_t later
    if <size_t>member // sizeof(uint32_t) % FETCHED:
        return
    for later in member[FETCHED:2 * FETCHED]:
        prefetch(text_of(scope.texts, later))
        prefetch(text_of(scope.texts, later + 1))
    for later in member[2 * FETCHED:3 * FETCHED]:
        prefetch(scope.texts.starts + later)
        prefetch(scope.before + later)


cdef struct Bucket:
    uint32_t first_anchor
    uint32_t last_probe
    size_t anchors  # a count at first; then the place of the next one
    size_t probes


cdef struct Entry:
    uint32_t label  # a block's hash at first; then its bucket
    uint32_t sequence


cdef int split(
    const Scope* scope, Group group, const Cut* cut, int block,
    vector[uint32_t]& members, vector[Group]& groups,
) except -1 nogil:
    """Sorts the group by one block into `groups`, which point into `members`."""
    cdef HashTable table  # from the hash of a block to the number of its bucket
    cdef vector[Bucket] buckets
    cdef vector[Entry] anchors, probes
    # Most probes find nothing, and learn that soonest in a table that is nearly empty.
    table.clear(max(group.anchor_count, min(group.probe_count, 8 * group.anchor_count)))
    file_anchors(scope, group, cut, block, table, buckets, anchors)
    file_probes(scope, group, cut, block, table, buckets, probes)
    return gather(buckets, anchors, probes, members, groups)


cdef int file_anchors(
    const Scope* scope, Group group, const Cut* cut, int block,
    HashTable& table, vector[Bucket]& buckets, vector[Entry]& filed,
) except -1 nogil:
    cdef size_t at, size = group.anchor_count
    cdef const uint8_t* text
    cdef Slot* slot
    cdef uint32_t bucket
    filed.resize(size)
    for at in range(size):
        fetch_ahead(scope, group.anchors + at)
        text = text_of(scope.texts, group.anchors[at]) + cut.edges[block]
        filed[at] = Entry(<uint32_t>hash_bytes(text, width_of(cut, block)), group.anchors[at])
    for at in range(size):
        prefetch(table.home(filed[min(at + BATCH // 4, size - 1)].label))
        slot = table.first(filed[at].label)
        bucket = slot.number() if slot.is_used() else buckets.size()
        if not slot.is_used():
            table.put(slot, filed[at].label, bucket)
            buckets.push_back(Bucket(filed[at].sequence, 0, 0, 0))
        buckets[bucket].anchors += 1
        filed[at].label = bucket
    return 0


cdef int file_probes(
    const Scope* scope, Group group, const Cut* cut, int block,
    HashTable& table, vector[Bucket]& buckets, vector[Entry]& filed,
) except -1 nogil:
    cdef vector[Entry] batch
    cdef Places places
    cdef uint32_t probe, key
    cdef size_t at
    cdef int place
    for at in range(group.probe_count):
        probe = group.probes[at]
        fetch_ahead(scope, group.probes + at)
        places = places_of(scope, cut, block, length_of(scope.texts, probe))
        for place in range(places.begin, places.end):
            key = <uint32_t>hash_bytes(text_of(scope.texts, probe) + place, width_of(cut, block))
            prefetch(table.home(key))
            batch.push_back(Entry(key, probe))
        if batch.size() >= BATCH or at + 1 == group.probe_count:
            file_batch(scope, batch, table, buckets, filed)
            batch.clear()
    return 0


cdef int file_batch(
    const Scope* scope, vector[Entry]& batch,
    HashTable& table, vector[Bucket]& buckets, vector[Entry]& filed,
) except -1 nogil:
    cdef Bucket* bucket
    cdef Entry entry
    cdef Slot* slot
    cdef size_t hits = 0
    for entry in batch:
        slot = table.first(entry.label)
        if slot.is_used():
            prefetch(&buckets[slot.number()])
            batch[hits] = Entry(slot.number(), entry.sequence)
            hits += 1
    batch.resize(hits)
    for entry in batch:
        bucket = &buckets[entry.label]
        if (
            bucket.first_anchor < scope.before[entry.sequence]
            and bucket.last_probe != entry.sequence  # in a repeat, several shifts look alike
        ):
            bucket.last_probe = entry.sequence
            bucket.probes += 1
            filed.push_back(entry)
    return 0


cdef int gather(
    vector[Bucket]& buckets, vector[Entry]& anchors, vector[Entry]& probes,
    vector[uint32_t]& members, vector[Group]& groups,
) except -1 nogil:
    """Lays out the buckets that some probe fell into, each with its anchors first."""
    cdef size_t size = 0, at
    cdef Bucket* bucket
    cdef Entry entry
    cdef Group group
    for at in range(buckets.size()):
        if buckets[at].probes:
            size += buckets[at].anchors + buckets[at].probes
    members.resize(size + SPARE_MEMBERS)
    size = 0
    for at in range(buckets.size()):
        bucket = &buckets[at]
        if bucket.probes:
            group.anchor_count, group.probe_count = bucket.anchors, bucket.probes
            bucket.anchors, bucket.probes = size, size + group.anchor_count
            group.anchors, group.probes = &members[bucket.anchors], &members[bucket.probes]
            groups.push_back(group)
            size += group.anchor_count + group.probe_count
    for entry in anchors:
        bucket = &buckets[entry.label]
        if bucket.probes:
            members[bucket.anchors] = entry.sequence
            bucket.anchors += 1
    for entry in probes:
        bucket = &buckets[entry.label]
        members[bucket.probes] = entry.sequence
        bucket.probes += 1
    return 0


cdef extern from "umidedup/neighbours/distances/band_lanes.h" nogil:
    enum:
        LANES "BandLanes::LANES"
        TEXTS "BandLanes::TEXTS"

    cdef cppclass BandLanes:
        void configure(const vector[uint8_t]& alphabet, int limit)
        void load(const uint8_t** patterns, int count, int length) except +
        bint scan(const uint8_t** texts, int count, int length)
        uint32_t near(int text)
        int distance(int text, int lane)

    int lowest_bit "__builtin_ctz"(uint32_t bits)

# Work is counted in scans: one probe against a vector of anchors.
cdef enum:
    SCANS_A_TURN = 1 << 16
    SCANS_A_STEP = 1 << 12
    PROBES_A_FILING = 32  # for each anchor, so that filling a table again costs little
    FEW_PAIRS = 64
    LONGEST_CHAIN = 32
    MOST_GAMBLES = 3


cdef enum Action:
    PLAN
    SPLIT
    LOOK_UP
    COMPARE


cdef struct Link:
    Cut cut
    int block


cdef cppclass Chain:
    vector[Link] links
    vector[uint32_t] members  # of all the groups that the last link formed


cdef cppclass Step:
    shared_ptr[Chain] chain
    Group group
    Action action
    Link link  # the one to add in a SPLIT, or the cut for a LOOK_UP
    int gambles  # splits so far that did not promise fewer pairs
    double share


def jobs(Search search, int length, double share):
    """The work of finding every pair whose anchor has this length."""
    cdef vector[uint32_t] members = search.anchors(length), probes
    cdef size_t anchors = members.size()
    if not anchors:
        return []
    for near in search.lengths_near(length):
        probes = search.probes(near, members[0])
        members.insert(members.end(), probes.begin(), probes.end())
    cdef size_t probe_count = members.size() - anchors
    members.resize(members.size() + SPARE_MEMBERS)
    cdef Step step
    step.chain = make_shared[Chain]()
    step.chain.get().members.swap(members)
    cdef const uint32_t* first = step.chain.get().members.data()
    step.group = Group(first, first + anchors, anchors, probe_count)
    step.action, step.gambles, step.share = PLAN, 0, share
    cdef ChainJob job = ChainJob(search)
    job.steps.push_back(step)
    return [job]


cdef inline size_t scans_for(Group group) noexcept nogil:
    return (group.anchor_count + LANES - 1) // LANES * group.probe_count


cdef inline size_t cost_of_splitting(const Scope* scope, Group group) noexcept nogil:
    """The cost, in scans, of forecasting, filing and visiting the new groups."""
    cdef size_t blocks = scope.distance + 1
    cdef size_t shifts = blocks + (2 * scope.distance - scope.gaps) * scope.gaps // 2
    return 200 + group.anchor_count * blocks + group.probe_count * shifts


@cython.final
cdef class ChainJob(Job):
    cdef vector[Step] steps
    cdef BandLanes lanes
    cdef AnchorTable table
    cdef size_t spent

    def __init__(self, Search search):
        super().__init__(search)
        self.lanes.configure(search.sequences.alphabet, self.scope.distance)

    @property
    def finished(self):
        return self.steps.empty()

    def fork(self):
        if self.steps.size() < 2:
            return None
        cdef double total = 0, given = self.steps[0].share
        cdef size_t at, count = 1
        for at in range(self.steps.size()):
            total += self.steps[at].share
        while count + 1 < self.steps.size() and given < 0.45 * total:
            given += self.steps[count].share
            count += 1
        cdef ChainJob other = ChainJob(self.search)
        other.steps.insert(other.steps.end(), self.steps.begin(), self.steps.begin() + count)
        self.steps.erase(self.steps.begin(), self.steps.begin() + count)
        return other

    cdef int work(self, Pairs found) except -1 nogil:
        cdef Step step
        self.spent = 0
        while not self.steps.empty() and self.spent + found.items.size() < SCANS_A_TURN:
            step = self.steps.back()
            self.steps.pop_back()
            if step.action == PLAN:
                self.plan(step)
            elif step.action == SPLIT:
                self.extend(step, found)
            elif step.action == LOOK_UP:
                self.pass_probes(step, found)
            elif scans_for(step.group) > SCANS_A_STEP:
                self.halve(step, step.group.anchor_count > LANES)
            else:
                self.compare(step.chain.get(), step.group, found)
                found.share += step.share
        return 0

    cdef int plan(self, Step& step) except -1 nogil:
        """Chooses between comparing the group and splitting it by each block."""
        cdef size_t scans = scans_for(step.group), cost = cost_of_splitting(&self.scope, step.group)
        cdef int blocks = self.scope.distance + 1, block
        cdef Forecast outlook
        step.action = COMPARE
        if scans > cost and step.chain.get().links.size() < LONGEST_CHAIN:
            forecast(&self.scope, step.group, &outlook)
            step.link.cut = outlook.cut
            if self.search.any_order and suits(self.table, &self.scope, step.group, outlook.cut):
                step.action = LOOK_UP
            elif scans * (1 - outlook.survival) > cost:
                step.action = SPLIT
            elif (
                outlook.mismatches > 3 * self.scope.distance
                and scans > 8 * cost * outlook.survival
                and step.gambles < MOST_GAMBLES
            ):
                # Libraries with different constant regions: the next cut will see each alone.
                step.action = SPLIT
                step.gambles += 1
        if step.action != SPLIT:
            self.steps.push_back(step)
            return 0
        step.share /= blocks
        for block in range(blocks):
            step.link.block = block
            self.steps.push_back(step)
        self.spent += cost // blocks  # a large group ends the turn, so that its blocks are shared
        return 0

    cdef int extend(self, Step& step, Pairs found) except -1 nogil:
        """Adds a link to the chain. Small groups are compared at once; others become steps."""
        cdef vector[Group] groups
        cdef Group group
        cdef Step child = step
        cdef size_t scans = 0
        child.action, child.chain = PLAN, make_shared[Chain]()
        cdef Chain* chain = child.chain.get()
        chain.links = step.chain.get().links
        chain.links.push_back(step.link)
        split(&self.scope, step.group, &step.link.cut, step.link.block, chain.members, groups)
        self.spent += step.group.anchor_count + step.group.probe_count
        for group in groups:
            scans += scans_for(group)
        if not scans:
            found.share += step.share
        for group in groups:
            child.group, child.share = group, step.share * scans_for(group) / scans
            if group.anchor_count * group.probe_count <= FEW_PAIRS:
                self.compare(chain, group, found)
                found.share += child.share
            else:
                self.steps.push_back(child)
        return 0

    cdef int pass_probes(self, Step& step, Pairs found) except -1 nogil:
        cdef uint32_t probe, anchor
        cdef Group group = step.group
        if group.probe_count > SCANS_A_STEP + PROBES_A_FILING * group.anchor_count:
            return self.halve(step, False)
        fill(self.table, &self.scope, group, step.link.cut)
        for probe in group.probes[:group.probe_count]:
            look_up(self.table, &self.scope, probe)
            for anchor in self.table.candidates:
                self.compare_pair(step.chain.get(), anchor, probe, found)
        self.spent += group.probe_count
        found.share += step.share
        return 0

    cdef int halve(self, Step& step, bint anchors) except -1 nogil:
        cdef Step other = step
        if anchors:
            step.group.anchor_count = (step.group.anchor_count // LANES + 1) // 2 * LANES
            other.group.anchors += step.group.anchor_count
            other.group.anchor_count -= step.group.anchor_count
        else:
            step.group.probe_count //= 2
            other.group.probes += step.group.probe_count
            other.group.probe_count -= step.group.probe_count
        step.share = other.share = step.share / 2
        self.steps.push_back(other)
        self.steps.push_back(step)
        return 0

    cdef int compare(self, const Chain* chain, Group group, Pairs found) except -1 nogil:
        cdef const uint8_t* patterns[LANES]
        cdef int count, lane
        self.spent += scans_for(group)
        while group.anchor_count > 1:
            count = min(<size_t>LANES, group.anchor_count)
            for lane in range(count):
                fetch_ahead(&self.scope, group.anchors + lane)
                patterns[lane] = text_of(self.scope.texts, group.anchors[lane])
            self.lanes.load(patterns, count, length_of(self.scope.texts, group.anchors[0]))
            self.scan_probes(chain, group, found)
            group.anchors += count
            group.anchor_count -= count
        if group.anchor_count:
            self.compare_with_one(chain, group, found)
        return 0

    cdef int compare_with_one(self, const Chain* chain, Group group, Pairs found) except -1 nogil:
        """A lone anchor would leave the lanes all but empty."""
        cdef size_t at
        fetch_ahead(&self.scope, group.anchors)
        for at in range(group.probe_count):
            fetch_ahead(&self.scope, group.probes + at)
            if group.anchors[0] < self.scope.before[group.probes[at]]:
                self.compare_pair(chain, group.anchors[0], group.probes[at], found)
        return 0

    cdef int compare_pair(
        self, const Chain* chain, uint32_t anchor, uint32_t probe, Pairs found
    ) except -1 nogil:
        cdef Texts texts = self.scope.texts
        if not is_canonical(&self.scope, chain, anchor, probe):
            return 0
        cdef int distance = distance_by_diagonals(
            text_of(texts, anchor), length_of(texts, anchor),
            text_of(texts, probe), length_of(texts, probe), self.scope.distance,
        )
        if distance <= self.scope.distance:
            found.items.push_back(Pair(anchor, probe, distance))
        return 0

    cdef int scan_probes(self, const Chain* chain, Group group, Pairs found) except -1 nogil:
        """Takes the probes past the loaded anchors, a few of one length at a time."""
        cdef const Scope* scope = &self.scope
        cdef const uint8_t* texts[TEXTS]
        cdef uint32_t[TEXTS] probes
        cdef uint32_t probe
        cdef size_t at = 0
        cdef int count, length, text
        while at < group.probe_count:
            count, length = 0, length_of(scope.texts, group.probes[at])
            while count < TEXTS and at < group.probe_count:
                probe = group.probes[at]
                if length_of(scope.texts, probe) != length:
                    break
                fetch_ahead(scope, group.probes + at)
                probes[count], texts[count] = probe, text_of(scope.texts, probe)
                count += group.anchors[0] < scope.before[probe]
                at += 1
            if count and self.lanes.scan(texts, count, length):
                for text in range(count):
                    self.report(chain, group, text, probes[text], found)
        return 0

    cdef inline int report(
        self, const Chain* chain, Group group, int text, uint32_t probe, Pairs found
    ) except -1 nogil:
        cdef uint32_t near = self.lanes.near(text)
        cdef uint32_t anchor
        cdef int lane
        while near:
            lane = lowest_bit(near)
            near &= near - 1
            anchor = group.anchors[lane]
            if anchor >= self.scope.before[probe]:
                break
            if is_canonical(&self.scope, chain, anchor, probe):
                found.items.push_back(Pair(anchor, probe, self.lanes.distance(text, lane)))
        return 0


cdef bint is_canonical(
    const Scope* scope, const Chain* chain, uint32_t anchor, uint32_t probe
) noexcept nogil:
    """Whether each link is the first block that the two share; equal hashes do not prove it."""
    cdef const uint8_t* one = text_of(scope.texts, anchor)
    cdef const uint8_t* other = text_of(scope.texts, probe)
    cdef int length = length_of(scope.texts, probe), block
    cdef const Link* link
    cdef size_t at
    for at in range(chain.links.size()):
        link = &chain.links[at]
        for block in range(link.block + 1):
            if shares_block(scope, &link.cut, block, one, other, length) != (block == link.block):
                return False
    return True
