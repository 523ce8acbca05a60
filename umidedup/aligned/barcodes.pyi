from umidedup.aligned.options import StreamOptions

class Barcodes:
    def __init__(self, options: StreamOptions) -> None: ...
