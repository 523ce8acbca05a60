"""prepare-for-rsem: makes the output of dedup or group fit for RSEM and Salmon."""

import re
from dataclasses import dataclass

from umidedup.aligned.output.writer import AlignmentOutput, OutputFormat
from umidedup.aligned.rsem.pairing import Pairer
from umidedup.core.buffer import Buffer
from umidedup.core.threads import Pool
from umidedup.errors import OptionError
from umidedup.formats.bam import bgzf_writer
from umidedup.formats.bam.header import Header, Order
from umidedup.formats.bam.reader import BamReader
from umidedup.formats.bam.source import open_alignments
from umidedup.formats.files.outputs import FilePath, Outputs
from umidedup.statistics import Progress, Statistics


@dataclass(frozen=True, kw_only=True)
class RsemOptions:
    """The options of `prepare_for_rsem`."""

    tags: str = "UG,BX"
    """The tags that are copied from read 1 to read 2, with commas between them."""
    sam: bool = False
    reference: FilePath | None = None
    compresslevel: int | None = None
    threads: int | None = None
    command_line: str | None = None
    """Recorded in the output's @PG line."""

    def __post_init__(self) -> None:
        if not all(re.fullmatch("[A-Za-z][A-Za-z0-9]", tag) for tag in _listed(self.tags)):
            raise OptionError(f"--tags is {self.tags!r}. Give tags with commas between: UG,BX.")
        if self.compresslevel is not None and not 0 <= self.compresslevel <= 9:
            raise OptionError("--compresslevel must be from 0 to 9.")
        if self.threads is not None and self.threads < 1:
            raise OptionError("--threads must be 1 or more.")


@dataclass(kw_only=True)
class RsemStatistics(Statistics):
    """The figures of `prepare_for_rsem`. Its reads are records."""

    pairs: int = 0
    without_mate: int = 0
    """Records that were left out, as no record of their name lies where they point."""
    without_number: int = 0
    """Records that were left out, as they are flagged as neither read 1 nor read 2."""


def prepare_for_rsem(
    input: FilePath,
    output: FilePath,
    options: RsemOptions | None = None,
    *,
    progress: Progress | None = None,
) -> RsemStatistics:
    """Writes each alignment of a read 1 with its mate behind it, from a file grouped by name.

    "-" stands for standard input or output. If the run fails, no output is left.
    """
    options = options or RsemOptions()
    format = OutputFormat(
        sam=options.sam,
        reference=options.reference,
        level=options.compresslevel,
        command_line=options.command_line,
    )
    pairer, records = Pairer("".join(_listed(options.tags)).encode()), 0
    with Outputs([input, options.reference]) as outputs:
        alignments = AlignmentOutput(outputs, output, format)
        with (
            open_alignments(input, options.reference, needs_names=True) as source,
            Pool(options.threads) as pool,
        ):
            reader = BamReader(input, source)
            with alignments.records(reader.header, pool, _order(reader.header)) as bam:
                for chunk, batch in reader.batches(pool, lambda chunk, batch: (chunk, batch)):
                    pairer.copy(batch)
                    if len(pairer.output) >= bgzf_writer.WRITE_BYTES:
                        bam.write(memoryview(pairer.output))
                        pairer.output = Buffer(capacity=2 * bgzf_writer.WRITE_BYTES)
                    records = batch.end_number
                    if progress:
                        progress(records, reader.share_before(chunk))
                pairer.finish()
                bam.write(memoryview(pairer.output))
    return _statistics(pairer, records)


def _listed(tags: str) -> list[str]:
    """A tag that is named twice is copied last, as in UMI-tools."""
    return [*dict.fromkeys(filter(None, reversed(tags.split(","))))][::-1]


def _order(header: Header) -> Order:
    """Putting read 1 first would break an order by coordinate."""
    return "unsorted" if re.match(rb"@HD[^\n]*\tSO:coordinate", header.text) else "input"


def _statistics(pairer: Pairer, records: int) -> RsemStatistics:
    skipped = {"no mate": pairer.without_mate, "neither read 1 nor read 2": pairer.without_number}
    statistics = RsemStatistics(
        reads_in=records,
        reads_out=2 * pairer.pairs,
        skipped={reason: count for reason, count in skipped.items() if count},
        pairs=pairer.pairs,
        without_mate=pairer.without_mate,
        without_number=pairer.without_number,
    )
    if pairer.without_mate:
        statistics.warn(
            f"{pairer.without_mate} of {records} alignments have no mate, and were skipped. If "
            "that is many, check that the reads are paired and sorted by name (`samtools sort "
            "-n`). `dedup --per-template` loses no mates, and needs no prepare-for-rsem."
        )
    if pairer.without_number:
        statistics.warn(
            f"{pairer.without_number} alignments are neither read 1 nor read 2, and were skipped."
        )
    return statistics
