"""Small seeded jobs that are hard to get right: short UMIs, many ties, every kind of record."""

import random
from dataclasses import replace

from tests.aligned.cases import Case
from tests.aligned.reads import (
    DUPLICATE,
    FAILED,
    FIRST,
    MATE_REVERSE,
    MATE_UNMAPPED,
    PAIRED,
    REVERSE,
    SECOND,
    SECONDARY,
    SUPPLEMENTARY,
    UNMAPPED,
    Read,
    by_coordinate,
)

CIGARS = [
    *("20M", "20M", "20M", "20M", "18M", "22M", "10=1X9="),
    *("2S18M", "18M2S", "5S15M", "15M5S", "4S12M4S", "6S8M6S", "40S20M", "20M40S"),
    *("3H20M", "20M3H", "2H3S17M", "17M3S2H", "2H5S10M5S2H"),
    *("8M2I10M", "8M2D10M", "8M1P1I12M", "2I18M", "2D18M", "5S10I"),
    *("10M30N10M", "6M30N14M", "3S7M30N10M", "10M30N5M5S", "6M2D2M30N10M"),
    *("5M1500N5M40N10M", "10M3000N10M"),
]
METHODS = ["directional"] * 3 + ["adjacency", "cluster", "percentile", "unique"]
GENES = ["Xist", "Actb", "Actb", "gapdh", "Actb2", "Unassigned_NoFeatures", "__ambiguous", ""]
STATUSES = ["Assigned"] * 5 + ["Unassigned_Ambiguity", "__no_feature", "Doubtful"]
CELLS = ["AAC", "AAG", "TTA", "CG"]


def random_case(seed, command=None, molecules=None, **flags):
    """`flags` are laid over the drawn ones; None takes one away."""
    return _Drawer(seed, command, flags).case(molecules)


class _Drawer:
    def __init__(self, seed, command, overrides):
        self.rng = rng = random.Random(seed)
        self.pick = rng.choice
        self.command = command or self.pick(["dedup"] * 3 + ["group"] * 2 + ["count"])
        names = rng.sample(["chr1", "chr2", "chr10", "chrX", "a", "Z"], rng.randint(1, 6))
        self.contigs = dict.fromkeys(names, 100_000)
        self.letters = self.pick(["AC", "ACG", "ACGT", "ACGTN", "ACg+1"])
        self.umi_length = rng.randint(2, 5)
        self.cigars = rng.sample(CIGARS, self.pick([1, 3, 8, len(CIGARS)]))
        self.sites = [
            (self.pick(names), self.pick([0, 45, 100, 103, 130, 1150, 3110, 3300, 9000, 70_000]))
            for _ in range(self.pick([1, 3, 6, 15]))
        ]
        self.flags = {"random_seed": self.pick([0, 1, rng.getrandbits(31)])}
        self.has_pairs = self.chance(0.55) or bool(overrides.get("paired"))
        self._draw_grouping()
        self._draw_barcodes()
        self._draw_genes()
        self._draw_filters()
        self._draw_pairs()
        self._draw_outputs()
        self.flags = {k: v for k, v in (self.flags | overrides).items() if v is not None}

    def chance(self, share):
        return self.rng.random() < share

    def maybe(self, share, name, *values):
        if self.chance(share):
            self.flags[name] = self.pick(values or [True])
        return name in self.flags

    def _draw_grouping(self):
        self.maybe(0.7, "method", *METHODS)
        self.maybe(0.3, "edit_distance_threshold", 0, 1, 2, 3)
        self.maybe(0.3, "spliced_is_unique")
        self.maybe(0.3, "soft_clip_threshold", 0, 2, 4.5, 5, 100)
        self.maybe(0.2, "read_length")
        if self.command != "count":
            self.maybe(0.15, "buffer_whole_contig")
            self.maybe(0.3, "multimapping_detection_method", "NH", "X0", "XT")

    def _draw_barcodes(self):
        self.maybe(0.5, "extract_umi_method", "tag", "tag", "umis", "read_id")
        self.maybe(0.35, "per_cell")
        self.maybe(0.2, "umi_separator", ":", "__", "UMI=")
        if self.flags.get("extract_umi_method") == "tag":
            self.flags["cell_tag"] = "CB"
            self.maybe(0.5, "umi_tag", "UB")
            self.maybe(0.3, "umi_tag_split", "-", "..")
            self.maybe(0.3, "umi_tag_delimiter", "~", "::")
            self.maybe(0.3, "cell_tag_split", "", ".")
            self.maybe(0.3, "cell_tag_delimiter", "A")
        if self.command == "dedup":
            self.maybe(0.08, "ignore_umi")
            if self.maybe(0.12, "filter_umi"):
                cut = self.umi_length - self.chance(0.4)
                self.flags["umi_whitelist"] = sorted({self._umi()[:cut] for _ in range(20)})
                if cut < self.umi_length:
                    self.flags["umi_whitelist_paired"] = ["A", "C"]

    def _draw_genes(self):
        if not (self.maybe(0.3, "per_gene") or self.command == "count"):
            return
        if not self.maybe(0.35, "per_contig"):
            self.flags["gene_tag"] = "XF"
            self.maybe(0.4, "assigned_status_tag", "XS")
            self.maybe(0.3, "skip_tags_regex", "^Doubt", "(?i)actb$|feature", "_")
        elif self.chance(0.4):
            names = [name for name in self.contigs if self.chance(0.85)] or [*self.contigs]
            names += ["absent"]
            self.rng.shuffle(names)
            self.flags["gene_transcript_map"] = [f"g{self.pick('123')}\t{name}" for name in names]

    def _draw_filters(self):
        self.maybe(0.2, "mapping_quality", 1, 30, 60)
        if "gene_transcript_map" not in self.flags:
            self.maybe(0.15, "subset", 0.3, 0.8, 1.0)
            self.maybe(0.15, "chrom", *(contig for contig, _ in self.sites))

    def _draw_pairs(self):
        extra = ["output"] * (self.command == "group")
        if self.maybe(0.85 if self.has_pairs else 0.05, "paired"):
            self.maybe(0.3, "ignore_tlen")
            self.maybe(0.5, "unmapped_reads", "discard", "use", "use", *extra)
            self.maybe(0.4, "chimeric_pairs", "discard", "use", *extra)
            self.maybe(0.4, "unpaired_reads", "discard", "use", *extra)
        elif extra:
            self.maybe(0.2, "unmapped_reads", "output")
        if "unmapped_reads" not in self.flags:
            self.maybe(0.08, "output_unmapped")

    def _draw_outputs(self):
        if self.command == "group":
            self.maybe(0.2, "umi_group_tag", "XU")
        elif self.command == "count":
            self.maybe(0.4, "wide_format_cell_counts")
        elif not self.flags.keys() & {"ignore_umi", "gene_transcript_map"}:
            self.maybe(0.25, "output_stats")

    def case(self, molecules):
        reads = []
        for molecule in range(molecules or self.pick([3, 20, 60, 150])):
            reads += self._copies(molecule, self.pick([1, 1, 1, 2, 3, 7]))
        if self.flags.get("method") == "percentile" and self.chance(0.5):
            reads += self._lopsided_bundle()
        self.rng.shuffle(reads)
        block_size = self.pick([None, None, 97, 1000])
        reads = by_coordinate(reads, self.contigs)
        return Case(self.command, reads, self.flags, self.contigs, block_size)

    def _umi(self):
        return "".join(self.rng.choices(self.letters, k=self.umi_length))

    def _alignment(self):
        contig, site = self.pick(self.sites)
        start = site + self.pick([0, 0, 0, 2, 5])
        return Read("", start, self.pick(self.cigars), self.pick([0, REVERSE]), contig)

    def _copies(self, molecule, copies):
        """Their UMIs are mostly the same, and their mates mostly in the same place."""
        umi, cell, gene = self._umi(), self.pick(CELLS), self.pick(GENES)
        first, second = self._alignment(), self._alignment()
        if self.chance(0.75):
            second = replace(second, contig=first.contig)
        elif self.chance(0.4):  # Perhaps one that holds nothing but mates.
            second = replace(second, contig=self.pick(list(self.contigs)))
        for copy in range(copies):
            labels = self._labels(f"r{molecule}.{copy}", umi, cell, gene)
            yield from self._template(first, second, labels)
            if self.chance(0.12):
                kind = self.pick([SECONDARY, SUPPLEMENTARY])
                other = self.pick([second, second, self._alignment()])
                yield from self._template(self._alignment(), other, labels, kind)
            if self.chance(0.2):
                umi = umi[:-1] + self.pick(self.letters)

    def _lopsided_bundle(self):
        """Counts of 1, 110 and 110: the percentile method drops a UMI only in such a one."""
        place = replace(self._alignment(), start=50_000)
        for number in range(221):
            umi = ("AC" * 3 if number % 2 else "CA" * 3) if number else "C" * 6
            labels = self._labels(f"deep{number}", umi[: self.umi_length], CELLS[0], GENES[0])
            yield self._finished(place, labels)

    def _labels(self, name, umi, cell, gene):
        flag = self.flags.get
        tags = [f"XF:Z:{gene}", f"XS:Z:{self.pick(STATUSES)}"]
        if flag("extract_umi_method") == "umis":
            name = f"{name}:CELL_{cell}:UMI_{umi}:SAMPLE_1"
        elif flag("extract_umi_method") == "tag":
            umi = umi[:1] + flag("umi_tag_delimiter", "") + umi[1:]
            umi += flag("umi_tag_split") + self.pick("12") if flag("umi_tag_split") else ""
            ending = self.pick(["", "-1", "-2", ".1"])
            tags += [f"{flag('umi_tag', 'RX')}:Z:{umi}", f"CB:Z:{cell}{ending}"]
        else:
            name = flag("umi_separator", "_").join([name, cell, umi])
        # UMI-tools fails on a missing tag when it is to ignore the UMI but not the cell.
        return name, [tag for tag in tags if flag("ignore_umi") or self.chance(0.96)]

    def _template(self, first, second, labels, kind=0):
        """A single read or a pair, of which either read may be unmapped or missing."""
        first, second = (replace(read, flag=read.flag | kind) for read in (first, second))
        if self.chance(0.06):
            first = _unmapped(first, self.pick([second, second, None]))
        if not self.has_pairs or self.chance(0.08):
            return [self._finished(first, labels)]
        if self.chance(0.08) or first.contig == "*":
            second = _unmapped(second, self.pick([first, first, None]))
        reads = _mated(first, second, FIRST), _mated(second, first, SECOND)
        return [self._finished(read, labels) for read in reads if self.chance(0.95)]

    def _finished(self, read, labels):
        name, tags = labels
        length = sum(size for kind, size in read.operations if kind in "MIS=X") or 20
        bases = "".join(self.rng.choices("ACGT", k=length)) if self.chance(0.95) else "*"
        qualities = "".join(self.rng.choices("#5F", k=length))
        tags = [*tags, f"NH:i:{self.pick([1, 1, 2, 300])}", f"X0:i:{self.pick([1, 2, 70_000])}"]
        tags += [f"XT:A:{self.pick('URR')}"]
        tags += self.rng.sample(["UG:i:7", "BX:Z:old", "ZB:B:s,1,-2", "ZF:f:0.5", "ZH:H:1AE3"], 2)
        self.rng.shuffle(tags)
        return replace(
            read,
            name=name,
            flag=read.flag | self.pick([0] * 12 + [DUPLICATE, FAILED]),
            mapq=0 if read.flag & UNMAPPED else self.pick([60] * 5 + [0, 30, 255]),
            bases=bases,
            qualities=qualities if bases != "*" and self.chance(0.95) else "*",
            tags=tuple(tags),
        )


def _unmapped(read, beside):
    contig, start = (beside.contig, beside.start) if beside else ("*", -1)
    return replace(read, flag=read.flag | UNMAPPED, cigar="*", contig=contig, start=start)


def _mated(read, mate, which):
    flag = read.flag | PAIRED | which
    flag |= MATE_REVERSE * bool(mate.flag & REVERSE) | MATE_UNMAPPED * bool(mate.flag & UNMAPPED)
    tlen = 0
    if read.contig == mate.contig and not flag & (UNMAPPED | MATE_UNMAPPED):
        span = max(read.end, mate.end) - min(read.start, mate.start)
        tlen = span if (read.start, which) < (mate.start, which ^ FIRST ^ SECOND) else -span
    return replace(read, flag=flag, mate_contig=mate.contig, mate_start=mate.start, tlen=tlen)
