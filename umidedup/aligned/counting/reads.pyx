"""Turns records into reads with one gene, a valid cell barcode and a UMI.

Scanner   labels each record. A read with one record goes to the router at once
Joiner    brings the records of any other read together, and hands it to the router
Router    drops a read, holds it until its barcode can be corrected, or sends it to be counted
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp
from libcpp.vector cimport vector

cimport umidedup.formats.bam.records as bam
from umidedup.aligned.bundles.labels cimport BarcodeFinder, GeneFinder
from umidedup.aligned.bundles.read_filter cimport Contigs, gene_of_contig
from umidedup.aligned.counting.labelled cimport (
    Alignment,
    Labels,
    Read,
    labels_behind,
    spill_alignment,
    spill_read,
)
from umidedup.aligned.partitions.item cimport item_end
from umidedup.barcodes.correction cimport (
    LONGEST_LISTED,
    Listed,
    Matches,
    code_of,
    likeliest,
    listed_in,
    match,
    prefetch_codes,
    spell,
)
from umidedup.core.buffer cimport Buffer, room
from umidedup.core.hashing cimport hash_bytes, mix
from umidedup.core.sorting cimport Keyed, sort_keyed
from umidedup.core.string_table cimport StringTable
from umidedup.core.text cimport Text, copy_without, find_byte, make_text
from umidedup.formats.bam.records cimport Batch, Record, find_tag, read_integer, read_text
from umidedup.formats.gtf.index cimport GeneIndex, Overlap
from umidedup.formats.read_names cimport Barcodes


cdef enum Fate:  # Up to SEVERAL_GENES, a read has the last that any of its records has.
    UNMAPPED, LOW_MAPQ, NOT_IN_GENE_MAP, UNKNOWN_CONTIG, NO_GENE, ANTISENSE, IN_GENE, SEVERAL_GENES
    NOT_IN_SUBSET, NO_LABELS, INVALID_UMI, UNLISTED_CELL, AMBIGUOUS_CELL
    FATES

cdef enum:
    LONGEST_GENE = 65535
    LONGEST_BARCODE = 1024
    RECORDS_AT_ONCE = 32

FATE_NAMES = (
    *("unmapped", "low mapping quality", "not in the gene map", "contig not in the annotation"),
    *("no gene", "antisense", "counted", "several genes", "not in subset", "no valid UMI or cell"),
    *("UMI with N or of one base", "barcode not on the whitelist", "ambiguous barcode"),
)

cdef Text NOTHING = make_text(<const char*>"", 0)


@cython.final
cdef class Router:
    cdef readonly Buffer alignments, doubtful_reads, reads
    cdef vector[uint32_t] exact_entries
    cdef readonly size_t pairs, corrected_barcodes
    cdef size_t counts[<int>FATES]
    cdef object whitelist
    cdef Listed listed
    cdef bint drops_invalid_umis, keeps_cells_whole

    def __init__(self, whitelist, *, drops_invalid_umis, keeps_cells_whole):
        self.alignments, self.doubtful_reads, self.reads = Buffer(), Buffer(), Buffer()
        self.drops_invalid_umis, self.keeps_cells_whole = drops_invalid_umis, keeps_cells_whole
        self.whitelist = whitelist
        if whitelist is not None:
            self.listed = listed_in(whitelist)

    @property
    def fates(self):
        return {name: self.counts[<int>fate] for fate, name in enumerate(FATE_NAMES)}

    def add_exact_reads(self, exact_reads):
        cdef uint32_t* exact = <uint32_t*><size_t>exact_reads.ctypes.data
        cdef size_t at
        for at in range(self.exact_entries.size()):
            exact[self.exact_entries[at]] += 1

    def correct(self, bytes doubtful_reads not None, exact_reads):
        cdef const uint32_t* exact = <const uint32_t*><size_t>exact_reads.ctypes.data
        cdef const uint8_t* at = doubtful_reads
        cdef const uint8_t* end = at + len(doubtful_reads)
        cdef Labels labels
        cdef Matches matches
        cdef int64_t entry
        with nogil:
            while at < end:
                labels = labels_behind(&(<const Read*>at).labels)
                match(&self.listed, labels.cell, &matches)
                entry = likeliest(&matches, labels.qualities, exact)
                if entry < 0:
                    self.note(AMBIGUOUS_CELL)
                else:
                    self.corrected_barcodes += 1
                    self.accept_as(entry, labels)
                at = item_end(at)

    cdef inline int note(self, Fate fate) noexcept nogil:
        self.counts[<int>fate] += 1
        return 0

    cdef int route(self, Labels labels, Fate fate) except -1 nogil:
        cdef Matches matches
        if fate == NOT_IN_SUBSET:
            return self.note(fate)
        if not labels.umi.length:
            return self.note(NO_LABELS)
        if self.drops_invalid_umis and is_invalid(labels.umi):
            return self.note(INVALID_UMI)
        if not self.listed.codes:
            return self.accept(labels) if fate == IN_GENE else self.note(fate)
        match(&self.listed, labels.cell, &matches)
        if not matches.count:
            return self.note(UNLISTED_CELL)
        if matches.is_exact:
            self.exact_entries.push_back(matches.entries[0])
        if fate != IN_GENE:
            return self.note(fate)
        if matches.count > 1:
            return spill_read(self.doubtful_reads, &labels, hash_of(labels.umi))
        self.corrected_barcodes += not matches.is_exact
        return self.accept_as(matches.entries[0], labels)

    cdef int accept_as(self, size_t entry, Labels labels) except -1 nogil:
        cdef uint8_t letters[LONGEST_LISTED]
        spell(&self.listed, entry, letters, labels.cell.length)
        labels.cell.data = letters
        return self.accept(labels)

    cdef int accept(self, Labels labels) except -1 nogil:
        cdef uint64_t hash = hash_of(labels.cell)
        if not self.keeps_cells_whole:
            hash = mix(hash, hash_of(labels.gene))
        labels.qualities = NOTHING
        spill_read(self.reads, &labels, hash)
        return self.note(IN_GENE)


cdef inline uint64_t hash_of(Text text) noexcept nogil:
    return hash_bytes(text.data, text.length)


cdef inline bint is_invalid(Text umi) noexcept nogil:
    """Whether a UMI has an N, or is one base repeated."""
    if find_byte(umi, c"N") < umi.length or find_byte(umi, c"n") < umi.length:
        return True
    return memcmp(umi.data, umi.data + 1, umi.length - 1) == 0


@cython.final
cdef class Scanner:
    """For one thread. Genes come from the index, or else from a tag, or else from the contig."""

    cdef BarcodeFinder barcodes
    cdef GeneIndex index
    cdef GeneFinder gene_tag
    cdef Contigs contigs
    cdef int least_mapq
    cdef double subset
    cdef uint64_t seed
    cdef bint wants_qualities, wants_names
    cdef Buffer copies
    cdef vector[uint32_t] gene_numbers
    cdef vector[Text] genes
    cdef StringTable named_genes
    cdef readonly dict gene_names

    def __init__(self, settings, Contigs contigs not None, GeneIndex index):
        source = settings.barcodes
        self.barcodes, self.index, self.contigs = BarcodeFinder(source), index, contigs
        self.wants_qualities = bool(
            source.method == "tag" and source.cell_tag and source.cell_tag.name == "CR"
        )
        if settings.genes is not None:
            self.gene_tag, self.wants_names = GeneFinder(settings.genes), settings.genes.tag == "GX"
        self.least_mapq, self.subset = settings.choice.least_mapq, settings.choice.subset or 1
        self.seed = settings.choice.seed % 2**64
        # Labels point into the copies, which therefore must never have to grow.
        self.copies = Buffer(capacity=2 * (RECORDS_AT_ONCE + 1) * LONGEST_BARCODE)
        self.named_genes, self.gene_names = StringTable(), {}

    def scan(self, Batch batch not None, Router router not None):
        cdef size_t first = 0, count
        with nogil:
            while first < batch.records.size():
                count = min(batch.records.size() - first, <size_t>RECORDS_AT_ONCE)
                self.scan_some(batch, first, count, router)
                first += count

    cdef int scan_some(
        self, Batch batch, size_t first, size_t count, Router router
    ) except -1 nogil:
        cdef Labels labels[RECORDS_AT_ONCE]
        cdef uint64_t codes[RECORDS_AT_ONCE]
        cdef size_t at
        self.copies.size = 0
        for at in range(count):
            labels[at] = Labels(NOTHING, NOTHING, NOTHING, NOTHING)
            if self.takes_part(batch.records[first + at]):
                self.find_barcodes(batch, first + at, &labels[at])
            codes[at] = code_of(labels[at].cell) if router.listed.codes else 0
        if router.listed.codes:
            prefetch_codes(&router.listed, codes, count)
        for at in range(count):
            if self.takes_part(batch.records[first + at]):
                self.scan_record(batch, first + at, labels[at], router)
        return 0

    cdef inline bint takes_part(self, const Record* record) noexcept nogil:
        if self.contigs.only_contig >= 0 and record.contig != self.contigs.only_contig:
            return False
        return not record.flag & bam.SUPPLEMENTARY

    cdef int scan_record(
        self, Batch batch, size_t at, Labels labels, Router router
    ) except -1 nogil:
        cdef const Record* record = batch.records[at]
        cdef size_t gene
        cdef Fate fate = self.find_genes(batch, at)
        if is_only_record(record):
            if fate == IN_GENE:
                labels.gene = self.genes[0]
            return router.route(labels, SEVERAL_GENES if self.genes.size() > 1 else fate)
        if fate != IN_GENE:
            return spill_alignment(router.alignments, record, &labels, fate)
        for gene in range(self.genes.size()):
            labels.gene = self.genes[gene]
            spill_alignment(router.alignments, record, &labels, fate)
        return 0

    cdef int find_barcodes(self, Batch batch, size_t at, Labels* labels) except -1 nogil:
        cdef Barcodes found
        cdef const uint8_t* tag
        if self.barcodes.extract(batch, at, &found):
            return 0
        labels.cell, labels.umi = found.cell, found.umi
        if not (self.barcodes.umi_delimiter.empty() and self.barcodes.cell_delimiter.empty()):
            self.remove_delimiters(labels)
        if self.wants_qualities:
            tag = find_tag(batch.records[at], "CY")
            if tag and read_text(tag, &labels.qualities):
                if labels.qualities.length != labels.cell.length:
                    labels.qualities = NOTHING
        return 0

    cdef int remove_delimiters(self, Labels* labels) except -1 nogil:
        cdef uint8_t* copy = room(self.copies, labels.umi.length + labels.cell.length)
        labels.umi = make_text(copy, copy_without(copy, labels.umi, self.barcodes.umi_delimiter))
        copy += labels.umi.length
        labels.cell = make_text(copy, copy_without(copy, labels.cell, self.barcodes.cell_delimiter))
        self.copies.size += labels.umi.length + labels.cell.length
        return 0

    cdef Fate find_genes(self, Batch batch, size_t at) except FATES nogil:
        cdef const Record* record = batch.records[at]
        self.genes.clear()
        if self.subset < 1 and mix(bam.template_hash(record), self.seed) >= self.subset * 2.0**64:
            return NOT_IN_SUBSET
        if record.flag & bam.UNMAPPED or record.contig < 0:
            return UNMAPPED
        if record.mapq < self.least_mapq:
            return LOW_MAPQ
        if self.index is not None:
            return self.genes_in_index(record)
        if self.gene_tag is not None:
            return self.gene_in_tag(batch, at)
        if gene_of_contig(self.contigs, record.contig).empty():
            return NOT_IN_GENE_MAP
        self.genes.push_back(make_text(
            gene_of_contig(self.contigs, record.contig).data(),
            min(gene_of_contig(self.contigs, record.contig).size(), <size_t>LONGEST_GENE),
        ))
        return IN_GENE

    cdef Fate genes_in_index(self, const Record* record) except FATES nogil:
        cdef int overlap = self.index.find(record, self.gene_numbers)
        cdef size_t at
        for at in range(self.gene_numbers.size()):
            self.genes.push_back(self.index.gene_id(self.gene_numbers[at]))
        if overlap == Overlap.IN_GENE:
            return IN_GENE
        if overlap == Overlap.ANTISENSE:
            return ANTISENSE
        return NO_GENE if overlap == Overlap.NO_GENE else UNKNOWN_CONTIG

    cdef Fate gene_in_tag(self, Batch batch, size_t at) except FATES nogil:
        cdef Text gene
        if self.gene_tag.extract(batch, at, &gene) or (gene.length == 1 and gene.data[0] == c"-"):
            return NO_GENE
        if find_byte(gene, c";") < gene.length or find_byte(gene, c",") < gene.length:
            return SEVERAL_GENES
        cdef size_t known = self.named_genes.size()
        if self.wants_names and <size_t>self.named_genes.add(gene.data, gene.length) == known:
            self.note_name(batch.records[at], gene)
        self.genes.push_back(gene)
        return IN_GENE

    cdef int note_name(self, const Record* record, Text gene) except -1 with gil:
        cdef const uint8_t* tag = find_tag(record, "GN")
        cdef Text name
        if tag and read_text(tag, &name) and name.length:
            self.gene_names[gene.data[:gene.length]] = name.data[:name.length]
        return 0


cdef inline bint is_only_record(const Record* record) noexcept nogil:
    """Without NH, a mapped read may have secondary alignments anywhere in the input."""
    cdef int64_t hits
    if record.flag & (bam.PAIRED | bam.SECONDARY):
        return False
    if record.flag & bam.UNMAPPED:
        return True
    cdef const uint8_t* tag = find_tag(record, "NH")
    return tag != NULL and read_integer(tag, &hits) and hits == 1


@cython.final
cdef class Joiner:
    """With `both_mates`, a gene must have an alignment of each mate that is mapped."""

    cdef bint both_mates
    cdef StringTable genes
    cdef vector[uint8_t] mates_in_gene
    cdef vector[Keyed] scratch

    def __init__(self, *, both_mates):
        self.both_mates, self.genes = both_mates, StringTable()

    def join(self, bytes alignments not None, Router router not None):
        cdef const uint8_t* at = alignments
        cdef const uint8_t* end = at + len(alignments)
        cdef vector[Keyed] by_name
        with nogil:
            while at < end:
                by_name.push_back(Keyed((<const Alignment*>at).name_hash, <size_t>at))
                at = item_end(at)
            self.join_alike(by_name.data(), by_name.size(), router, True)

    cdef int join_alike(
        self, Keyed* records, size_t count, Router router, bint by_name
    ) except -1 nogil:
        cdef size_t first = 0, stop
        sort_keyed(records, count, self.scratch)
        for stop in range(1, count + 1):
            if stop < count and records[stop].key == records[first].key:
                continue
            if by_name and rekey_namesakes(records + first, stop - first):
                self.join_alike(records + first, stop - first, router, False)
            else:
                self.join_read(records + first, stop - first, router)
            first = stop
        return 0

    cdef int join_read(self, const Keyed* records, size_t count, Router router) except -1 nogil:
        cdef const Alignment* source = <const Alignment*>records[0].value
        cdef const Alignment* alignment
        cdef int fate = UNMAPPED, mapped_mates = 0, mate
        cdef size_t at, genes = 0
        self.genes.clear()
        self.mates_in_gene.clear()
        for at in range(count):
            alignment = <const Alignment*>records[at].value
            mate = 2 if alignment.flag & bam.READ2 else 1
            fate = max(fate, <int>alignment.fate)
            if alignment.rank > source.rank:
                source = alignment
            if alignment.fate > LOW_MAPQ:
                mapped_mates |= mate
            if alignment.fate == IN_GENE:
                self.add_gene(labels_behind(&alignment.labels).gene, mate)
        cdef Labels labels = labels_behind(&source.labels)
        for at in range(self.genes.size()):
            if self.mates_in_gene[at] == mapped_mates or not self.both_mates:
                labels.gene = make_text(self.genes.start(at), self.genes.length(at))
                genes += 1
        if fate == IN_GENE and genes != 1:
            fate = SEVERAL_GENES if genes else NO_GENE
        router.pairs += source.flag & bam.PAIRED != 0
        return router.route(labels, <Fate>fate)

    cdef int add_gene(self, Text gene, int mate) except -1 nogil:
        cdef size_t number = self.genes.add(gene.data, gene.length)
        self.mates_in_gene.resize(self.genes.size())
        self.mates_in_gene[number] |= mate
        return 0


cdef bint rekey_namesakes(Keyed* records, size_t count) noexcept nogil:
    """Keys the records by their barcodes, if several reads have this name, as in merged files."""
    cdef const Alignment* alignment
    cdef const Alignment* primary = NULL
    cdef bint differ = False
    cdef size_t at
    for at in range(count):
        alignment = <const Alignment*>records[at].value
        if not alignment.flag & (bam.SECONDARY | bam.READ2):
            differ |= primary != NULL and barcode_hash(primary) != barcode_hash(alignment)
            primary = alignment
    for at in range(count if differ else 0):
        records[at].key = barcode_hash(<const Alignment*>records[at].value)
    return differ


cdef inline uint64_t barcode_hash(const Alignment* alignment) noexcept nogil:
    cdef Labels labels = labels_behind(&alignment.labels)
    return mix(hash_of(labels.cell), hash_of(labels.umi))
