from collections.abc import Iterable

from umidedup.grouping.library import LibraryModel
from umidedup.grouping.options import GroupingOptions
from umidedup.neighbours.distances.metrics import Metric

class Grouper:
    molecules: int
    saturated: bool
    crowded: bool
    def __init__(
        self,
        options: GroupingOptions,
        metric: Metric | None = None,
        model: LibraryModel | None = None,
        *,
        sorts_members: bool = True,
    ) -> None: ...
    def group_texts(self, texts: list[bytes], counts: Iterable[int]) -> list[list[int]] | None: ...
