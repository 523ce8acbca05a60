"""What `align` counted."""

from dataclasses import dataclass

from umidedup.statistics import Statistics


@dataclass(kw_only=True)
class AlignStatistics(Statistics):
    """`reads_in` counts the records of both inputs, and `reads_out` those with a match."""

    matches: int = 0
    reverse_matches: int = 0
    database_records: int = 0
    database_records_matched: int = 0
    query_records: int = 0
    query_records_matched: int = 0
    masked_letters: int = 0
    """Letters that matched nothing because of `max_repeat_length`."""
    capped_windows: int = 0
    """Windows in which `max_repeat_seeds` left seeds out."""
