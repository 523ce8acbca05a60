// Finds the sketches that are near a query's. It stands apart, as immintrin.h is slow to parse.
#pragma once

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "sketches.h"

namespace umidedup {

struct Query {
    uint32_t sketch;
    uint32_t threshold;
    uint32_t first;  // the first rank that may be taken
};

// Bit b stands for the entry at start + b.
struct Candidates {
    size_t start;
    uint32_t bits;
};

constexpr size_t STRETCH = 32;

// A population count in plain arithmetic, which every vector unit has.
static inline uint32_t differing_letters(uint32_t one, uint32_t other) {
    const uint32_t bits = one ^ other, letters = (bits | bits >> 1 | bits >> 2) & 01111111111;
    return ((letters + (letters >> 3)) & 0303030303) * 0101010101 >> 24 & 63;
}

__attribute__((always_inline)) static inline uint32_t within(const Entry* entries, uint32_t size,
                                                             Query query) {
    uint32_t bits = 0;
    for (uint32_t at = 0; at < size; at++) {
        const bool close = differing_letters(entries[at].sketch, query.sketch) <= query.threshold;
        bits |= uint32_t(close & (entries[at].umi >= query.first)) << at;
    }
    return bits;
}

__attribute__((always_inline)) static inline Candidates scan_any(const Entry* entries, size_t start,
                                                                 size_t end, Query query) {
    for (; start + STRETCH < end; start += STRETCH)
        if (uint32_t bits = within(entries + start, STRETCH, query)) return {start, bits};
    return {start, within(entries + start, end - start, query)};
}

#if defined(__x86_64__)
// `within` for eight entries. GCC's own vector code for it takes twice as long.
__attribute__((target("avx2"), always_inline))
static inline uint32_t eight_within(const Entry* entries, Query query) {
    typedef uint32_t Eight __attribute__((vector_size(32)));
    const auto* pairs = reinterpret_cast<const __m128i*>(entries);
    const __m256 low = __m256(_mm256_loadu2_m128i(pairs + 2, pairs));
    const __m256 high = __m256(_mm256_loadu2_m128i(pairs + 3, pairs + 1));
    const Eight bits = Eight(_mm256_shuffle_ps(low, high, 0b11'01'11'01)) ^ query.sketch;
    const Eight letters = (bits | bits >> 1 | bits >> 2) & 01111111111;
    const Eight differing = ((letters + (letters >> 3)) & 0303030303) * 0101010101 >> 24 & 63;
    return ~_mm256_movemask_ps(__m256(query.threshold - differing)) & 255;  // by their signs
}

// Takes at least eight entries. It leaves the ranks to the caller.
__attribute__((target("avx2")))
static inline Candidates scan_avx2(const Entry* entries, size_t start, size_t end, Query query) {
    for (;; start += STRETCH) {
        uint32_t bits = 0;
        if (start + STRETCH < end) {
            for (size_t at = 0; at < STRETCH; at += 8)
                bits |= eight_within(entries + start + at, query) << at;
            if (bits) return {start, bits};
            continue;
        }
        for (size_t at = start; at < end; at += 8) {
            const size_t overlap = at + 8 > end ? at + 8 - end : 0;
            bits |= eight_within(entries + at - overlap, query) >> overlap << (at - start);
        }
        return {start, bits};
    }
}

__attribute__((target("avx512f")))
static inline Candidates scan_avx512(const Entry* entries, size_t start, size_t end, Query query) {
    return scan_any(entries, start, end, query);
}
#endif

// The next stretch of entries that has candidates, or else the last stretch.
static inline Candidates scan(const Entry* entries, size_t start, size_t end, Query query) {
#if defined(__x86_64__)
    if (end - start >= 8) {
        if (__builtin_cpu_supports("avx512f")) return scan_avx512(entries, start, end, query);
        if (__builtin_cpu_supports("avx2")) return scan_avx2(entries, start, end, query);
    }
#endif
    return scan_any(entries, start, end, query);
}

}  // namespace umidedup
