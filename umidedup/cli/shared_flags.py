"""Flags that commands of more than one kind have."""

from typing import get_args

from umidedup.cli.declarations import Flags, Option
from umidedup.grouping.options import IndexName

FILES = "Input and output"
IGNORED = Option(help="This is accepted for UMI-tools' sake, and changes nothing.", hidden=True)

GROUPING = Flags(
    "Grouping UMIs into molecules",
    method=Option(
        metavar="METHOD",
        help="Choose directional, adjacency, cluster (also spelled connected), percentile or "
        "unique, as in UMI-tools; likelihood, which is for crowded UMIs; or cellranger.",
    ),
    edit_distance_threshold=Option(help="Join UMIs that have at most this many differences."),
    distance=Option(
        metavar="NAME",
        help="hamming counts only substitutions, and levenshtein insertions and deletions too.",
    ),
    index=Option(
        metavar="NAME",
        help="Choose how similar UMIs are found, which changes the speed but never the result. "
        f"The indexes are {', '.join(get_args(IndexName))}.",
    ),
)
THREADS = Flags(
    "Speed",
    threads=Option(help="Use this many threads.", show_default="the usable cores, at most 8"),
)
