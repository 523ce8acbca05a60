from umidedup.core.buffer import Buffer

LIBDEFLATE: str

class Blocks:
    data: bytes
    """It may go on behind the blocks."""
    offset: int
    last_offset: int
    end: int
    inflated_size: int
    last_inflated_size: int
    checksum: int
    wants_more_data: bool
    is_before_damage: bool
    def __init__(self, data: bytes, offset: int, enough: int, stop: int) -> None: ...
    def __len__(self) -> int: ...
    def inflate_into(self, content: Buffer) -> int | None: ...

def link_libdeflate(library: str) -> bool: ...
