from umidedup.aligned.options import StreamOptions
from umidedup.aligned.scope import Scope

class Screen:
    scope: Scope
    def __init__(self, options: StreamOptions, scope: Scope) -> None: ...
