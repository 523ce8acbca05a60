# What can be said of a read. events.pyx has the words for each.

cdef enum Event:
    NO_EVENT
    INPUT_READ
    COUNTED_TWICE
    READ_PAIR
    UNPAIRED_READ
    BOTH_UNMAPPED
    READ1_UNMAPPED
    SINGLE_END_UNMAPPED
    READ2_UNMAPPED
    CHIMERIC_PAIR
    SECOND_READ
    SKIPPED_UNPAIRED
    SKIPPED_MATE_UNMAPPED
    SKIPPED_CHIMERIC
    NOT_IN_SUBSET
    LOW_MAPQ
    NO_BARCODE_TAG
    NO_VALID_BARCODE
    NO_GENE_TAG
    EMPTY_GENE
    UNASSIGNED
    PASSED_THROUGH
    BUNDLED
    CAME_LATE
    EVENT_KINDS


cdef class Events:
    cdef size_t counts[<int>EVENT_KINDS]


cdef inline void note(Events events, Event event) noexcept nogil:
    events.counts[<int>event] += 1
