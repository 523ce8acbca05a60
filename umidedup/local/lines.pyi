class MatchLines:
    forward_matches: int
    reverse_matches: int
    streamed_records: list[int]
    indexed_records: list[int]
    def __init__(self, *, paf: bool, query_is_indexed: bool) -> None: ...
    def text(self) -> bytes: ...
