from umidedup.readsets.read_set import ReadSet

class SeedIndex:
    def __init__(self, reads: ReadSet, read_length: int) -> None: ...
