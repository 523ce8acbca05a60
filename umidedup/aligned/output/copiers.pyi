from umidedup.aligned.bundles.read_filter import Contigs, ReadFilter
from umidedup.aligned.mates.matching import MateFinder
from umidedup.aligned.output.assignments import Assignments
from umidedup.core.buffer import Buffer
from umidedup.formats.bam.records import Batch

class Copier:
    output: Buffer
    mates: MateFinder | None
    assignments: Assignments
    contigs: Contigs
    overwritten: bytes
    def take_over(self, other: Copier, batch: Batch, start: int) -> None: ...
    def write(self, batch: Batch, start: int, end: int) -> None: ...
    def finish(self) -> None: ...
    def take_output(self) -> memoryview: ...

class DedupCopier(Copier):
    def __init__(self, read_filter: ReadFilter, *, marks: bool, keeps_all_mates: bool) -> None: ...

class GroupCopier(Copier):
    def __init__(self, read_filter: ReadFilter, umi_tag: str) -> None: ...
