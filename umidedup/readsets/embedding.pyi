from umidedup.readsets.read_set import ReadSet

class Embedding:
    def __init__(self, reads: ReadSet) -> None: ...
