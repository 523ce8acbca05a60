"""The options of dedup, group and count. Names and defaults follow UMI-tools' flags."""

import os
import re
from dataclasses import dataclass
from typing import Literal

from umidedup.aligned.bundles.settings import Handling
from umidedup.core.extras import require
from umidedup.errors import OptionError
from umidedup.formats.umi_pattern import UmiPattern
from umidedup.grouping.options import GroupingOptions

FilePath = str | os.PathLike[str]

# Generating methods for so many fields slows the start-up. So the base classes, which are never
# made, have no __init__, and StreamOptions compares and shows the fields of all.

_TAG = re.compile("[A-Za-z][A-Za-z0-9]")


def insist(condition: object, message: str) -> None:
    if not condition:
        raise OptionError(message)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class StreamOptions(GroupingOptions):
    """What dedup, group and count share: which reads take part, and how they are bundled."""

    extract_umi_method: Literal["read_id", "tag", "umis"] = "read_id"
    umi_separator: str = "_"
    umi_pattern: str | None = None
    umi_tag: str = "RX"
    umi_tag_split: str | None = None
    umi_tag_delimiter: str | None = None
    ignore_umi: bool = False
    filter_umi: bool = False
    umi_whitelist: FilePath | None = None
    umi_whitelist_paired: FilePath | None = None

    per_cell: bool = False
    cell_tag: str | None = None
    cell_tag_split: str | None = "-"
    cell_tag_delimiter: str | None = None

    per_gene: bool = False
    gene_tag: str | None = None
    assigned_status_tag: str | None = None
    skip_tags_regex: str = "^(__|Unassigned)"
    per_contig: bool = False
    gene_transcript_map: FilePath | None = None
    gtf: FilePath | None = None
    strand: Literal["forward", "reverse", "none"] | None = None
    include_introns: bool = False

    spliced_is_unique: bool = False
    soft_clip_threshold: float = 4
    read_length: bool = False
    buffer_whole_contig: bool = False

    paired: bool = False
    ignore_tlen: bool = False
    unmapped_reads: Handling = "discard"
    chimeric_pairs: Handling = "use"
    unpaired_reads: Handling = "use"

    mapping_quality: int = 0
    chrom: str | None = None
    subset: float | None = None
    random_seed: int | None = None

    reference: FilePath | None = None
    temp_dir: FilePath | None = None
    compresslevel: int | None = None
    threads: int | None = None
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_barcodes()
        self._check_genes()
        self._check_pairs()
        self._check_ranges()
        self._check_cluster()

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other) if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__qualname__}({fields})"

    @property
    def seed(self) -> int:
        return self.random_seed or 0

    @property
    def uses_template_length(self) -> bool:
        return self.paired and not self.ignore_tlen

    @property
    def writes_unmapped(self) -> bool:
        return False

    @property
    def holds_whole_contigs(self) -> bool:
        return self.buffer_whole_contig or self.per_gene

    @property
    def on_dask(self) -> bool:
        return bool(self.workers or self.scheduler)

    @property
    def by_template(self) -> bool:
        return False

    def _check_choice(self, name: str, *choices: str | None) -> None:
        value = getattr(self, name)
        listed = ", ".join(filter(None, choices))
        insist(value in choices, f"{_flag(name)} is {value!r}. Choose one of: {listed}.")

    def _check_tags(self, *names: str) -> None:
        for name in names:
            tag = getattr(self, name)
            insist(
                tag is None or _TAG.fullmatch(tag),
                f"{_flag(name)} is {tag!r}. Give a tag's two characters, such as RX.",
            )

    def _check_barcodes(self) -> None:
        self._check_choice("extract_umi_method", "read_id", "tag", "umis")
        self._check_tags("umi_tag", "cell_tag")
        insist(self.umi_separator, "--umi-separator is empty. Give the text before the UMI.")
        if self.extract_umi_method == "tag":
            insist(self.cell_tag or not self.per_cell, "--per-cell with tags needs --cell-tag.")
        else:
            insist(
                self.umi_tag == "RX" and (self.cell_tag is None or self.umi_pattern),
                "--umi-tag and --cell-tag need --extract-umi-method=tag.",
            )
        if self.umi_pattern is not None:
            UmiPattern(self.umi_pattern)
            insist(
                self.extract_umi_method == "read_id",
                "--umi-pattern reads names. Leave out --extract-umi-method.",
            )
        insist(self.umi_whitelist or not self.filter_umi, "--filter-umi needs --umi-whitelist.")

    def _check_genes(self) -> None:
        self._check_tags("gene_tag", "assigned_status_tag")
        if self.per_gene:
            insist(
                sum(map(bool, (self.gene_tag, self.per_contig, self.gtf))) == 1,
                "Working per gene needs either --gene-tag or --per-contig or --gtf, and only one.",
            )
        else:
            insist(not self.gene_tag, "--gene-tag needs --per-gene.")
            insist(not self.per_contig, "--per-contig needs --per-gene.")
            insist(not self.gtf, "--gtf needs --per-gene.")
        self._check_choice("strand", None, "forward", "reverse", "none")
        insist(
            self.per_contig or not self.gene_transcript_map,
            "--gene-transcript-map needs --per-gene and --per-contig.",
        )
        try:
            re.compile(self.skip_tags_regex)
        except re.error as error:
            raise OptionError(f"--skip-tags-regex is no regular expression: {error}.") from None

    def _check_pairs(self) -> None:
        for name in ("unmapped_reads", "chimeric_pairs", "unpaired_reads"):
            self._check_choice(name, "discard", "use", "output")
            insist(
                getattr(self, name) != "output" or isinstance(self, GroupOptions),
                f"{_flag(name)}=output is for the group command. Choose discard or use.",
            )
        if not (self.paired or self.by_template):
            insist(self.unmapped_reads != "use", "--unmapped-reads=use needs --paired.")
            insist(self.chimeric_pairs == "use", "--chimeric-pairs needs --paired.")
            insist(self.unpaired_reads == "use", "--unpaired-reads needs --paired.")
            insist(not self.ignore_tlen, "--ignore-tlen needs --paired.")

    def _check_ranges(self) -> None:
        insist(0 <= self.mapping_quality <= 255, "--mapping-quality must be from 0 to 255.")
        insist(self.soft_clip_threshold >= 0, "--soft-clip-threshold must be 0 or more.")
        insist(
            self.subset is None or 0 < self.subset <= 1, "--subset must be above 0 and at most 1."
        )
        insist(
            self.compresslevel is None or 0 <= self.compresslevel <= 9,
            "--compresslevel must be from 0 to 9.",
        )
        insist(self.threads is None or self.threads >= 1, "--threads must be 1 or more.")

    def _check_cluster(self) -> None:
        insist(self.workers is None or self.workers >= 1, "--workers must be 1 or more.")
        insist(not (self.workers and self.scheduler), "Give --workers or --scheduler, not both.")
        if self.on_dask:
            require("distributed", "dask")
        insist(
            not (self.on_dask and self.subset)
            or self.by_template
            or getattr(self, "keep", None) == "best-quality",
            "--subset draws from one serial stream, which workers cannot share. Leave out "
            "--workers and --scheduler, or for dedup add --keep best-quality.",
        )


@dataclass(frozen=True, kw_only=True, init=False, repr=False, eq=False)
class WritingOptions(StreamOptions):
    """What dedup and group share: both write alignments."""

    multimapping_detection_method: Literal["NH", "X0", "XT"] | None = None
    out_sam: bool = False
    write_index: bool = False
    command_line: str | None = None
    """Recorded in the output's @PG line."""

    per_template: bool = False
    duplex: bool = False
    position_tolerance: int = 0
    cram_version: Literal["3.0", "3.1"] = "3.0"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_choice("multimapping_detection_method", None, "NH", "X0", "XT")
        self._check_choice("cram_version", "3.0", "3.1")
        if self.per_template or self.duplex or self.position_tolerance:
            from umidedup.aligned.templates.flags import check_template_flags

            check_template_flags(self)

    @property
    def by_template(self) -> bool:
        return self.per_template


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DedupOptions(WritingOptions):
    """The options of `dedup`."""

    keep: Literal["random", "best-quality"] = "random"
    keep_all_mates: bool = False
    mark_duplicates: bool = False
    output_stats: FilePath | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_choice("keep", "random", "best-quality")
        insist(self.paired or not self.keep_all_mates, "--keep-all-mates needs --paired.")
        insist(
            not (self.output_stats and self.ignore_umi),
            "--output-stats describes UMIs, so it cannot go with --ignore-umi. Drop one.",
        )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GroupOptions(WritingOptions):
    """The options of `group`."""

    group_out: FilePath | None = None
    umi_group_tag: str = "BX"
    tag_mates: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_tags("umi_group_tag")
        insist(self.umi_group_tag != "UG", "UG holds the number. Give another --umi-group-tag.")
        insist(
            self.paired or self.per_template or not self.tag_mates, "--tag-mates needs --paired."
        )
        insist(
            self.per_template or not self.on_dask,
            "In group, --workers and --scheduler need --per-template.",
        )

    @property
    def writes_unmapped(self) -> bool:
        return self.unmapped_reads != "discard"
