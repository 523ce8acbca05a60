"""Checks the UMI counts that a caller of the Python interface gives."""

import operator
from collections.abc import Mapping
from typing import AnyStr

from umidedup.errors import OptionError

HIGHEST_COUNT = 2**63 - 1


def umi_bytes(umi: str | bytes) -> bytes:
    if isinstance(umi, bytes):
        return bytes(umi)
    if not isinstance(umi, str):
        raise TypeError(f"A UMI is str or bytes, not {type(umi).__name__}.")
    if not umi.isascii():
        raise OptionError(f"The UMI {umi!r} is not ASCII. Give it as bytes.")
    return umi.encode()


def split_counts(counts: Mapping[AnyStr, int]) -> tuple[list[bytes], list[int]]:
    texts = [umi if type(umi) is bytes else umi_bytes(umi) for umi in counts]
    if len(set(map(type, counts))) > 1 and len(set(texts)) < len(texts):
        raise OptionError("A UMI is given both as str and as bytes. Use one of the two.")
    numbers = list(map(operator.index, counts.values()))
    if numbers and not 0 <= min(numbers) <= max(numbers) <= HIGHEST_COUNT:
        raise OptionError("Every count must be from 0 to 2**63 - 1.")
    return texts, numbers


def unequal_lengths(texts: list[bytes]) -> OptionError:
    lengths = set(map(len, texts))
    return OptionError(
        f"The UMIs are {min(lengths)} to {max(lengths)} letters long, but Hamming distance needs "
        'one length. Use distance="levenshtein".'
    )
