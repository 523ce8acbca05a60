"""Grouping for Python callers, who have counted their UMIs themselves."""

from collections.abc import Mapping
from functools import lru_cache
from typing import AnyStr

from umidedup.grouping.counts import split_counts, unequal_lengths
from umidedup.grouping.grouper import Grouper
from umidedup.grouping.options import Distance, GroupingOptions, IndexName, Method

_options = lru_cache(maxsize=16, typed=True)(GroupingOptions)


def cluster_umis(
    counts: Mapping[AnyStr, int],
    *,
    method: Method = "directional",
    threshold: int = 1,
    distance: Distance = "hamming",
    index: IndexName = "auto",
) -> list[list[AnyStr]]:
    """Groups UMIs into molecules, each with its representative first.

    The groups and their order are UMI-tools'. Ties go by the order of `counts`.

    >>> cluster_umis({"ACGT": 10, "ACGA": 2, "TTTT": 4})
    [['ACGT', 'ACGA'], ['TTTT']]
    """
    options = _options(
        method=method, edit_distance_threshold=threshold, distance=distance, index=index
    )
    texts, numbers = split_counts(counts)
    groups = Grouper(options).group_texts(texts, numbers)
    if groups is None:
        raise unequal_lengths(texts)
    umis = list(counts)
    return [[umis[position] for position in group] for group in groups]


class UMIClusterer:
    """A stand-in for `umi_tools.UMIClusterer`, with the same arguments and counters.

    >>> UMIClusterer(cluster_method="directional")({b"ACGT": 10, b"ACGA": 2}, threshold=1)
    [[b'ACGT', b'ACGA']]
    """

    def __init__(self, cluster_method: Method = "directional") -> None:
        self._method = GroupingOptions(method=cluster_method).method
        self.positions = 0
        self.total_umis_per_position = 0
        self.max_umis_per_position = 0

    def __call__(self, umis: Mapping[AnyStr, int], threshold: int) -> list[list[AnyStr]]:
        groups = cluster_umis(umis, method=self._method, threshold=threshold)
        self.positions += 1
        self.total_umis_per_position += len(umis)
        self.max_umis_per_position = max(self.max_umis_per_position, len(umis))
        return groups
