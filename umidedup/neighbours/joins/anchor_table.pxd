# A few anchors, filed under all their blocks at once. The table stays in the cache, so the probes
# can pass it in order, where sorting them into groups would fetch each from memory several times.

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from umidedup.core.hash_table cimport HashTable, Slot
from umidedup.core.hashing cimport hash_bytes
from umidedup.neighbours.joins.block_cuts cimport (
    SAMPLES,
    Cut,
    Group,
    Places,
    draw,
    places_of,
    width_of,
)
from umidedup.neighbours.joins.search cimport Scope, length_of, text_of

cdef enum:
    MOST_ANCHORS = 1 << 14
    FEWEST_PROBES_PER_ANCHOR = 16
    MOST_CANDIDATES_PER_PROBE = 3


cdef struct Filing:
    uint32_t anchor  # its place in the group
    uint32_t earlier  # the filing before it under the same hash, or 0


cdef struct Window:  # of a probe, where it may have a block
    int start
    int block


cdef cppclass AnchorTable:
    Group group
    Cut cut
    HashTable latest  # from the hash of a block to its place in `heads`
    vector[uint32_t] heads
    vector[Filing] filings
    vector[uint32_t] last_probes  # for each anchor, the last that found it
    vector[Window] windows
    int probe_length  # that `windows` is for
    vector[uint32_t] candidates


cdef inline uint32_t key_of(const Cut* cut, const uint8_t* text, Window window) noexcept nogil:
    return hash_bytes(text + window.start, width_of(cut, window.block)) + window.block


cdef inline int fill(AnchorTable& table, const Scope* scope, Group group, Cut cut) except -1 nogil:
    cdef uint32_t anchor, key
    cdef int block
    cdef Slot* slot
    table.group, table.cut, table.probe_length = group, cut, -1
    # Most look-ups find nothing, and learn that soonest in a table that is nearly empty.
    table.latest.clear(4 * group.anchor_count * (scope.distance + 1))
    table.heads.clear()
    table.filings.resize(1)
    table.last_probes.assign(group.anchor_count, 0)  # The first sequence is no probe.
    for anchor in range(group.anchor_count):
        for block in range(scope.distance + 1):
            key = key_of(
                &cut, text_of(scope.texts, group.anchors[anchor]), Window(cut.edges[block], block)
            )
            if not table.latest.first(key).is_used():
                table.latest.add(key, table.heads.size())
                table.heads.push_back(0)
            slot = table.latest.first(key)
            table.filings.push_back(Filing(anchor, table.heads[slot.number()]))
            table.heads[slot.number()] = table.filings.size() - 1
    return 0


cdef inline int place_windows(AnchorTable& table, const Scope* scope, int length) except -1 nogil:
    cdef Places places
    cdef int block, start
    table.probe_length = length
    table.windows.clear()
    for block in range(scope.distance + 1):
        places = places_of(scope, &table.cut, block, length)
        for start in range(places.begin, places.end):
            table.windows.push_back(Window(start, block))
    return 0


cdef inline int look_up(AnchorTable& table, const Scope* scope, uint32_t probe) except -1 nogil:
    """Lists in `candidates` the anchors that the probe asks for and may share a block with."""
    cdef const uint8_t* text = text_of(scope.texts, probe)
    cdef uint32_t filing, anchor
    cdef Window window
    cdef Slot* slot
    if length_of(scope.texts, probe) != table.probe_length:
        place_windows(table, scope, length_of(scope.texts, probe))
    table.candidates.clear()
    for window in table.windows:
        slot = table.latest.first(key_of(&table.cut, text, window))
        filing = table.heads[slot.number()] if slot.is_used() else 0
        while filing:
            anchor, filing = table.filings[filing].anchor, table.filings[filing].earlier
            if table.last_probes[anchor] != probe:
                table.last_probes[anchor] = probe
                if table.group.anchors[anchor] < scope.before[probe]:
                    table.candidates.push_back(table.group.anchors[anchor])
    return 0


cdef inline bint suits(
    AnchorTable& table, const Scope* scope, Group group, Cut cut
) except -1 nogil:
    """Whether the anchors are few, and one block tells them apart for a sample of the probes."""
    cdef uint64_t state = 1
    cdef size_t anchors = group.anchor_count, candidates = 0
    if anchors > MOST_ANCHORS or group.probe_count < FEWEST_PROBES_PER_ANCHOR * anchors:
        return False
    fill(table, scope, group, cut)
    for _ in range(SAMPLES):
        look_up(table, scope, draw(&state, group.probes, group.probe_count))
        candidates += table.candidates.size()
    return candidates <= MOST_CANDIDATES_PER_PROBE * <size_t>SAMPLES
