from collections.abc import Iterable

from umidedup.aligned.umi_distances import MeanDistances

class Urn:
    def __init__(self, reads: int, seed: int) -> None: ...
    def draw(self, sizes: Iterable[tuple[int, int]], seed: int) -> MeanDistances: ...
