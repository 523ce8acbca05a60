"""What an index needs to know of a distance between UMIs, and the two distances."""

from libc.stdint cimport uint32_t, uint64_t, uint8_t
from libc.string cimport memcpy, memset
from libcpp.vector cimport vector
from umidedup.core.hashing cimport hash_bytes, mix
from umidedup.core.huge_pages cimport make_room
from umidedup.core.prefetch cimport prefetch
from umidedup.core.splitmix cimport scramble
from umidedup.neighbours.distances.edit_distance cimport Pattern
from umidedup.neighbours.umi cimport Umi


cdef class Metric:
    """The abstract base. Its methods are described in metrics.pxd."""

    def __init__(self, threshold):
        self.threshold = min(threshold, FARTHEST)

    cdef int load(self, const Umi* umis, size_t size) except -1 nogil:
        self.umis = umis
        self.size = size
        return 0

    cdef int aim(self, uint32_t umi) except -1 nogil:
        raise NotImplementedError

    cdef uint32_t distance(self, uint32_t umi, uint32_t limit) noexcept nogil:
        return FARTHEST

    cdef size_t first_near(self, const uint32_t* umis, size_t size) noexcept nogil:
        cdef size_t i
        for i in range(size):
            if self.distance(umis[i], self.threshold) <= self.threshold:
                return i
        return size

    cdef uint32_t sketch(self, uint32_t umi) noexcept nogil:
        return 0

    cdef int survey(self) except -1 nogil:
        raise NotImplementedError

    cdef double keys_per_umi(self, size_t blocks) noexcept nogil:
        """The ways to choose the skipped blocks."""
        cdef double ways = 1
        cdef size_t i
        for i in range(self.threshold):
            ways = ways * (blocks - i) / (i + 1)
        return ways

    cdef int cut(self, size_t blocks) except -1 nogil:
        raise NotImplementedError

    cdef int skip(self, const uint32_t* skipped) except -1 nogil:
        raise NotImplementedError

    cdef void write_keys(self, const uint32_t* umis, size_t size, uint64_t* keys) noexcept nogil:
        pass


cdef extern from "umidedup/neighbours/distances/popcount.h":
    uint32_t popcount "umidedup_popcount"(uint64_t bits) noexcept nogil

cdef enum:
    LETTERS_PER_WORD = 21
    NO_CODE = 8
    MOST_TO_LEAVE_AS_BYTES = 128
    READ_AHEAD = 16

cdef const char* BASES = b"ATCGN"
cdef uint8_t[8] CODES = [0b110, 0b011, 0b101, 0b000, 0b111, 0b001, 0b010, 0b100]


cdef inline uint32_t count_letters(uint64_t bits, uint64_t top_bits) noexcept nogil:
    """How many letters have a bit set. Adding carries any lower bit into the letter's top one."""
    return popcount(((bits & ~top_bits) + ~top_bits | bits) & top_bits)


cdef void assign_base_codes(uint8_t* code_of) noexcept nogil:
    cdef size_t i
    memset(code_of, NO_CODE, 256)
    for i in range(5):
        code_of[<uint8_t>BASES[i]] = CODES[i]


cdef class Hamming(Metric):
    """Hamming distance by XOR and popcount, on UMIs of one length packed 21 letters to a word.

    A, C, G and T have the equidistant 3-bit codes of Liu (2019). No fifth code is equidistant from
    those, so each letter's differing bits are folded into one before they are counted. That lets N
    and three more letters (the "-" of a duplex UMI, say) take the codes left over. A bundle with
    more letters than that is compared as bytes, 8 to a word, by the same arithmetic. So are a
    few long reads, which would take longer to encode than to compare.
    """

    def __cinit__(self):
        assign_base_codes(self.code_of)
        self.has_sketches = True

    cdef int load(self, const Umi* umis, size_t size) except -1 nogil:
        Metric.load(self, umis, size)
        self.surveyed = False
        if size <= MOST_TO_LEAVE_AS_BYTES and umis[0].length > 2 * LETTERS_PER_WORD:
            return self._copy_bytes()
        self.letter_bits = 3
        self.top_bits = 0x4924924924924924ULL
        self.words = max(1u, (<size_t>umis[0].length + LETTERS_PER_WORD - 1) // LETTERS_PER_WORD)
        make_room(self.codes, size * self.words)
        self.codes.resize(size * self.words)
        while not self._encode_in_three_bits():
            if not self._assign_spare_codes():
                return self._copy_bytes()
        return 0

    cdef bint _encode_in_three_bits(self) noexcept nogil:
        """False if a letter has no code."""
        cdef size_t length = self.umis[0].length, umi, word, i, end
        cdef uint64_t* codes = self.codes.data()
        cdef uint64_t packed, code, seen = 0
        cdef const uint8_t* text
        for umi in range(self.size):
            text = self.umis[min(umi + READ_AHEAD, self.size - 1)].text
            prefetch(text)
            prefetch(text + length // 2)
            prefetch(text + length)
            text = self.umis[umi].text
            for word in range(self.words):
                packed = 0
                end = min(length, (word + 1) * LETTERS_PER_WORD)
                for i in range(word * LETTERS_PER_WORD, end):
                    code = self.code_of[text[i]]
                    seen |= 1ULL << code
                    packed = packed * 8 + code
                codes[word] = packed
            if seen >> NO_CODE:
                return False
            codes += self.words
        self.letters = popcount(seen)
        return True

    cdef bint _assign_spare_codes(self) noexcept nogil:
        """False if there are too few. They stay assigned for later bundles."""
        cdef size_t assigned = 5, umi, i
        cdef uint8_t letter
        assign_base_codes(self.code_of)
        for umi in range(self.size):
            for i in range(self.umis[umi].length):
                letter = self.umis[umi].text[i]
                if self.code_of[letter] == NO_CODE:
                    if assigned == 8:
                        return False
                    self.code_of[letter] = CODES[assigned]
                    assigned += 1
        return True

    cdef int _copy_bytes(self) except -1 nogil:
        cdef size_t length = self.umis[0].length, umi
        self.letter_bits, self.letters = 8, 256
        self.top_bits = 0x8080808080808080ULL
        self.words = (length + 7) // 8
        self.codes.assign(self.size * self.words, 0)
        for umi in range(self.size):
            memcpy(&self.codes[umi * self.words], self.umis[umi].text, length)
        return 0

    cdef int aim(self, uint32_t umi) except -1 nogil:
        self.query = &self.codes[umi * self.words]
        return 0

    cdef uint32_t distance(self, uint32_t umi, uint32_t limit) noexcept nogil:
        cdef const uint64_t* other = &self.codes[umi * self.words]
        cdef uint32_t total = 0
        cdef size_t word
        for word in range(self.words):
            total += count_letters(self.query[word] ^ other[word], self.top_bits)
            if total > limit:
                break
        return total

    cdef size_t first_near(self, const uint32_t* umis, size_t size) noexcept nogil:
        cdef const uint64_t* codes = self.codes.data()
        cdef uint64_t first_word = self.query[0], top_bits = self.top_bits
        cdef uint32_t limit = self.threshold
        cdef size_t words = self.words, i
        for i in range(size):
            if count_letters(first_word ^ codes[umis[i] * words], top_bits) <= limit:
                if words == 1 or Hamming.distance(self, umis[i], limit) <= limit:
                    return i
        return size

    cdef uint32_t sketch(self, uint32_t umi) noexcept nogil:
        cdef uint64_t folded = 0
        cdef uint32_t sketch = 0
        cdef size_t word, byte
        for word in range(self.words):
            folded ^= self.codes[umi * self.words + word]
        if self.letter_bits == 3:
            return (folded ^ folded >> 30 ^ folded >> 60) & ((1 << 30) - 1)
        for byte in range(8):
            sketch = sketch << 3 | (folded >> 8 * byte & 7)
        return sketch

    cdef int survey(self) except -1 nogil:
        cdef size_t umi, word, i
        cdef uint32_t shift
        if self.surveyed:
            return 0
        self.mask.assign(self.words, 0)
        for umi in range(self.size):
            for word in range(self.words):
                self.mask[word] |= self.codes[umi * self.words + word] ^ self.codes[word]
        self.columns.clear()
        for word in range(self.words):
            for i in range(64u // self.letter_bits):
                shift = i * self.letter_bits
                if self.mask[word] >> shift & ((1 << self.letter_bits) - 1):
                    self.columns.push_back(Column(word, shift))
        self.width = self.columns.size()
        self.surveyed = True
        return 0

    cdef int cut(self, size_t blocks) except -1 nogil:
        self.blocks = blocks
        return 0

    cdef int skip(self, const uint32_t* skipped) except -1 nogil:
        """Columns are dealt to the blocks in turn, so that an adapter fills none of them."""
        cdef uint64_t letter = (1 << self.letter_bits) - 1
        cdef size_t i, column
        self.mask.assign(self.words, ~0ULL)
        for i in range(self.threshold):
            column = skipped[i]
            while column < self.width:
                self.mask[self.columns[column].word] ^= letter << self.columns[column].shift
                column += self.blocks
        return 1

    cdef void write_keys(self, const uint32_t* umis, size_t size, uint64_t* keys) noexcept nogil:
        cdef size_t words = self.words, i, word
        cdef uint64_t key
        for i in range(size):
            key = 0
            for word in range(words):
                key = mix(key, self.codes[umis[i] * words + word] & self.mask[word])
            keys[i] = key


cdef enum:
    MOST_SURVEYED_PAIRS = 512


# Blocks that are kept, side by side.
cdef struct Run:
    size_t start
    size_t end
    uint32_t shifts  # One more than the blocks skipped just before it.


cdef class Levenshtein(Metric):
    """Levenshtein distance between UMIs of any lengths, and its pigeonhole filter.

    Align two UMIs, and cut the letters that face each other into blocks. Going along, skip one
    block for every edit met. The other blocks are then equal in both UMIs, and each skipped block
    has moved those after it along by one letter or by none. A UMI has a key for each such way.
    """

    cdef Pattern pattern
    cdef vector[double] variety  # How much the UMIs differ before each place.
    cdef vector[size_t] bounds
    cdef vector[Run] runs
    cdef uint32_t ways

    def __cinit__(self):
        self.pattern = Pattern()

    cdef int aim(self, uint32_t umi) except -1 nogil:
        return self.pattern.assign(self.umis[umi].text, self.umis[umi].length)

    cdef uint32_t distance(self, uint32_t umi, uint32_t limit) noexcept nogil:
        return self.pattern.distance(self.umis[umi].text, self.umis[umi].length, limit)

    cdef int survey(self) except -1 nogil:
        cdef size_t i, place, shared
        cdef const Umi* a
        cdef const Umi* b
        self.width = 0
        for i in range(self.size):
            self.width = max(self.width, self.umis[i].length)
        self.variety.assign(self.width + 1, 0)
        for i in range(min(self.size, <size_t>MOST_SURVEYED_PAIRS)):
            a = &self.umis[scramble(2 * i) % self.size]
            b = &self.umis[scramble(2 * i + 1) % self.size]
            # The last block is moved past the end, so the letters that it loses earn no share.
            shared = min(a.length, b.length)
            for place in range(shared - min(shared, self.threshold)):
                self.variety[place + 1] += a.text[place] != b.text[place]
        for place in range(self.width):
            self.variety[place + 1] += self.variety[place]
        return 0

    cdef double keys_per_umi(self, size_t blocks) noexcept nogil:
        """Each kept block can follow skips that move it and skips that do not, so counts twice."""
        return Metric.keys_per_umi(self, 2 * blocks - self.threshold)

    cdef int cut(self, size_t blocks) except -1 nogil:
        """Blocks hold equal shares of the variety, so that an adapter fills none of them."""
        cdef size_t block, place = 0
        cdef double share
        self.bounds.assign(1, 0)
        for block in range(1, blocks):
            share = self.variety.back() * block / blocks
            place += 1
            while (
                place + blocks - block < self.width
                and self.variety[place] + self.variety[place + 1] < 2 * share
            ):
                place += 1
            self.bounds.push_back(place)
        self.bounds.push_back(self.width)
        return 0

    cdef int skip(self, const uint32_t* skipped) except -1 nogil:
        cdef size_t block = 0, stop, i
        cdef uint32_t shifts = 1
        self.runs.clear()
        self.ways = 1
        for i in range(self.threshold + 1u):
            stop = skipped[i] if i < self.threshold else self.bounds.size() - 1
            if block < stop:
                self.runs.push_back(Run(self.bounds[block], self.bounds[stop], shifts))
                self.ways *= shifts
                shifts = 1
            shifts += 1
            block = stop + 1
        return self.ways

    cdef void write_keys(self, const uint32_t* umis, size_t size, uint64_t* keys) noexcept nogil:
        cdef size_t i
        cdef uint32_t way
        for i in range(size):
            for way in range(self.ways):
                keys[i * self.ways + way] = self._key(&self.umis[umis[i]], way)

    cdef inline uint64_t _key(self, const Umi* umi, uint32_t way) noexcept nogil:
        cdef uint64_t key = 0
        cdef size_t shift = 0, start, end
        cdef Run run
        for run in self.runs:
            shift += way % run.shifts
            way //= run.shifts
            start = min(run.start + shift, umi.length)
            end = min(run.end + shift, umi.length)
            key = mix(key, hash_bytes(umi.text + start, end - start))
        return key


METRICS = {"hamming": Hamming, "levenshtein": Levenshtein}
