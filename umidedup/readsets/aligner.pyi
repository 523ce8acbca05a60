from umidedup.readsets.margins import Margins

class Aligner:
    def __init__(self, margins: Margins) -> None: ...
