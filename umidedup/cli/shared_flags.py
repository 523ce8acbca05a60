"""Flags that commands of more than one kind have."""

from typing import get_args

from typer import Option

from umidedup.cli.declarations import Flags
from umidedup.grouping.options import IndexName

FILES = "Input and output"
IGNORED = Option(help="Accepted for UMI-tools' sake; changes nothing.", hidden=True)

GROUPING = Flags(
    "Grouping UMIs into molecules",
    method=Option(
        metavar="METHOD",
        help="directional, adjacency, cluster (also spelled connected), percentile or unique.",
    ),
    edit_distance_threshold=Option(help="The most differences between UMIs that are joined."),
    distance=Option(
        metavar="NAME",
        help="hamming counts substitutions; levenshtein also insertions and deletions.",
    ),
    index=Option(
        metavar="NAME",
        help="How similar UMIs are found, which changes the speed and never the result: "
        f"{', '.join(get_args(IndexName))}.",
    ),
)
THREADS = Flags(
    "Speed",
    threads=Option(help="Threads to use.", show_default="the usable cores, at most 8"),
)
