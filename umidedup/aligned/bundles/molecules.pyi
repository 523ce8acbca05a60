from collections.abc import Sequence

from umidedup.aligned.bundles.read_filter import Contigs
from umidedup.core.buffer import Buffer
from umidedup.errors import InputError
from umidedup.grouping.library import LibraryModel
from umidedup.grouping.likelihood import Evidence
from umidedup.grouping.options import GroupingOptions

class UnequalLengths(InputError): ...

class Molecules:
    first_number: int
    def __len__(self) -> int: ...

class Whitelist:
    example: bytes
    def __init__(self, first: Sequence[bytes], second: Sequence[bytes] = (b"",)) -> None: ...

def find_molecules(
    entries: Buffer,
    contigs: Contigs,
    whitelist: Whitelist | None,
    grouping: GroupingOptions,
    path: str,
    *,
    per_gene: bool,
    cell_offset: int,
    model: LibraryModel | None = None,
    lists_members: bool = False,
) -> Molecules: ...
def observe_bundles(entries: Buffer, evidence: Evidence) -> None: ...
