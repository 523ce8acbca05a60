// A sketch folds a UMI into ten letters of three bits. Two sketches differ in no more letters than
// their UMIs do, so a scan of sketches rules out nearly all strangers without visiting a UMI.
#pragma once

#include <cstddef>
#include <cstdint>

namespace umidedup {

struct Entry {
    uint32_t umi;
    uint32_t sketch;
};

// How many times faster than with AVX2 a scan is, against the rest of an index's work.
static inline double scan_speed() {
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx512f")) return 1.5;
#endif
    return 1;
}

}  // namespace umidedup
