from collections.abc import Iterable

from umidedup.grouping.options import GroupingOptions

class Grouper:
    def __init__(self, options: GroupingOptions) -> None: ...
    def group_texts(self, texts: list[bytes], counts: Iterable[int]) -> list[list[int]] | None: ...
