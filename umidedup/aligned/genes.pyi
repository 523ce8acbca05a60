from umidedup.aligned.options import StreamOptions

class GeneFinder:
    def __init__(self, options: StreamOptions) -> None: ...
