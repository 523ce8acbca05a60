"""One job for dedup, group or count: its files, its arguments, and what came out."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from tests.aligned.reads import CONTIGS, Read, read_alignments, write_bam

STATS_TABLES = ("stats_per_umi.tsv", "stats_per_umi_per_position.tsv", "stats_edit_distance.tsv")
TABLES = ("groups.tsv", "counts.tsv", *STATS_TABLES)
OUTPUTS = {
    "dedup": ["-S", "{out}/out.bam"],
    "group": ["-S", "{out}/out.bam", "--output-bam", "--group-out", "{out}/groups.tsv"],
    "count": ["-S", "{out}/counts.tsv"],
}
_FIGURE = re.compile(
    r"INFO (?:Reads: )?((?:Input Reads|Read|Unpaired r|Both|Single end|Chimeric|Randomly|< MAPQ"
    r"|Number of|Total number|Mean number|Max\. number).*: [\d.]+)$"
)


@dataclass
class Case:
    command: str
    reads: list[Read]
    flags: dict = field(default_factory=dict)
    """By name, with `_` for `-`. True is a switch, and a list is the lines of a file."""
    contigs: dict = field(default_factory=lambda: CONTIGS)
    block_size: int | None = None

    def write(self, folder):
        write_bam(folder / "in.bam", self.reads, self.contigs, block_size=self.block_size)
        for name, value in self.flags.items():
            if isinstance(value, list):
                (folder / f"{name}.txt").write_text("".join(f"{line}\n" for line in value))

    def arguments(self, folder, out):
        """The command line that reads from `folder` and writes into `out`."""
        words = [self.command, "-I", f"{folder}/in.bam", "-L", f"{out}/log"]
        words += [word.format(out=out) for word in OUTPUTS[self.command]]
        for name, value in self.flags.items():
            if name == "output_stats":
                value = f"{out}/stats"
            elif isinstance(value, list):
                value = f"{folder}/{name}.txt"
            words.append("--" + name.replace("_", "-") + ("" if value is True else f"={value}"))
        return words


@dataclass
class Outcome:
    records: list[Read] = field(default_factory=list)
    tables: dict[str, list[str]] = field(default_factory=dict)
    figures: dict[str, str] = field(default_factory=dict)
    """The closing figures of the log."""

    @classmethod
    def read(cls, out: Path):
        records = read_alignments(out / "out.bam") if (out / "out.bam").exists() else []
        tables = [out / name for name in TABLES if (out / name).exists()]
        lines = {table.name: table.read_text().splitlines() for table in tables}
        return cls(records, lines, log_figures((out / "log").read_text()))


def log_figures(log):
    figures = {}
    for match in filter(None, map(_FIGURE.search, log.splitlines())):
        figures.update(re.findall(r"(?:^|, )(.+?): ([\d.]+)", match[1]))
    return figures
