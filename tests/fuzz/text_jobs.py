"""Jobs that damage FASTQ, annotations and lists of barcodes."""

import os
import random
from contextlib import ExitStack

from tests.aligned.reads import Read, write_bam
from tests.fuzz.mutations import mutate_text, overwrite
from umidedup import (
    CollapseOptions,
    CountOptions,
    ExtractOptions,
    InputError,
    WhitelistOptions,
    collapse,
    count,
    extract,
    whitelist,
)
from umidedup.barcodes.correction_list import read_cell_whitelist
from umidedup.barcodes.extract.command import _extractor
from umidedup.barcodes.extract.extractor import Extraction, NoUmiInCommentError
from umidedup.barcodes.extract.lists import read_lists
from umidedup.core.buffer import Buffer
from umidedup.formats.gtf import parser as gtf
from umidedup.formats.sequences.batch import ParseError, Parser
from umidedup.unaligned.collapse.distinct import DistinctReads, KeyedBatch, NoUmiError

CELLS = ["ACGT", "ACGA", "TTAC"]
LISTS = [
    "ACGT\nACGA\nTTAC\n",
    "ACGT-1\r\nacga-1\r\nTTAC-1\r\n",
    'barcode,count\n"ACGT",3\n# a remark\nTTAC,1\n',
    "ACGT\tACGA,ACGC\t9\t1,1\nTTAC\t\t4\t\n",
]
ANNOTATIONS = [
    '#!genome-build x\nchr1\ts\tgene\t90\t400\t.\t+\t.\tgene_id "g1"; gene_name "A";\n'
    'chr1\ts\texon\t90\t130\t.\t+\t.\tgene_id "g1"; transcript_id "t1";\n'
    'chr1\ts\texon\t200\t400\t.\t+\t.\tgene_id "g1"; transcript_id "t1"; tag "a;b";\n'
    "chr2\ts\tCDS\t1\t300\t.\t-\t0\tgene_id g2\n",
    "##gff-version 3\nchr1\ts\tgene\t90\t400\t.\t+\t.\tID=gene:g1;Name=A%3B1\n"
    "chr1\ts\tmRNA\t90\t400\t.\t+\t.\tID=t1;Parent=gene:g1\n"
    "chr1\ts\texon\t90\t130\t.\t+\t.\tParent=t1,t2\n"
    "chr1\ts\texon\t200\t400\t.\t+\t.\tParent=t1\n##FASTA\n>chr1\nACGT\n",
]
PATTERNS = [
    {"bc_pattern": "CCCCNNXN"},
    {"bc_pattern": "CCCCNN", "three_prime": True},
    *(
        {"bc_pattern": pattern, "extract_method": "regex"}
        for pattern in (
            "(?P<cell_1>.{2,4})(?P<discard_1>GAC){s<=1}(?P<umi_1>.{2})",
            ".*?(?P<discard_1>GAC)(?P<umi_1>[ACG]+)(?P<cell_1>.{0,4})T*$",
            "(?P<cell_2>.{2})(?P<cell_1>.{2}).+(?P<umi_1>.{3})$",
        )
    ),
]


def interleaved_fastq(rng):
    """Three pairs, some of whose reads are wrapped."""
    lines = []
    for name in "aabbcc":
        bases = rng.choice(CELLS) + "GAC" + "".join(rng.choices("AC", k=rng.choice([4, 4, 4, 40])))
        width = rng.choice([5, 100, 100])
        wrapped = [bases[at : at + width] for at in range(0, len(bases), width)]
        qualities = ["".join(rng.choices("#@+Ih", k=len(part))) for part in wrapped]
        lines += [f"@{name}:ACGT_AC/{rng.choice('12')} 1:N:0:TTGA", *wrapped, "+", *qualities]
    return "".join(f"{line}\n" for line in lines).encode()


def fastq_batches(rng, text, verbatim):
    """In two pieces, so that a record may straddle them."""
    parser, cut = Parser("fastq", 100, 0, verbatim), rng.randrange(len(text) + 1)
    return [*(parser.parse([part]) for part in (text[:cut], text[cut:]) if part), parser.parse([])]


class TextJob:
    """Subclasses give `specimen`, `options`, `parse(rng, text)` and `command()`."""

    weight = 6
    """Its share of a mixed run, which is small where an input takes long."""

    def __init__(self, number, folder):
        self.folder, self.damaged = folder, folder / "damaged"
        self.prepare(random.Random(number))

    def run(self, seed, command_share):
        rng = random.Random(seed)
        text = mutate_text(rng, self.specimen)
        if rng.random() >= command_share:
            try:
                self.parse(rng, text)
            except (InputError, ParseError, NoUmiError, NoUmiInCommentError, gtf.LineError):
                return "refused alone"
            return "read alone"
        overwrite(self.damaged, text)
        try:
            self.command()
        except InputError:
            return "refused by a command"
        return "accepted by a command"


class CollapseJob(TextJob):
    packages = ("formats/sequences", "unaligned/collapse")

    def prepare(self, rng):
        self.specimen = interleaved_fastq(rng)
        umis = [{}, {"umi_length": 4}, {"umi_separator": ":"}, {"umi_pattern": ":(.*)/"}]
        self.options = CollapseOptions(
            interleaved=rng.random() < 0.5,
            method=rng.choice(["directional", "directional", "percentile", "likelihood"]),
            distance=rng.choice(["hamming", "levenshtein"]),
            threads=1,
            **rng.choice(umis),
            **rng.choice([{}, {"tag": True}, {"consensus": True}]),
        )

    def parse(self, rng, text):
        reads, mates = max(fastq_batches(rng, text, verbatim=False), key=len).deinterleave()
        reads.first_stranger(mates)
        batch = KeyedBatch(reads.split(len(mates))[0], mates, 2)
        prefix = self.options.umi_length or 0
        if self.options.umi_separator:
            batch.key_by_separator(b":")
        else:
            batch.key_by_prefix(prefix)
        distinct = DistinctReads(paired=True, has_umis=True, umi_prefix=prefix, notes_all=True)
        distinct.count(batch).notes()

    def command(self):
        collapse(self.damaged, os.devnull, self.options)


class ExtractJob(TextJob):
    packages = ("formats/sequences", "barcodes")

    def prepare(self, rng):
        self.specimen = interleaved_fastq(rng)
        shared = {**rng.choice(PATTERNS), "interleaved": rng.random() < 0.3, "threads": 1}
        overwrite(self.folder / "list", LISTS[-1].encode())
        extras = [
            {},
            {"tags": True},
            {"umi_from_comment": True},
            {"quality_filter_mask": 20, "quality_encoding": "phred33"},
            {"whitelist": self.folder / "list", "error_correct_cell": True},
        ]
        self.options = ExtractOptions(**shared, **rng.choice(extras))
        self.counting = rng.random() < 0.3 and WhitelistOptions(
            **shared, set_cell_number=1, method=rng.choice(["reads", "umis"])
        )
        self.extractor = _extractor(self.options, read_lists(self.options, print))
        self.pattern = self.options.patterns()[0]
        with ExitStack() as stack:  # The compiled matcher holds nothing that must be closed.
            self.match = stack.enter_context(self.pattern.matcher(1))

    def parse(self, rng, text):
        reads = max(fastq_batches(rng, text, verbatim=True), key=len)
        work = Extraction(Buffer(), None, Buffer(), None)
        self.extractor.run(work, reads, None, None, self.match(reads), None)

    def command(self):
        if self.counting:
            whitelist(self.damaged, os.devnull, self.counting)
        else:
            extract(self.damaged, os.devnull, self.options)


class BarcodeListJob(TextJob):
    packages = ("barcodes",)
    weight = 1

    def prepare(self, rng):
        self.specimen = rng.choice(LISTS).encode()
        overwrite(self.folder / "reads", interleaved_fastq(rng))
        uses = [
            {"whitelist": self.damaged, "blacklist": self.damaged},
            {"whitelist": self.damaged, "error_correct_cell": True},
            {"umi_whitelist": self.damaged, "filter_umi": True, "correct_umi_threshold": 1},
        ]
        self.options = ExtractOptions(bc_pattern="CCCCNNNN", threads=1, **rng.choice(uses))

    def parse(self, rng, text):
        overwrite(self.damaged, text)
        read_lists(self.options, lambda warning: None)

    def command(self):
        extract(self.folder / "reads", os.devnull, self.options)


class CountJob(TextJob):
    """The reads are sound, and a file that comes with them is not."""

    def command(self):
        bam = self.folder / "cells.bam"
        if not bam.exists():
            places = [(95, "20M"), (110, "20M69N10M"), (150, "20M"), (390, "5S15M")]
            cells = [*CELLS, "ACNT"]
            tags = [(f"CR:Z:{cell}", "CY:Z:II#I", "UR:Z:ACGT", "GX:Z:g1") for cell in cells]
            write_bam(bam, [Read("r", *place, tags=each) for place in places for each in tags])
        count(bam, os.devnull, self.options)


class AnnotationJob(CountJob):
    packages = ("formats/gtf", "aligned/counting")

    def prepare(self, rng):
        self.specimen = rng.choice(ANNOTATIONS).encode()
        self.options = CountOptions(
            gtf=self.damaged,
            include_introns=rng.random() < 0.5,
            extract_umi_method="tag",
            umi_tag="UR",
            threads=1,
        )

    def parse(self, rng, text):
        gtf.Parser().add(text + b"\n")


class CellListJob(CountJob):
    packages = ("aligned/counting",)
    weight = 1

    def prepare(self, rng):
        self.specimen = rng.choice(LISTS).encode()
        self.options = CountOptions(preset="10x", cell_whitelist=self.damaged, threads=1)

    def parse(self, rng, text):
        overwrite(self.damaged, text)
        read_cell_whitelist(self.damaged)
