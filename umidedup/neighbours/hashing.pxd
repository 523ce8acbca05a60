from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy


cdef inline uint64_t stir(uint64_t bits) noexcept nogil:
    """The finaliser of SplitMix64. It leaves 0 as it is."""
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL
    return bits ^ bits >> 31


cdef inline uint64_t scramble(uint64_t bits) noexcept nogil:
    """A one-to-one function whose results look random: SplitMix64's."""
    return stir(bits + 0x9E3779B97F4A7C15ULL)


cdef inline uint64_t hash_text(uint64_t seed, const uint8_t* text, size_t length) noexcept nogil:
    cdef uint64_t word
    while length >= 8:
        memcpy(&word, text, 8)
        seed = scramble(seed ^ word)
        text += 8
        length -= 8
    word = length
    while length:
        length -= 1
        word = word << 8 | text[length]
    return scramble(seed ^ word)


cdef inline size_t slots_for(size_t keys) noexcept nogil:
    """A power of two that leaves a hash table at most half full."""
    cdef size_t slots = 4
    while slots < 2 * keys:
        slots *= 2
    return slots
