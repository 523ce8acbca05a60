from umidedup.local.letters import Letters

class QgramIndex:
    def __init__(self, letters: Letters, q: int) -> None: ...
