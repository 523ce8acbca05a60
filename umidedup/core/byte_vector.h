// Sixteen bytes that are handled at once. Every x86-64 and ARM processor has vectors of this size.
#pragma once

#include <cstdint>
#include <cstring>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace umidedup {

class ByteVector {
    typedef uint8_t Lanes __attribute__((vector_size(16)));

  public:
    static ByteVector filled(uint8_t byte) { return of(Lanes{} + byte); }

    static ByteVector load(const uint8_t* source) {
        Lanes lanes;
        std::memcpy(&lanes, source, 16);
        return of(lanes);
    }

    // A comparison gives 255 where it holds, and 0 elsewhere.
    ByteVector equal_to(ByteVector other) const { return of(Lanes(lanes_ == other.lanes_)); }
    ByteVector operator|(ByteVector other) const { return of(lanes_ | other.lanes_); }

    // A comparison's result as 16 bits, with the first byte's lowest.
    uint64_t bits() const {
#ifdef __SSE2__
        return uint32_t(_mm_movemask_epi8(__m128i(lanes_)));
#else
        const uint64_t lowest_bits = 0x0101010101010101, gather = 0x0102040810204080;
        uint64_t halves[2];
        std::memcpy(halves, &lanes_, 16);
        return (halves[0] & lowest_bits) * gather >> 56 |
               (halves[1] & lowest_bits) * gather >> 56 << 8;
#endif
    }

  private:
    static ByteVector of(Lanes lanes) {
        ByteVector made;
        made.lanes_ = lanes;
        return made;
    }

    Lanes lanes_;
};

}  // namespace umidedup
