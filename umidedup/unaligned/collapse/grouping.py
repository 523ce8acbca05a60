"""From distinct reads to molecules: split them into bundles, and group each bundle alone."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import TypeVar

from umidedup.core.threads import Pool
from umidedup.grouping.grouper import Grouper
from umidedup.grouping.likelihood import Evidence
from umidedup.grouping.options import GroupingOptions
from umidedup.unaligned.collapse.bundles import BundleCursor, Bundles, Components, InsertSplitter
from umidedup.unaligned.collapse.distinct import DistinctReads
from umidedup.unaligned.collapse.molecules import (
    JointMetric,
    MoleculeFinder,
    Molecules,
    observe_umis,
)
from umidedup.unaligned.collapse.options import COMPARING_NOTHING

Result = TypeVar("Result")

READS_PER_TASK = 20_000
MOST_SHARED_BLOCKS = 8
"""Each block costs a pass over the reads."""

_grouper = partial(Grouper, sorts_members=False)


@dataclass
class Grouping:
    """`insert_distance` is for what is not UMI: without UMIs, for whole reads."""

    distinct: DistinctReads
    options: GroupingOptions
    insert_distance: int
    pool: Pool
    crowded_molecules: int = 0
    saturated: bool = False

    def find_molecules(self) -> Molecules:
        molecules = Molecules(self.distinct)
        bundles = self._bundles()
        make_grouper = self._grouper_maker(bundles)

        def group(bundle: BundleCursor) -> None:
            MoleculeFinder(molecules, make_grouper(), self._umis_alone).group(bundle)

        # The percentile cut comes from the counts of the whole file.
        self._each(bundles if self._compares else Bundles(self.distinct), group)
        for crowded, saturated in self._each(bundles, molecules.crowding):
            self.crowded_molecules += crowded
            self.saturated |= saturated and self._compares
        molecules.number()
        return molecules

    @property
    def _compares(self) -> bool:
        return self.options.method not in COMPARING_NOTHING

    @property
    def _umis_alone(self) -> bool:
        """Whether the method takes a bundle for one position, as it would after alignment."""
        return self.options.learns_from_library

    def _each(self, bundles: Bundles, task: Callable[[BundleCursor], Result]) -> list[Result]:
        return list(self.pool.map(task, bundles.cursors(READS_PER_TASK)))

    def _bundles(self) -> Bundles:
        bundles = Bundles(self.distinct)
        hamming = self.options.distance == "hamming"
        if hamming:
            blocks = self.insert_distance + 1 if self.insert_distance < MOST_SHARED_BLOCKS else 0
            sharing = partial(bundles.sharing_block, blocks=blocks)
            bundles.split(reduce(Components.absorb, self.pool.map(sharing, range(blocks or 1))))
        if self.distinct.has_umis or not hamming:
            self._each(bundles, self._split_by_insert)
        return bundles

    def _split_by_insert(self, bundle: BundleCursor) -> None:
        chains = replace(
            self.options, method="cluster", edit_distance_threshold=self.insert_distance
        )
        InsertSplitter(_grouper(chains), self.insert_distance, self._umis_alone).split(bundle)

    def _grouper_maker(self, bundles: Bundles) -> Callable[[], Grouper]:
        """Each task needs a grouper of its own."""
        options = self.options
        if options.learns_from_library:
            evidence = Evidence(options)
            for bundle in bundles.cursors(READS_PER_TASK):
                observe_umis(evidence, bundle)
            return partial(_grouper, options, model=evidence.fit())
        if not self._compares:  # Its one bundle has reads of all lengths.
            return partial(_grouper, replace(options, distance="levenshtein"))
        if not self.distinct.has_umis:
            return partial(_grouper, options)
        limits = options.edit_distance_threshold, self.insert_distance
        return lambda: _grouper(
            replace(options, index="auto"), JointMetric(options.distance, *limits)
        )
