// The banded bit-parallel edit distance of edit_distance.pyx, for 32 patterns of one length at
// once: one vector lane each. Written with the compilers' portable vector types.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <vector>

class BandLanes {
  public:
    static constexpr int LANES = 32;
    uint8_t distances[LANES];

    void configure(const std::vector<uint8_t>& alphabet, int limit) {
        limit_ = limit;
        letters_ = alphabet.size();
        for (size_t code = 0; code < letters_; code++) code_of_[alphabet[code]] = code;
    }

    void load(const uint8_t* const* patterns, int count, int length) {
        std::copy(patterns, patterns + count, patterns_);
        count_ = count;
        length_ = length;
        ready_ = 0;
        size_t size = (length + limit_ + 2 * STRIDE) * letters_ * LANES * sizeof(uint16_t);
        if (rows_.size() < size) rows_.resize(size);
    }

    // Whether any pattern is within the limit of `text`, whose length must differ by no more than
    // that. If so, `distances` has each pattern's, or something above the limit.
    bool scan(const uint8_t* text, int length) {
#if defined(__x86_64__)
        static const bool has_avx2 = __builtin_cpu_supports("avx2");
        if (has_avx2) return scan_avx2(text, length);
#endif
        return scan_any(text, length);
    }

  private:
    typedef uint8_t Bytes __attribute__((vector_size(LANES)));
    typedef uint16_t Words __attribute__((vector_size(2 * LANES)));
    static constexpr int STRIDE = 16;  // rows prepared at a time
    static constexpr int CHECK = 4;    // columns between looks at whether any lane is still near

    // Row r has, for each letter and lane, the places up to r where the pattern has that letter.
    std::vector<uint8_t> rows_;
    const uint8_t* patterns_[LANES];
    uint8_t code_of_[256];
    size_t letters_;
    int limit_, count_, length_, ready_;

#if defined(__x86_64__)
    __attribute__((target("avx2"))) bool scan_avx2(const uint8_t* text, int length) {
        return scan_any(text, length);
    }
#endif

    // The band has limit + 1 diagonals, a bit each.
    __attribute__((always_inline)) bool scan_any(const uint8_t* text, int length) {
        return limit_ < 8 ? scan_as<uint8_t, Bytes>(text, length)
                          : scan_as<uint16_t, Words>(text, length);
    }

    template <class Lane, class Vector>
    __attribute__((always_inline)) bool scan_as(const uint8_t* text, int length) {
        constexpr int BITS = 8 * sizeof(Lane);
        constexpr Lane FAR = 0x80;  // scores are offset so that this bit means "over the limit"
        const int longer = length_ - length, below = (limit_ - longer) / 2;
        const int corner = below + longer, ahead = BITS - 1 - below, offset = FAR - 1 - limit_;
        const Vector none = {};
        Vector falls = none + Lane((1 << below) - 1), rises = ~falls;
        Vector score = none + Lane(offset + std::abs(longer)), far = none;
        for (int column = 0; column < length;) {
            const int stop = std::min(column + CHECK, length);
            while (ready_ < stop + ahead) prepare<Lane, Vector>();
            for (; column < stop; column++) {
                Vector equal;
                size_t row = (column + ahead) * letters_ + code_of_[text[column]];
                std::memcpy(&equal, &rows_[row * sizeof equal], sizeof equal);
                const Vector level = (((equal & rises) + rises) ^ rises) | equal | falls;
                const Vector gains = falls | ~(level | rises), moved = level >> 1;
                rises = (level & rises) | ~(moved | gains);
                falls = moved & gains;
                score += (~level >> corner) & 1;
            }
            far |= score & FAR;
            if (all_far<Lane>(far)) return false;
        }
        score = (score - Lane(offset)) | far;
        for (int lane = 0; lane < LANES; lane++) distances[lane] = score[lane];
        return true;
    }

    template <class Lane, class Vector>
    __attribute__((always_inline)) static bool all_far(const Vector& far) {
        constexpr uint64_t FAR_IN_EVERY_LANE = ~uint64_t(0) / Lane(~0) * 0x80;
        uint64_t words[sizeof far / 8], common = FAR_IN_EVERY_LANE;
        std::memcpy(words, &far, sizeof far);
        for (uint64_t word : words) common &= word;
        return common == FAR_IN_EVERY_LANE;
    }

    // Rows are made only when a scan reaches them, as most scans end early.
    template <class Lane, class Vector>
    __attribute__((always_inline)) void prepare() {
        constexpr Lane TOP = 1 << (8 * sizeof(Lane) - 1);
        const size_t letters = letters_, row_size = letters * sizeof(Vector);
        const int begin = ready_, end = ready_ += STRIDE, filled = std::min(end, length_);
        uint8_t* rows = rows_.data();
        std::memset(rows + begin * row_size, 0, STRIDE * row_size);
        for (int lane = 0, count = count_; lane < count; lane++) {
            const uint8_t* pattern = patterns_[lane];
            for (int row = begin; row < filled; row++) {
                size_t cell = (row * letters + code_of_[pattern[row]]) * LANES + lane;
                std::memcpy(rows + cell * sizeof TOP, &TOP, sizeof TOP);
            }
        }
        for (size_t at = std::max(begin, 1) * row_size; at < end * row_size; at += sizeof(Vector)) {
            Vector earlier, here;
            std::memcpy(&earlier, rows + at - row_size, sizeof here);
            std::memcpy(&here, rows + at, sizeof here);
            here |= earlier >> 1;
            std::memcpy(rows + at, &here, sizeof here);
        }
    }
};
