"""Turns a batch of records into entries (entry.pxd), on any thread."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t, uint8_t
from libc.string cimport memcpy, memset, strcmp, strlen
from libcpp.pair cimport pair
from libcpp.string cimport string
from libcpp.vector cimport vector

from umidedup.aligned.bundles.entry cimport (
    Entry,
    EntryPointer,
    MateTail,
    RowTail,
    entry_after,
    gene_of,
    gene_place,
    key_of,
    make_place,
    mate_of,
    place_of,
    quality_score,
    tail_of,
    umi_of,
    words_for,
)
from umidedup.aligned.bundles.labels cimport BarcodeFinder, GeneFinder
from umidedup.aligned.bundles.position cimport clip_at, five_prime_position, splice_offset
from umidedup.aligned.bundles.read_filter cimport (
    USE,
    Contigs,
    Event,
    Events,
    ReadFilter,
    gene_of_contig,
    last_contig_of_gene,
    note,
    times_passed,
)
from umidedup.core.buffer cimport Buffer, room
from umidedup.core.hashing cimport mix
from umidedup.core.string_table cimport StringTable
from umidedup.core.text cimport Text, copy_without, make_text
from umidedup.formats.bam.records cimport (
    READ1,
    REVERSE,
    Batch,
    Cigar,
    Record,
    cigar_of,
    find_tag,
    is_named,
    locate,
    location_of,
    name_of,
    read_integer,
    read_text,
    template_hash,
)
from umidedup.formats.read_names cimport Barcodes

cdef enum:
    FIXED_ROOM = 512  # for all of an entry but gene, cell and UMI
    USUAL_ENTRY = 64
    USUAL_LABEL = 20
    LONGEST_GENE = 65535

LONGEST_INTRON = 1_000_000
"""A mate is distant if it lies further than this behind the batch."""


cdef class ReadScorer:
    """How good a read is, for choosing the one that stands for its UMI."""

    def __init__(self, choice):
        self.multimapping_tag = (choice.multimapping_tag or "").encode()
        self.by_quality = choice.ties == "quality"
        self.by_name = choice.ties == "name"
        self.seed = choice.seed % 2**64
        self.looks_beyond_mapq = choice.multimapping_tag or self.by_quality or self.by_name

    cdef int assess(self, Batch batch, size_t index, Entry* entry) except -1 nogil:
        cdef const Record* record = batch.records[index]
        cdef int64_t multimapping = 0
        entry.mapq = record.mapq
        if not self.multimapping_tag.empty():
            if not read_multimapping(record, self.multimapping_tag.c_str(), &multimapping):
                self.refuse(batch, index)
            entry.multimapping = max(multimapping, 0)
        if self.by_quality:
            entry.score = quality_score(record) | template_hash(record) >> 32
        elif self.by_name:
            entry.score = mix(~self.seed, template_hash(record))
        return 0

    cdef double draw(self, const Record* record) noexcept nogil:
        """A number from 0 to 1 that depends on the read's name and the seed alone."""
        return (mix(self.seed, template_hash(record)) >> 11) / 2.0**53

    cdef int refuse(self, Batch batch, size_t index) except -1 with gil:
        cdef int64_t value
        usable = [
            name.decode()
            for name in (b"NH", b"X0", b"XT")
            if read_multimapping(batch.records[index], name, &value)
        ]
        flag = "--multimapping-detection-method"
        remedy = f"Use {flag}={usable[0]}, or leave it out" if usable else f"Leave out {flag}"
        raise batch.error(index, f"it has no usable {self.multimapping_tag.decode()} tag", remedy)


cdef bint read_multimapping(const Record* record, const char* name, int64_t* value) noexcept nogil:
    """NH and X0 count the alignments. XT is U for a unique one, which gives 0; others give 1."""
    cdef const uint8_t* tag = find_tag(record, name)
    cdef Text text
    if tag == NULL:
        return False
    if not is_named(tag, "XT"):
        return read_integer(tag, value)
    value[0] = not (read_text(tag, &text) and text.length == 1 and text.data[0] == c"U")
    return True


@cython.final
cdef class Keys:
    """The entries of one batch, in its order."""

    cdef readonly Buffer entries
    cdef readonly Events events
    cdef readonly int64_t reach  # the longest read or leading clip
    cdef readonly uint64_t furthest_mate  # that a read 2 names on its own contig, but for:
    cdef readonly vector[pair[uint64_t, uint64_t]] distant_mates  # its location, and that it names
    cdef readonly uint64_t furthest_from_first  # of both kinds, from the batch's first location
    cdef readonly list bundled_contigs
    cdef readonly list gene_spans

    cdef Batch batch
    cdef ReadFilter read_filter
    cdef Contigs contigs
    cdef BarcodeFinder barcodes
    cdef GeneFinder genes
    cdef ReadScorer scorer
    cdef bint by_gene, by_contig, by_cell, by_splice, by_template, by_length
    cdef bint mate_tail, exact_mates, row_tail, table_draws_subset
    cdef double clip_threshold, subset
    cdef int least_mapq
    cdef int32_t last_contig
    cdef uint64_t longest_intron

    def __init__(
        self, Batch batch not None, ReadFilter read_filter not None, barcodes, genes, key, choice
    ):
        self.batch, self.read_filter, self.contigs = batch, read_filter, read_filter.contigs
        self.entries, self.events = Buffer(), Events()
        self.bundled_contigs, self.gene_spans, self.last_contig = [], [], -1
        self.barcodes = BarcodeFinder(barcodes)
        self.genes = GeneFinder(genes) if genes else None
        self.scorer = ReadScorer(choice)
        self.by_gene, self.by_contig = bool(genes), key.per_contig
        self.by_cell, self.by_length = key.per_cell, key.read_length
        self.by_splice, self.by_template = key.splice_offset, key.template_length
        self.clip_threshold, self.least_mapq = key.soft_clip_threshold, choice.least_mapq
        self.mate_tail, self.exact_mates = choice.mates is not None, choice.mates == "exact"
        self.row_tail = choice.tail == "row"
        self.table_draws_subset = choice.subset and choice.draws_in_order
        self.subset = choice.subset if choice.subset and not choice.draws_in_order else 1
        self.longest_intron = LONGEST_INTRON
        with nogil:
            self.add_all()
        self.batch = None

    def find_gene_spans(self, Batch batch not None):
        """For each gene: its name, the number of its first read, its first and last location."""
        cdef StringTable genes = StringTable()
        cdef vector[EntryPointer] firsts, lasts
        cdef Entry* entry = <Entry*>self.entries.data
        cdef size_t gene
        with nogil:
            while entry < <Entry*>(self.entries.data + self.entries.size):
                if not entry.skipped:
                    if firsts.empty() or not is_same_gene(entry, lasts[gene]):
                        gene = genes.add(<uint8_t*>key_of(entry), 8 + strlen(gene_of(entry)))
                    if gene == firsts.size():
                        firsts.push_back(entry)
                        lasts.push_back(entry)
                    lasts[gene] = entry
                entry = entry_after(entry)
        for gene in range(firsts.size()):
            entry = firsts[gene]
            start = location_of(batch.records[entry.record - batch.first_number])
            end = location_of(batch.records[lasts[gene].record - batch.first_number])
            self.gene_spans.append((gene_of(entry), entry.record, start, end))

    cdef int add_all(self) except -1 nogil:
        cdef const Record* record
        cdef size_t index
        cdef int fate, skipped, _
        room(self.entries, self.batch.records.size() * self.usual_size() + 2 * FIXED_ROOM)
        for index in range(self.batch.records.size()):
            record = self.batch.records[index]
            if self.mate_tail and record.mate_contig == record.contig:
                self.note_mate(record)
            fate = self.read_filter.fate(record, self.events)
            for _ in range(times_passed(fate)):
                note(self.events, Event.PASSED_THROUGH)
            if fate & USE:
                skipped = self.add(index)
                if skipped and self.table_draws_subset:
                    self.add_skipped(skipped)
                elif skipped:
                    note(self.events, <Event>skipped)
        self.hash_all()
        return 0

    cdef size_t usual_size(self) noexcept nogil:
        return USUAL_ENTRY + USUAL_LABEL * (self.by_gene + self.by_contig + self.by_cell)

    cdef inline int note_mate(self, const Record* record) except -1 nogil:
        """A read 1 need not wait for its mate."""
        cdef uint64_t mate = locate(record.contig, record.mate_start) * (not record.flag & READ1)
        cdef uint64_t batch_end = location_of(self.batch.records.back())
        if location_of(record) == location_of(self.batch.records.front()):
            self.furthest_from_first = max(self.furthest_from_first, mate)
        if mate - min(mate, batch_end) > self.longest_intron:
            self.distant_mates.push_back(pair[uint64_t, uint64_t](location_of(record), mate))
        else:
            self.furthest_mate = max(self.furthest_mate, mate)
        return 0

    cdef void hash_all(self) noexcept nogil:
        """Afterwards, as a processor stalls on reading a word that it has just written in parts."""
        cdef Entry* entry = <Entry*>self.entries.data
        while entry < <Entry*>(self.entries.data + self.entries.size):
            entry.hash = hash_key_and_umi(entry)
            entry = entry_after(entry)

    cdef inline int add(self, size_t index) except -1 nogil:
        """Returns the Event for which the read is skipped, or 0."""
        cdef const Record* record = self.batch.records[index]
        cdef Barcodes found
        cdef Text gene = make_text(NULL, 0)
        cdef const string* name
        if self.subset < 1 and self.scorer.draw(record) >= self.subset:
            return Event.NOT_IN_SUBSET
        if record.mapq < self.least_mapq:
            return Event.LOW_MAPQ
        cdef int skipped = self.barcodes.extract(self.batch, index, &found)
        if self.by_gene and not skipped:
            skipped = self.genes.extract(self.batch, index, &gene)
        elif self.by_contig:
            name = gene_of_contig(self.contigs, record.contig)
            gene = make_text(name.data(), min(name.size(), <size_t>LONGEST_GENE))
        if skipped:
            return skipped
        if self.by_gene and gene.length == 1 and gene.data[0] == c"-":
            note(self.events, Event.DASH_GENE)
        if record.contig != self.last_contig:
            self.enter_contig(record.contig)
        return self.add_entry(index, &found, gene)

    cdef int enter_contig(self, int32_t contig) except -1 with gil:
        self.bundled_contigs.append(contig)
        self.last_contig = contig
        return 0

    cdef int add_skipped(self, int event) except -1 nogil:
        """UMI-tools draws for --subset before it looks at MAPQ or tags."""
        cdef Entry* entry = <Entry*>room(self.entries, sizeof(Entry))
        memset(entry, 0, sizeof(Entry))
        entry.words, entry.skipped = words_for(sizeof(Entry)), event
        self.entries.size += sizeof(Entry)
        return 0

    cdef inline int add_entry(self, size_t index, Barcodes* found, Text gene) except -1 nogil:
        cdef const Record* record = self.batch.records[index]
        cdef size_t size = FIXED_ROOM + gene.length + found.cell.length + found.umi.length
        cdef Entry* entry = <Entry*>room(self.entries, size)
        cdef uint8_t* end
        memset(entry, 0, sizeof(Entry))
        entry.record, entry.count = self.batch.first_number + index, 1
        entry.mapq = record.mapq
        if self.scorer.looks_beyond_mapq:
            self.scorer.assess(self.batch, index, entry)
        if self.by_gene or self.by_contig:
            end = self.write_gene(entry, record, gene)
        else:
            end = self.write_position(entry, record)
        if self.by_cell:
            end += copy_without(end, found.cell, self.barcodes.cell_delimiter)
            end[0] = 0
            end += 1
        entry.key_words = padded_words(key_of(entry), end)
        entry.umi_length = copy_without(umi_of(entry), found.umi, self.barcodes.umi_delimiter)
        entry.words = padded_words(entry, umi_of(entry) + entry.umi_length)
        if self.row_tail or self.mate_tail:
            entry.words = padded_words(entry, self.write_tail(tail_of(entry), record))
        self.entries.size += 8 * entry.words
        return 0

    cdef uint8_t* write_gene(self, Entry* entry, const Record* record, Text gene) noexcept nogil:
        cdef uint8_t* end = <uint8_t*>(key_of(entry) + 1)
        key_of(entry)[0] = gene_place(last_contig_of_gene(self.contigs, record.contig))
        memcpy(end, gene.data, gene.length)
        end[gene.length] = 0
        return end + gene.length + 1

    cdef inline uint8_t* write_position(self, Entry* entry, const Record* record) noexcept nogil:
        cdef uint8_t* end = <uint8_t*>(key_of(entry) + 1)
        cdef Cigar cigar = cigar_of(record)
        cdef bint reverse = (record.flag & REVERSE) != 0
        key_of(entry)[0] = make_place(record.contig, five_prime_position(record, cigar), reverse)
        self.reach = max(self.reach, record.sequence_length, clip_at(cigar, 0))
        if self.by_splice:
            end = write_big_endian(end, splice_offset(cigar, reverse, self.clip_threshold))
        if self.by_template:  # with the sign bit flipped, negative lengths sort first
            end = write_big_endian(end, <uint32_t>record.template_length ^ 0x80000000U)
        if self.by_length:
            end = write_big_endian(end, record.sequence_length)
        return end

    cdef inline uint8_t* write_tail(self, void* tail, const Record* record) noexcept nogil:
        cdef uint8_t* end = <uint8_t*>tail
        cdef RowTail* row = <RowTail*>tail
        if self.row_tail:
            row.position, row.contig = five_prime_position(record, cigar_of(record)), record.contig
            row.name_length = strlen(<const char*>name_of(record))
            memcpy(row + 1, name_of(record), row.name_length)
            end += 8 * padded_words(row, <uint8_t*>(row + 1) + row.name_length)
        if self.mate_tail:
            (<MateTail*>end)[0] = mate_of(record, self.exact_mates)
            end += sizeof(MateTail)
        return end


cdef inline bint is_same_gene(const Entry* left, const Entry* right) noexcept nogil:
    return place_of(left) == place_of(right) and not strcmp(gene_of(left), gene_of(right))


cdef inline uint8_t* write_big_endian(uint8_t* target, uint32_t number) noexcept nogil:
    cdef int byte
    for byte in range(4):
        target[byte] = number >> (24 - 8 * byte) & 255
    return target + 4


cdef inline size_t padded_words(const void* start, uint8_t* end) noexcept nogil:
    memset(end, 0, 8)
    return words_for(end - <const uint8_t*>start)


cdef inline uint32_t hash_key_and_umi(const Entry* entry) noexcept nogil:
    cdef uint64_t hash = 0
    cdef size_t word
    for word in range(entry.key_words + words_for(entry.umi_length)):
        hash = mix(hash, key_of(entry)[word])
    return <uint32_t>hash
