"""What `align` looks for."""

from dataclasses import dataclass
from typing import Literal, get_args

from umidedup.errors import OptionError

MatchFormat = Literal["auto", "gff", "paf"]

MAX_EPSILON = 0.25
MAX_MIN_LENGTH = 100_000
MAX_X_DROP = 100
MAX_REPEAT_LIMIT = 2**31 - 1


@dataclass(frozen=True, kw_only=True)
class AlignOptions:
    """The options of `align`, named as its flags are."""

    epsilon: float = 0.05
    """The largest share of a match's columns that may be mismatches or gaps."""
    min_length: int = 100
    """The fewest columns in a match."""
    x_drop: float = 5
    """No match crosses a stretch as bad as this many errors in a row."""
    forward: bool = False
    reverse: bool = False
    """One of `forward` and `reverse` limits the search to that strand of the database."""
    max_repeat_length: int = 1000
    """A tandem repeat matches nothing after this many letters; 0 for no limit."""
    max_repeat_seeds: int = 10_000
    """The most seeds from repeats that are followed up in one window; 0 for no limit."""
    format: MatchFormat = "auto"
    threads: int | None = None

    def __post_init__(self) -> None:
        _check_range("--epsilon", self.epsilon, 0, MAX_EPSILON, "a share: 0.1 allows 10% errors")
        _check_range("--min-length", self.min_length, 1, MAX_MIN_LENGTH, "a number of columns")
        _check_range("--x-drop", self.x_drop, 1, MAX_X_DROP, "a number of errors")
        for flag, limit in (
            ("--max-repeat-length", self.max_repeat_length),
            ("--max-repeat-seeds", self.max_repeat_seeds),
        ):
            _check_range(flag, limit, 0, MAX_REPEAT_LIMIT, "a count, or 0 for no limit")
        if self.format not in get_args(MatchFormat):
            raise OptionError(f"--format is {self.format!r}. Choose auto, gff or paf.")
        if self.threads is not None and self.threads < 1:
            raise OptionError(f"--threads is {self.threads}. Give 1 or more.")


def _check_range(flag: str, value: float, least: float, most: float, meaning: str) -> None:
    if not least <= value <= most:
        raise OptionError(f"{flag} is {value}, outside {least} to {most:,}. Give {meaning}.")
