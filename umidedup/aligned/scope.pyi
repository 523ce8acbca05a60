class Scope:
    only_contig: int
    """-1 unless the run is restricted to one."""
    has_gene_map: bool
    def __init__(
        self,
        names: list[bytes],
        *,
        only_contig: int | None = None,
        genes: dict[bytes, bytes] | None = None,
        takes_unplaced: bool = False,
    ) -> None: ...
