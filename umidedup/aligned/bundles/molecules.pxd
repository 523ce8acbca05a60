from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from umidedup.aligned.bundles.entry cimport Entry, EntryPointer
from umidedup.aligned.bundles.read_filter cimport Contigs
from umidedup.core.buffer cimport Buffer

cdef extern from *:
    uint64_t swap_bytes "__builtin_bswap64"(uint64_t word) noexcept nogil

cdef enum:  # an entry's link when it has no molecule, counted down from the highest link
    TOO_RARE = -1  # for --method percentile
    UNLISTED = -2

cdef enum Role:
    NO_ROLE
    RARE_COPY  # a duplicate without a molecule
    COPY
    KEPT

cdef struct Bundle:  # each range ends where the next bundle's begins
    uint32_t first_entry
    uint32_t first_molecule
    uint32_t estimate  # of its molecules, which may allow for those that share a UMI
    uint8_t crowded
    uint8_t saturated

cdef struct Molecule:
    Entry* leader  # the entry of its representative UMI
    uint64_t reads


cdef class Molecules:
    cdef Buffer arena
    cdef Contigs contigs
    cdef bint per_gene
    cdef size_t cell_offset
    cdef vector[EntryPointer] entries  # by bundle, then by first appearance
    cdef vector[EntryPointer] members  # by molecule
    cdef bint lists_members
    cdef vector[EntryPointer] copies  # in input order
    cdef vector[Bundle] bundles  # and one more, to end the last
    cdef vector[Molecule] molecules
    cdef public uint64_t first_number

    cdef const char* cell_of(self, const Entry* entry) noexcept nogil


cdef inline Entry* counting_entry(Molecules molecules, const Entry* copy) noexcept nogil:
    return <Entry*>(molecules.arena.data + 8 * <size_t>copy.link)


cdef inline bint has_molecule(const Entry* entry) noexcept nogil:
    return entry.link < <uint32_t>UNLISTED


cdef inline Role role_of(Molecules found, const Entry* read, const Entry* entry) noexcept nogil:
    """What becomes of a read that `entry` counts."""
    if not has_molecule(entry):
        return NO_ROLE if <int>entry.link == UNLISTED else RARE_COPY
    return KEPT if found.molecules[entry.link].leader.record == read.record else COPY
