"""UMICollapse's command line and log, on dedup and collapse."""

import os
import re
import shlex
import shutil
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Annotated, Literal

import umidedup
from umidedup.aligned.statistics import AlignedStatistics
from umidedup.cli.declarations import Argument, Flags, Option
from umidedup.cli.logged_run import is_standard_output
from umidedup.cli.run import Run
from umidedup.cli.shared_flags import FILES
from umidedup.errors import OptionError
from umidedup.formats.files.outputs import Outputs
from umidedup.grouping.options import Method
from umidedup.statistics import Progress

METHODS: dict[str, Method] = {"dir": "directional", "adj": "adjacency", "cc": "cluster"}
NAMES_SAMPLED = 100
Figures = Iterator[tuple[str, float]]


@dataclass(frozen=True, kw_only=True)
class Settings:
    command_line: str
    input: str
    output: str
    k: int = 1
    umi_length: int = -1
    umi_sep: str = "_"
    algo: Literal["dir", "adj", "cc"] = "dir"
    percentage: float = 0.5
    merge: Literal["any", "avgqual", "mapqual"] | None = None
    tag: bool = False
    paired: bool = False
    remove_unpaired: bool = False
    remove_chimeric: bool = False
    keep_unmapped: bool = False
    threads: int | None = None
    data: str | None = None
    two_pass: bool = False

    def __post_init__(self) -> None:
        if self.percentage != 0.5 and self.algo == "dir":
            raise OptionError(
                f"-p is {self.percentage}, but umidedup's directional method always uses 0.5. "
                "Leave out -p."
            )
        if self.paired and self.keep_unmapped:
            raise OptionError("--keep-unmapped is for single reads. Leave out it or --paired.")


_NO_EFFECT = Option(help="Accepted for UMICollapse's sake; changes nothing.")
_PATHS = Flags(
    FILES,
    input=Option("-i", metavar="FILE", help="The input. Aligned reads must be sorted."),
    output=Option("-o", metavar="FILE", help="The output."),
)
_MOLECULES = Flags(
    "Grouping reads into molecules",
    k=Option("-k", help="The most substitutions between UMIs that are joined."),
    umi_length=Option("-u", help="The UMI's length.", show_default="found by itself"),
    umi_sep=Option(metavar="REGEX", help="What stands before the UMI in the name."),
    algo=Option(help="The method: directional, adjacency or connected components."),
    percentage=Option("-p", help="The directional method's ratio. It must be 0.5."),
    merge=Option(help="avgqual settles ties in mapping quality by base quality."),
    tag=Option(help="Keep every read, and mark it with its molecule."),
)
_PAIRS = Flags(
    "Aligned reads",
    paired=Option(help="Compare template lengths too, and keep mates."),
    remove_unpaired=Option(help="With --paired, drop reads that are not flagged as paired."),
    remove_chimeric=Option(help="With --paired, drop pairs that lie on two contigs."),
    keep_unmapped=Option(help="Keep unmapped reads. The input must be a file."),
)
_SPEED = Flags(
    "Speed",
    threads=Option("-t", "-T", help="Threads to use.", show_default="the usable cores, at most 8"),
    data=_NO_EFFECT,
    two_pass=_NO_EFFECT,
)


def command(
    mode: Annotated[Literal["bam", "sam", "fastq"], Argument(help="bam, sam or fastq.")],
    settings: Annotated[Settings, _PATHS, _MOLECULES, _PAIRS, _SPEED],
    run: Run,
) -> None:
    """Remove duplicates with UMICollapse's flags, and print its log.

    Example:
      umicollapse bam -i sorted.bam -o deduplicated.bam --paired --two-pass
    """
    taken = any(map(is_standard_output, filter(None, [settings.output, run.json])))
    say = partial(print, file=sys.stderr if taken else sys.stdout, flush=True)
    arguments = shlex.split(run.command_line.removeprefix(f"umidedup {run.command}"))
    say(f"Arguments\t[{', '.join(arguments)}]")
    for label, figure in _collapse(settings, run) if mode == "fastq" else _dedup(settings, run):
        say(f"{label}\t{figure}")
    say(f"UMI collapsing finished in {time.monotonic() - run.started:.3f} seconds!")


def _collapse(settings: Settings, run: Run) -> Figures:
    has_umi = settings.umi_length > 0
    options = umidedup.CollapseOptions(
        method=METHODS[settings.algo],
        edit_distance_threshold=settings.k,
        umi_length=settings.umi_length if has_umi else None,
        insert_distance=settings.k if has_umi else None,
        tag=settings.tag,
        threads=settings.threads,
    )
    work = partial(umidedup.collapse, settings.input, settings.output, options)
    counted = run.perform(work, options, inputs=[settings.input])
    yield "Number of input reads", counted.reads_in
    yield "Number of unique reads", counted.distinct_sequences
    yield _result_label(settings), counted.molecules


def _dedup(settings: Settings, run: Run) -> Figures:
    pattern = _umi_pattern(settings)
    options = umidedup.DedupOptions(
        method=METHODS[settings.algo],
        edit_distance_threshold=settings.k,
        umi_separator="_" if pattern else settings.umi_sep,
        umi_pattern=pattern,
        paired=settings.paired,
        keep_all_mates=settings.paired,
        unpaired_reads="discard" if settings.paired and settings.remove_unpaired else "use",
        chimeric_pairs="discard" if settings.paired and settings.remove_chimeric else "use",
        keep="best-quality" if settings.merge == "avgqual" else "random",
        mark_duplicates=settings.tag,
        threads=settings.threads,
        command_line=settings.command_line,
    )
    with Outputs() as outputs:
        work = partial(umidedup.dedup, settings.input, settings.output, options)
        if settings.keep_unmapped and not settings.tag:  # which keeps every read anyway
            work = partial(_dedup_and_add_unmapped, outputs.scratch_folder(None), *work.args)
        counted = run.perform(work, options, inputs=[settings.input])
    unmapped = counted.skipped.get("unmapped", 0) + counted.skipped.get("mate unmapped", 0)
    yield "Number of input reads", counted.reads_in
    yield "Number of removed unmapped reads", unmapped
    if settings.paired:
        yield "Number of unpaired reads", counted.events.get("Unpaired reads", 0)
        yield "Number of chimeric reads", counted.events.get("Chimeric read pair", 0)
    yield "Number of unremoved reads", sum(size * n for size, n in counted.family_sizes.items())
    yield "Number of unique alignment positions", counted.positions
    mean_umis = counted.total_umis / max(counted.positions, 1)
    yield "Average number of UMIs per alignment position", mean_umis
    yield "Max number of UMIs over all alignment positions", counted.max_umis
    yield _result_label(settings), counted.molecules


def _result_label(settings: Settings) -> str:
    return "Number of groups of reads" if settings.tag else "Number of reads after deduplicating"


def _umi_pattern(settings: Settings) -> str | None:
    """UMICollapse's rule: the last bases that follow the separator, whatever follows them.

    None if in the first names the UMI is all that follows the separator, which is faster to find.
    """
    times = f"{{1,{settings.umi_length}}}" if settings.umi_length > 0 else "+"
    pattern = f"^.*(?:{settings.umi_sep})([ACGTNacgtn]{times})"
    try:
        search = re.compile(pattern).search
    except re.error as error:
        raise OptionError(f"--umi-sep is no regular expression: {error.msg}.") from None
    names = _first_names(settings.input)
    is_plain = all(
        (found := search(name)) is None or found[1] == name.rpartition(settings.umi_sep)[2]
        for name in names
    )
    return None if names and settings.umi_sep and is_plain else pattern


def _first_names(path: str) -> list[str]:
    """No names for a pipe, which can be read only once, or for a file that dedup will refuse."""
    import pysam

    if not os.path.isfile(path):
        return []
    pysam.set_verbosity(0)
    try:
        with pysam.AlignmentFile(path, check_sq=False) as reads:
            return [read.query_name or "" for read in islice(reads, NAMES_SAMPLED)]
    except (OSError, ValueError, NotImplementedError):
        return []


def _dedup_and_add_unmapped(
    folder: str,
    input: str,
    output: str,
    options: "umidedup.DedupOptions",
    *,
    progress: Progress | None,
) -> AlignedStatistics:
    import pysam

    if not os.path.isfile(input):
        raise OptionError(f"--keep-unmapped reads the input twice, but {input} is no file.")
    with Outputs(inputs=[input]) as outputs:
        kept, unmapped, both = (os.path.join(folder, name) for name in ("kept", "unmapped", "both"))
        counted = umidedup.dedup(input, kept, options, progress=progress)
        pysam.view("--no-PG", "-b", "-f4", "-o", unmapped, input, catch_stdout=False)
        format = "SAM" if output.endswith(".sam") else "BAM"
        pysam.merge("--no-PG", "-c", "-p", "-O", format, both, outputs.staged_path(kept), unmapped)
        with open(both, "rb") as merged:
            shutil.copyfileobj(merged, outputs.open(output))
    return counted
