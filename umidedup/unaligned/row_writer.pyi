from typing import BinaryIO

class RowWriter:
    def __init__(self, file: BinaryIO) -> None: ...
