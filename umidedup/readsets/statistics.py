"""What `compare` found."""

from dataclasses import dataclass, field

from umidedup.statistics import Statistics


@dataclass(kw_only=True)
class CompareStatistics(Statistics):
    """The lists have one entry for each sample, in the order of the inputs."""

    names: list[str] = field(default_factory=list)
    distances: list[list[float]] = field(default_factory=list)
    unit: str = ""
    """What the distances count: edits per base, per read or per genome."""
    uncertainty: list[list[float]] = field(default_factory=list)
    """For the net distance: its standard error, roughly, and always per base."""
    shared: list[list[float]] = field(default_factory=list)
    """For the net distance: how much of the smaller of two genomes the other has too."""
    nearest: list[str] = field(default_factory=list)
    """The name of each sample's nearest other sample."""
    sample_reads: list[int] = field(default_factory=list)
    """The records in each file."""
    kept_reads: list[int] = field(default_factory=list)
    """The reads, or pieces of reads, that were left after sampling."""
    read_length: int = 0
    """Longer reads were cut into pieces of this length."""
