from umidedup.aligned.bundles.read_filter import Events, ReadFilter
from umidedup.aligned.bundles.settings import BarcodeSource, BundleKey, GeneSource, ReadChoice
from umidedup.core.buffer import Buffer
from umidedup.formats.bam.records import Batch
from umidedup.formats.gtf.index import GeneIndex

LONGEST_INTRON: int

class ReadScorer:
    def __init__(self, choice: ReadChoice) -> None: ...

class Keys:
    entries: Buffer
    events: Events
    reach: int
    furthest_mate: int
    distant_mates: list[tuple[int, int]]
    furthest_from_first: int
    bundled_contigs: list[int]
    gene_spans: list[tuple[bytes, int, int, int]]
    def __init__(
        self,
        batch: Batch,
        read_filter: ReadFilter,
        barcodes: BarcodeSource,
        genes: GeneSource | GeneIndex | None,
        key: BundleKey,
        choice: ReadChoice,
    ) -> None: ...
    def find_gene_spans(self, batch: Batch) -> None: ...
