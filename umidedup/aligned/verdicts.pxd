from libc.stdint cimport uint8_t, uint16_t, uint64_t
from libcpp.vector cimport vector

from umidedup.aligned.entry cimport Entry
from umidedup.aligned.molecules cimport UNLISTED, Molecules, has_molecule

cdef enum Role:
    NO_ROLE
    RARE_COPY  # a duplicate without a molecule
    COPY
    KEPT

cdef packed struct Verdict:  # the label, the molecule's UMI, follows
    uint64_t molecule
    uint16_t record  # within its page
    uint16_t label_length
    uint8_t role

ctypedef const Verdict* VerdictPointer


cdef class Verdicts:
    cdef vector[VerdictPointer] window
    cdef uint64_t first_number
    cdef list pieces


cdef inline const Verdict* verdict_on(Verdicts verdicts, uint64_t number) noexcept nogil:
    number -= verdicts.first_number
    return verdicts.window[number] if number < verdicts.window.size() else NULL


cdef inline Role role_of(Molecules found, const Entry* read, const Entry* entry) noexcept nogil:
    """What becomes of a read that `entry` counts."""
    if not has_molecule(entry):
        return NO_ROLE if <int>entry.link == UNLISTED else RARE_COPY
    return KEPT if found.molecules[entry.link].leader.record == read.record else COPY
