from umidedup.aligned.bundles.read_filter import Events
from umidedup.aligned.bundles.settings import ReadChoice
from umidedup.core.buffer import Buffer

END: int

def frontier_at(contig: int, position: int | None = None) -> int: ...

class BundleTable:
    events: Events
    frontier: int
    lowest_place: int
    oldest: int
    size: int
    left_open: int
    def __init__(self, choice: ReadChoice) -> None: ...
    def add(self, entries: Buffer) -> None: ...
    def close_before(self, place: int, record: int = 0) -> tuple[Buffer, int]: ...
