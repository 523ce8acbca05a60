"""What a command needs the streamer to keep of each read."""

from typing import Literal, NamedTuple


class Policy(NamedTuple):
    ties: Literal["first", "lots", "quality", "name"] = "first"
    """Which of a UMI's equally well mapped reads stands for it.

    "lots" is UMI-tools' serial draw. "quality" and "name" depend on the reads and the seed alone,
    and then so does the choice for --subset.
    """
    multimapping_tag: str | None = None
    every_read: bool = False
    """Whether each read gets a verdict, and not only the one that stands for its UMI."""
    tail: Literal["mate", "row"] | None = None
    """What else is remembered of a read: see entry.pxd."""
    seed: int = 0

    @property
    def draws_in_order(self) -> bool:
        return self.ties in ("first", "lots")
