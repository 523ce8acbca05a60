from umidedup.aligned.umi_tally import UmiTally
from umidedup.aligned.umi_urn import Urn

class Listing:
    rows: bytes
    times: dict[int, tuple[int, int]]
    def __init__(self, tally: UmiTally, urn: Urn, start: int, end: int, reads: int) -> None: ...
