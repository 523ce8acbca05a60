"""The stages that work on the partitions of the reads, and what they count."""

import threading
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from umidedup.aligned.counting.molecules import Bundles, MoleculeCounter, UnequalLengths
from umidedup.aligned.counting.statistics import CountStatistics
from umidedup.aligned.partitions.spill import Partition, Spill
from umidedup.errors import InputError
from umidedup.grouping.grouper import Grouper
from umidedup.grouping.library import LibraryModel
from umidedup.grouping.likelihood import Evidence
from umidedup.grouping.options import GroupingOptions

SUMS = (
    "estimate",
    "positions",
    "total_umis",
    "rescued_reads",
    "crowded_molecules",
    "outvoted_reads",
)


@dataclass
class Tally:
    """The tallies of partitions add up to that of the whole."""

    rows: list[bytes] = field(default_factory=list)
    sums: Counter[str] = field(default_factory=Counter)
    max_umis: int = 0
    family_sizes: Counter[int] = field(default_factory=Counter)
    umi_letters: Counter[int] = field(default_factory=Counter)
    """By 256 times the position, plus the letter."""
    saturated_genes: set[str] = field(default_factory=set)

    @classmethod
    def of(cls, counter: MoleculeCounter) -> "Tally":
        families = np.frombuffer(memoryview(counter.family_sizes), np.int64)
        sizes, times = np.unique(families, return_counts=True)
        letters = np.frombuffer(counter.umi_letters, np.uint64)
        return cls(
            rows=[bytes(counter.rows)] if counter.rows else [],
            sums=Counter({name: getattr(counter, name) for name in SUMS}),
            max_umis=counter.max_umis,
            family_sizes=Counter(dict(zip(sizes.tolist(), times.tolist(), strict=True))),
            umi_letters=Counter({int(at): int(letters[at]) for at in np.flatnonzero(letters)}),
            saturated_genes=counter.saturated_genes,
        )

    def add(self, other: "Tally") -> None:
        self.rows += other.rows
        self.sums.update(other.sums)
        self.max_umis = max(self.max_umis, other.max_umis)
        self.family_sizes.update(other.family_sizes)
        self.umi_letters.update(other.umi_letters)
        self.saturated_genes |= other.saturated_genes

    @property
    def outvoted_reads(self) -> int:
        return self.sums["outvoted_reads"]

    def statistics(self) -> CountStatistics:
        bases: dict[int, dict[str, int]] = {}
        for at, count in sorted(self.umi_letters.items()):
            bases.setdefault(at // 256, {})[chr(at % 256)] = count
        return CountStatistics(
            reads_out=self.sums["estimate"],
            family_sizes=dict(sorted(self.family_sizes.items())),
            umi_bases=list(bases.values()),
            positions=self.sums["positions"],
            total_umis=self.sums["total_umis"],
            max_umis=self.max_umis,
            rescued_reads=self.sums["rescued_reads"],
            crowded_molecules=self.sums["crowded_molecules"],
        )


class LearnStage:
    def __init__(self, grouping: GroupingOptions) -> None:
        self._grouping = grouping
        self._by_thread: dict[int, Evidence] = {}

    @property
    def findings(self) -> list[Evidence]:
        return list(self._by_thread.values())

    def work(self, number: int, partition: Partition, /, *targets: Spill) -> None:
        if (thread := threading.get_ident()) not in self._by_thread:
            self._by_thread[thread] = Evidence(self._grouping)
        Bundles(partition.pieces()).show_to(self._by_thread[thread])


class CountStage:
    """Rows go to `add_rows` as they come, which takes less memory, or else into the findings."""

    def __init__(
        self,
        path: str,
        grouping: GroupingOptions,
        model: LibraryModel | None,
        resolves_genes: bool,
        add_rows: Callable[[bytes], None] | None,
    ) -> None:
        self.findings = Tally()
        self._path = path
        self._grouping = grouping
        self._model = model
        self._resolves_genes = resolves_genes
        self._add_rows = add_rows
        self._lock = threading.Lock()

    def work(self, number: int, partition: Partition, /, *targets: Spill) -> None:
        grouper = Grouper(self._grouping, model=self._model, sorts_members=False)
        counter = MoleculeCounter(grouper, resolves_genes=self._resolves_genes)
        try:
            counter.count(Bundles(partition.pieces()))
        except UnequalLengths as error:
            gene, cell = error.args
            raise InputError.at(
                self._path,
                f"gene {gene} of cell {cell}" if cell else f"gene {gene}",
                "its UMIs differ in length, which Hamming distance cannot compare",
                "Check the flags that say where the UMI is, or give --distance=levenshtein",
            ) from None
        tally = Tally.of(counter)
        with self._lock:
            if self._add_rows and tally.rows:
                self._add_rows(tally.rows.pop())
            self.findings.add(tally)
