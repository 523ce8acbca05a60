from umidedup.local.parameters import Rules
from umidedup.local.run_index import RunIndex

class Extension:
    def __init__(self, rules: Rules, step: int, long_segments: RunIndex) -> None: ...
