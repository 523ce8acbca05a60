"""Puts closed entries into bundles, and each bundle's UMIs into molecules, on any thread."""

cimport cython
from libc.string cimport strlen
from libcpp.string cimport string
from libcpp.unordered_set cimport unordered_set

from umidedup.aligned.bundles.entry cimport (
    CONTIG_SHIFT,
    entry_after,
    gene_of,
    key_of,
    place_of,
    position_in,
    umi_of,
)
from umidedup.core.prefetch cimport prefetch
from umidedup.core.sorting cimport Keyed, sort_keyed
from umidedup.grouping.grouper cimport Grouper
from umidedup.grouping.likelihood cimport Evidence
from umidedup.neighbours.umi cimport Umi

from umidedup.errors import InputError

cdef enum:
    PREFETCH_AHEAD = 16


cdef struct Span:  # of entries that agree in so many words of their keys
    size_t start
    size_t end
    size_t words


class UnequalLengths(InputError):
    """Often the sign of something else that was taken for the UMI."""


cdef class Molecules:
    """Closed bundles in UMI-tools' order. They are numbered from `first_number`."""

    def __len__(self):
        return self.molecules.size()

    cdef const char* cell_of(self, const Entry* entry) noexcept nogil:
        cdef const char* fields = gene_of(entry)
        return fields + (strlen(fields) + 1 if self.per_gene else self.cell_offset)


@cython.final
cdef class Whitelist:
    """The accepted UMIs, in upper case: each of `first`, followed by each of `second`."""

    cdef unordered_set[string] first, second
    cdef vector[size_t] first_lengths
    cdef tuple lists
    cdef readonly bytes example

    def __init__(self, first, second=(b"",)):
        self.first, self.second = self.lists = first, second
        self.example = first[0] + second[0]
        self.first_lengths = sorted({len(umi) for umi in first})

    def __reduce__(self):
        return Whitelist, self.lists

    cdef int has(self, const Entry* entry) except -1 nogil:
        cdef string umi = string(<const char*>umi_of(entry), entry.umi_length)
        cdef size_t at, length
        for at in range(umi.size()):
            if c"a" <= umi[at] <= c"z":
                umi[at] -= c"a" - c"A"
        for length in self.first_lengths:
            if length <= umi.size() and self.first.count(umi.substr(0, length)):
                if self.second.count(umi.substr(length)):
                    return True
        return False


def find_molecules(
    Buffer entries not None,
    Contigs contigs not None,
    Whitelist whitelist,
    grouping,
    path,
    *,
    bint per_gene,
    size_t cell_offset,
    model=None,
    bint lists_members=False,
):
    """Only group's table needs the `members`, whose order takes time to find."""
    cdef Molecules found = Molecules()
    cdef Grouper grouper = Grouper(grouping, model=model, sorts_members=lists_members)
    cdef vector[Umi] umis
    cdef size_t bundle
    found.arena, found.contigs, found.per_gene = entries, contigs, per_gene
    found.cell_offset, found.lists_members = cell_offset, lists_members
    with nogil:
        find_bundles(found)
        for bundle in range(found.bundles.size() - 1):
            if group_bundle(found, bundle, grouper, whitelist, umis):
                with gil:
                    raise unequal_lengths(found, bundle, path)
    return found


def observe_bundles(Buffer entries not None, Evidence evidence not None):
    """The likelihood method's first pass. The entries can be grouped afterwards."""
    cdef Molecules found = Molecules()
    cdef vector[Umi] umis
    cdef size_t bundle, count
    found.arena = entries
    with nogil:
        find_bundles(found)
        for bundle in range(found.bundles.size() - 1):
            count = list_umis(found, bundle, umis)
            evidence.observe(umis.data(), count)


cdef int find_bundles(Molecules found) except -1 nogil:
    """Sorts the keys a word at a time. The sort is stable, so UMIs stay in order of appearance."""
    cdef vector[Keyed] items, scratch
    cdef vector[Span] spans
    cdef Span span
    cdef size_t at, end
    collect(found, items)
    found.entries.reserve(items.size())
    if not items.empty():
        spans.push_back(Span(0, items.size(), 0))
    while not spans.empty():
        span = spans.back()
        spans.pop_back()
        if span.end - span.start == 1 or span.words == (<Entry*>items[span.start].value).key_words:
            found.bundles.push_back(Bundle(span.start, 0, 0, False, False))
            for at in range(span.start, span.end):
                found.entries.push_back(<Entry*>items[at].value)
            continue
        if span.words:
            for at in range(span.start, span.end):
                items[at].key = swap_bytes(key_of(<Entry*>items[at].value)[span.words])
        sort_keyed(&items[span.start], span.end - span.start, scratch)
        end = span.end
        for at in range(span.end, span.start, -1):
            if at - 1 == span.start or items[at - 2].key != items[at - 1].key:
                spans.push_back(Span(at - 1, end, span.words + 1))
                end = at - 1
    found.bundles.push_back(Bundle(items.size(), 0, 0, False, False))
    found.members.reserve(items.size() * found.lists_members)
    found.molecules.reserve(items.size())
    return 0


cdef int collect(Molecules found, vector[Keyed]& items) except -1 nogil:
    cdef Entry* entry = <Entry*>found.arena.data
    items.reserve(found.arena.size // (sizeof(Entry) + 16))
    while entry < <Entry*>(found.arena.data + found.arena.size):
        if entry.count:
            entry.link = <uint32_t>TOO_RARE
            items.push_back(Keyed(place_of(entry), <size_t>entry))
        else:
            found.copies.push_back(entry)
        entry = entry_after(entry)
    return 0


cdef inline size_t list_umis(Molecules found, size_t bundle, vector[Umi]& umis) except 0 nogil:
    cdef Entry** entries = &found.entries[found.bundles[bundle].first_entry]
    cdef size_t count = found.bundles[bundle + 1].first_entry - found.bundles[bundle].first_entry
    cdef size_t at
    if umis.size() < count:
        umis.resize(count)
    for at in range(count):
        umis[at] = Umi(umi_of(entries[at]), entries[at].umi_length, entries[at].count)
    return count


cdef int group_bundle(
    Molecules found, size_t bundle, Grouper grouper, Whitelist whitelist, vector[Umi]& umis
) except -1 nogil:
    """Returns 1 if the UMIs' lengths forbid comparing them."""
    cdef Entry** entries = &found.entries[found.bundles[bundle].first_entry]
    cdef size_t count = list_umis(found, bundle, umis), at, group
    cdef Molecule molecule
    cdef Entry* entry
    cdef bint listed
    if grouper.group(umis.data(), count):
        return 1
    for group in range(grouper.starts.size() - 1):
        molecule = Molecule(entries[grouper.members[grouper.starts[group]]], 0)
        listed = whitelist is None or whitelist.has(molecule.leader)
        for at in range(grouper.starts[group], grouper.starts[group + 1]):
            if at + PREFETCH_AHEAD < grouper.members.size():
                prefetch(entries[grouper.members[at + PREFETCH_AHEAD]])
            entry = entries[grouper.members[at]]
            entry.link = found.molecules.size() if listed else <uint32_t>UNLISTED
            molecule.reads += entry.count
            if listed and found.lists_members:
                found.members.push_back(entry)
        if listed:
            found.molecules.push_back(molecule)
    found.bundles[bundle].estimate = grouper.molecules
    found.bundles[bundle].crowded = grouper.crowded
    found.bundles[bundle].saturated = grouper.saturated
    found.bundles[bundle + 1].first_molecule = found.molecules.size()
    return 0


cdef unequal_lengths(Molecules found, size_t bundle, path):
    cdef size_t at = found.bundles[bundle].first_entry
    cdef const Entry* first = found.entries[at]
    while found.entries[at].umi_length == first.umi_length:
        at += 1
    cdef const Entry* other = found.entries[at]
    if found.per_gene:
        place = b"gene " + gene_of(first)
    else:
        place = found.contigs.names[place_of(first) >> CONTIG_SHIFT]
        place += b":%d" % (position_in(place_of(first)) + 1 - (place_of(first) & 1))
    umis = umi_of(first)[:first.umi_length] + b" and " + umi_of(other)[:other.umi_length]
    return UnequalLengths.at(
        path,
        f"{place.decode(errors='replace')} (records {first.record + 1} and {other.record + 1})",
        f"the UMIs {umis.decode(errors='replace')} differ in length",
        "Use --distance levenshtein if they can have insertions and deletions; otherwise check "
        "the flags that say where the UMI is",
    )
