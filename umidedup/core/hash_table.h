// The one hash table: from a key's hash to a number. The keys stay with the caller, who compares
// them, so nothing is allocated for a key, and a slot takes 8 bytes.
//
//     slot = table.first(hash)
//     while slot.is_used() and key_at(slot.number()) != key:
//         slot = table.next(slot)
//     if not slot.is_used():
//         table.put(slot, hash, number)
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "huge_pages.h"

namespace umidedup {

// A power of two that leaves a table at most half full.
inline size_t slots_for(size_t keys) {
    size_t slots = 4;
    while (slots < 2 * keys) slots *= 2;
    return slots;
}

struct Slot {
    uint32_t hash;
    uint32_t successor;  // of the number; 0 in a free slot

    bool is_used() const { return successor; }
    uint32_t number() const { return successor - 1; }
};

class HashTable {
  public:
    HashTable() { clear(0); }

    // Empties the table, and gives it room for so many keys. It grows if more come.
    void clear(size_t keys) {
        slots_.assign(slots_for(keys), Slot{});
        mask_ = slots_.size() - 1;
        size_ = 0;
    }

    size_t size() const { return size_; }

    // Where the search for a hash begins, which is what to prefetch.
    Slot* home(uint32_t hash) { return &slots_[hash & mask_]; }

    // The first slot that has this hash, or else the free one where it belongs.
    Slot* first(uint32_t hash) { return probe(hash, hash); }

    // The same, behind a slot whose key was another.
    Slot* next(const Slot* slot) { return probe(slot - slots_.data() + 1, slot->hash); }

    // Fills the free slot that a search ended at. Pointers to slots are no longer valid then.
    void put(Slot* slot, uint32_t hash, uint32_t number) {
        *slot = {hash, number + 1};
        if (2 * ++size_ > slots_.size()) grow();
    }

    // Adds a key that is known to be new.
    void add(uint32_t hash, uint32_t number) { put(free_slot(hash), hash, number); }

  private:
    Slot* probe(size_t at, uint32_t hash) {
        while (slots_[at &= mask_].is_used() && slots_[at].hash != hash) ++at;
        return &slots_[at];
    }

    Slot* free_slot(size_t at) {
        while (slots_[at &= mask_].is_used()) ++at;
        return &slots_[at];
    }

    __attribute__((noinline)) void grow() {
        std::vector<Slot> old;
        old.swap(slots_);
        umidedup_make_room(slots_, 2 * old.size());
        slots_.resize(2 * old.size());
        mask_ = slots_.size() - 1;
        for (const Slot& slot : old) {
            if (slot.is_used()) *free_slot(slot.hash) = slot;
        }
    }

    std::vector<Slot> slots_;
    size_t mask_;
    size_t size_;
};

}  // namespace umidedup
