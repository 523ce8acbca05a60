"""The flags that dedup, group, count and count_tab have in common, most of them UMI-tools' own."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, TypeVar

from umidedup.aligned.options import FilePath, GroupOptions, StreamOptions, WritingOptions
from umidedup.aligned.settings import inputs_of
from umidedup.aligned.statistics import AlignedStatistics
from umidedup.cli.declarations import Flags, Option
from umidedup.cli.logged_run import LoggedRun
from umidedup.cli.run import Runner
from umidedup.cli.shared_flags import FILES, IGNORED
from umidedup.errors import OptionError
from umidedup.report.log import closing_figures

Counted = TypeVar("Counted", bound=AlignedStatistics)
Options = TypeVar("Options", bound=StreamOptions)

COMPRESSION = Flags(
    FILES,
    compresslevel=Option(
        help="From 0 (none) to 9 (smallest).",
        show_default="fast, with BAM at most a fifth larger than at level 6",
    ),
)
READING = Flags(
    FILES,
    reference=Option(metavar="FASTA", help="The reference of a CRAM input or output."),
    temp_dir=Option(metavar="DIR", help="Where temporary files go.", show_default="$TMPDIR"),
)
WRITING = Flags(
    FILES,
    out_sam=Option("-o", "--out-sam", help="Write SAM. Otherwise the name's ending decides."),
    write_index=Option(help="Write the output's index too."),
    cram_version=Option(
        help="Of a CRAM output. 3.1 is smaller, but Picard and GATK cannot read it."
    ),
)
PATTERN = Option(
    metavar="REGEX", help="For other names: a regular expression whose groups, joined, are the UMI."
)
UMIS = Flags(
    "Where the UMI is",
    extract_umi_method=Option(
        metavar="PLACE",
        help="read_id: at the end of the name. tag: in --umi-tag. umis: after UMI_ in the name.",
    ),
    umi_separator=Option(help="What stands before the UMI in the name."),
    umi_pattern=PATTERN,
    umi_tag=Option(metavar="TAG", help="The tag that holds the UMI."),
    umi_tag_split=Option(help="Use only the tag's part before this text."),
    umi_tag_delimiter=Option(help="Remove this text from the tag."),
    ignore_umi=Option(help="Go by position alone."),
    filter_umi=Option(help="In dedup, drop molecules whose UMI is not listed.", hidden=True),
    umi_whitelist=Option(metavar="FILE", help="The UMIs for --filter-umi.", hidden=True),
    umi_whitelist_paired=Option(
        metavar="FILE", help="Second halves, to follow each UMI of --umi-whitelist.", hidden=True
    ),
)
POSITIONS = Flags(
    "Which reads are compared",
    spliced_is_unique=Option(help="Keep spliced and unspliced reads apart."),
    soft_clip_threshold=Option(help="A longer soft clip at the 3' end counts as a splice."),
    read_length=Option(help="Keep reads of different lengths apart."),
)
WHOLE_CONTIG = Flags(
    POSITIONS.section,
    buffer_whole_contig=Option(
        "--buffer-whole-contig",
        "--whole-contig",
        help="Compare no reads until their whole contig has been read. This takes more memory.",
    ),
)
CELLS = Flags(
    "Cells and genes",
    per_cell=Option(help="Keep cells apart. In a name, the barcode stands before the UMI."),
    cell_tag=Option(metavar="TAG", help="The tag that holds the cell barcode."),
    cell_tag_split=Option(help="Use only the tag's part before this text."),
    cell_tag_delimiter=Option(help="Remove this text from the tag."),
    per_gene=Option(help="Compare the reads of a gene, not of a position. count always does."),
    gene_tag=Option(metavar="TAG", help="The tag that holds the gene."),
    assigned_status_tag=Option(
        metavar="TAG", help="The tag that --skip-tags-regex tests.", show_default="--gene-tag"
    ),
    skip_tags_regex=Option(metavar="REGEX", help="Skip reads whose tag matches."),
    per_contig=Option(help="Take each contig as a gene."),
    gene_transcript_map=Option(
        metavar="FILE", help="With --per-contig, a table of genes and their transcripts."
    ),
)
ANNOTATION = Flags(
    CELLS.section,
    gtf=Option(metavar="FILE", help="Assign reads to the genes of this GTF or GFF3 file."),
    strand=Option(help="With --gtf, which strand of its gene read 1 is on.", show_default="none"),
    include_introns=Option(help="With --gtf, also assign reads that lie in a gene's introns."),
)
PAIRS = Flags(
    "Pairs",
    paired=Option(help="The reads are paired: compare template lengths too, and keep mates."),
    ignore_tlen=Option(help="Do not compare template lengths."),
    unmapped_reads=Option(
        metavar="WHAT", help="Pairs with an unmapped read: discard, use or (in group) output."
    ),
    chimeric_pairs=Option(
        metavar="WHAT", help="Pairs on two contigs: discard, use or (in group) output."
    ),
    unpaired_reads=Option(
        metavar="WHAT", help="Reads not flagged as paired: discard, use or (in group) output."
    ),
)
TEMPLATES = Flags(
    "Whole templates",
    per_template=Option(
        help="Keep, drop or tag all records of a read name together. The input needs no sorting."
    ),
    duplex=Option(help="With --per-template, take UMIs A-B and B-A as two strands of a molecule."),
    position_tolerance=Option(
        help="With --per-template, let ends within this many bases be one molecule."
    ),
)
FILTERS = Flags(
    "Which reads take part",
    mapping_quality=Option(help="Skip reads with a lower MAPQ."),
    chrom=Option(metavar="NAME", help="Read only this contig."),
    subset=Option(metavar="SHARE", help="Use a random share of the reads, from 0 to 1."),
    random_seed=Option(
        help="Seeds ties and --subset as it does in UMI-tools.", show_default="a fixed seed"
    ),
)
MULTIMAPPING = Flags(
    "Which read is kept",
    multimapping_detection_method=Option(
        help="Of reads with equal MAPQ, prefer the one that this tag shows to map to fewer places."
    ),
)
CLUSTER = Flags(
    "Speed",
    workers=Option(help="Run on this many local Dask processes. Needs the dask extra."),
    scheduler=Option(metavar="ADDRESS", help="Run on this Dask cluster. Needs the dask extra."),
)


@dataclass(kw_only=True, repr=False, eq=False)
class OldFlags:
    """UMI-tools' flags that are no options here: input is known by content, output is sorted."""

    in_sam: bool = False
    no_sort_output: bool = False
    output_unmapped: bool = False

    def applied_to(self, options: Options) -> Options:
        if not self.output_unmapped:
            return options
        can_output = isinstance(options, GroupOptions)
        return replace(options, unmapped_reads="output" if can_output else "discard")


Old = Annotated[
    OldFlags,
    Flags(
        FILES,
        in_sam=Option("-i", "--in-sam", **IGNORED.settings),
        no_sort_output=IGNORED,
        output_unmapped=Option(
            help="In group, --unmapped-reads=output; elsewhere, discard.", hidden=True
        ),
    ),
]


def perform(
    logged: LoggedRun,
    run: Runner,
    work: Callable[..., Counted],
    options: StreamOptions,
    *,
    writes: Sequence[FilePath | None] = (),
    writes_output: bool = True,
    figures: Callable[[Counted], Iterable[str]] | None = None,
) -> None:
    """Runs dedup, group or count. `writes` are the command's own side outputs."""
    # RX is the default, so the options cannot tell that it was asked for.
    if "umi_tag" in run.given and options.extract_umi_method != "tag":
        run.warn("--umi-tag has no effect without --extract-umi-method=tag.")
    if "cram_version" in run.given and not logged.stdout.lower().endswith(".cram"):
        run.warn("--cram-version has no effect unless the name after -S ends in .cram.")
    if isinstance(options, WritingOptions) and options.write_index:
        writes = [*writes, *(logged.stdout + ending for ending in (".bai", ".csi", ".crai"))]
    logged.perform(
        run,
        work,
        options,
        figures=figures or partial(closing_figures, run.command, options=vars(options)),
        reads=inputs_of(logged.stdin, options)[1:],
        writes=writes,
        writes_output=writes_output,
    )


def refuse_terminal(output: str, options: WritingOptions) -> None:
    if output == "-" and not options.out_sam and os.isatty(1):
        raise OptionError("BAM is not for a terminal. Name a file with -S, or add --out-sam.")
