"""An output in which some parts are known only after those behind them."""

from collections import deque
from collections.abc import Callable

from umidedup.formats.files.spill import Extent, SpillFile


class Gap:
    """What comes behind it waits in the spill file, which must serve gaps alone."""

    def __init__(self, spill_file: SpillFile) -> None:
        self.spill_file = spill_file
        self.filling: bytes | None = None
        self.behind: list[Extent] = []


class GappedOutput:
    def __init__(self, write: Callable[[bytes], object]) -> None:
        self._write = write
        self._gaps: deque[Gap] = deque()

    @property
    def is_whole(self) -> bool:
        return not self._gaps

    def add(self, part: bytes | Gap) -> None:
        """Also writes on from the gaps that have been filled."""
        if isinstance(part, Gap):
            self._gaps.append(part)
        elif self._gaps:
            self._gaps[-1].behind.append(self._gaps[-1].spill_file.write(part))
        else:
            self._write(part)
        while self._gaps and (filling := self._gaps[0].filling) is not None:
            gap = self._gaps.popleft()
            self._write(filling)
            for extent in gap.behind:
                self._write(gap.spill_file.read(extent))
            if not self._gaps:
                gap.spill_file.rewind()
