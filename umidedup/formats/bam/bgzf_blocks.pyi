from umidedup.core.buffer import Buffer
from umidedup.errors import InputError

COPY_AGAIN: str
LIBDEFLATE: str

def damaged(path: str, offset: int, sign: str) -> InputError: ...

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
    def inflate(self, path: str) -> Buffer: ...

def link_libdeflate(library: str) -> bool: ...
