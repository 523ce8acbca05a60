from umidedup.formats.sequence_batch import SequenceBatch
from umidedup.neighbours.sequence_set import SequenceSet

class Tally:
    sequences: SequenceSet
    records: int
    reads: int
    empty: int
    mates: int
    def __init__(self, *, mates: int, named: bool, numbered: bool, quoted: bool) -> None: ...
    def add(self, reads: SequenceBatch, mates: SequenceBatch | None = None) -> None: ...
    def rank(self) -> None: ...
