"""The options of `compare`."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from umidedup.errors import OptionError

Variant = Literal["net", "mes", "mess", "messg", "messgm"]
Linkage = Literal["upgma", "nj"]

DEFAULT_TARGET_COVERAGE = 10.0
PLOT_FORMATS = ("png", "svg", "pdf")
LEAST_MAX_READS, GREATEST_MAX_READS = 100, 4_000_000


@dataclass(frozen=True, kw_only=True)
class CompareOptions:
    """How read sets are compared, and what is written beside the matrix."""

    variant: Variant = "net"
    """net is the share of bases that differ; the others are Ryšavý and Železný's distances."""
    exact: bool = False
    """Try every pair of reads, and sample only if `target_coverage` is given."""
    coverage: float | Sequence[float] | None = None
    """One value for all samples, or one for each."""
    target_coverage: float | None = None
    """Deeper samples are thinned to this; by default to 10."""
    max_reads: int = 200_000
    """The most reads of a sample that are kept."""
    forward: bool = False
    """All reads are from the same strand."""
    random_seed: int = 0
    names: Sequence[str] | None = None
    """By default the files' names without their endings."""
    reference: str | os.PathLike[str] | None = None
    tree: str | os.PathLike[str] | None = None
    linkage: Linkage = "upgma"
    plot: str | os.PathLike[str] | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        for flag, value, kind in (
            ("--variant", self.variant, Variant),
            ("--linkage", self.linkage, Linkage),
        ):
            if value not in get_args(kind):
                choices = ", ".join(get_args(kind))
                raise OptionError(f"{flag} is {value!r}. Choose one of: {choices}.")
        for coverage in self._coverages():
            _check_coverage("--coverage", coverage)
        if self.target_coverage is not None:
            _check_coverage("--target-coverage", self.target_coverage)
        if not LEAST_MAX_READS <= self.max_reads <= GREATEST_MAX_READS:
            raise OptionError(
                f"--max-reads is {self.max_reads}. "
                f"Give a number from {LEAST_MAX_READS} to {GREATEST_MAX_READS:,}."
            )
        if self.threads is not None and self.threads < 1:
            raise OptionError(f"--threads is {self.threads}. Give 1 or more.")
        if self.names and (len(set(self.names)) < len(self.names) or not all(self.names)):
            raise OptionError("--names has an empty or a repeated name. Give each sample its own.")
        if self.plot is not None and plot_format(self.plot) not in PLOT_FORMATS:
            raise OptionError(f"--plot is {os.fspath(self.plot)}. End it in .png, .svg or .pdf.")

    def _coverages(self) -> Sequence[float]:
        if self.coverage is None:
            return ()
        return [self.coverage] if isinstance(self.coverage, int | float) else self.coverage


def coverage_of_each(options: CompareOptions, samples: int) -> list[float] | None:
    given = list(options._coverages())
    if len(given) not in (0, 1, samples):
        raise OptionError(
            f"--coverage has {len(given)} values for {samples} samples. "
            "Give one for all, or one for each in the order of the files."
        )
    return given * samples if len(given) == 1 else given or None


def target_coverage(options: CompareOptions) -> float:
    return options.target_coverage or (math.inf if options.exact else DEFAULT_TARGET_COVERAGE)


def plot_format(path: str | os.PathLike[str]) -> str:
    return os.path.splitext(path)[1][1:].lower()


def _check_coverage(flag: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise OptionError(f"{flag} is {value:g}. Give a number above 0.")
