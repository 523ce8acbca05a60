"""What is known about the claims on mates without reading them."""

from collections.abc import Iterable


class ClaimTally:
    def __init__(
        self, kept: int = 0, claiming: Iterable[int] = (), claimed: Iterable[int] = ()
    ) -> None:
        self.kept = kept
        """How many kept reads claim a mate."""
        self.claiming_contigs = set(claiming)
        """The contigs that have a kept read whose mate is not flagged as unmapped."""
        self.claimed_contigs = set(claimed)

    def add(self, other: "ClaimTally") -> None:
        self.kept += other.kept
        self.claiming_contigs |= other.claiming_contigs
        self.claimed_contigs |= other.claimed_contigs
