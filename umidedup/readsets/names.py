"""What the samples are called."""

import os
import re
from collections import Counter
from collections.abc import Sequence

from umidedup.errors import OptionError
from umidedup.formats.tables import escape_field

_ENDINGS = re.compile(
    r"(?<=[^/])(\.(fastq|fq|fasta|fa|fna|txt|bam|sam|cram))?(\.(gz|bgz|bz2|xz|zst))?$", re.I
)


def sample_names(paths: Sequence[str], given: Sequence[str] | None) -> list[str]:
    """Distinct names that are safe in a table: the files' stems, or more where those clash."""
    if given and len(given) != len(paths):
        raise OptionError(f"--names has {len(given)} names for {len(paths)} samples. Name each.")
    names = list(given or (_ENDINGS.sub("", os.path.basename(path), count=1) for path in paths))
    names = list(map(escape_field, names))
    for longer in (map(os.path.basename, paths), paths):
        names = _where_repeated(names, list(map(escape_field, longer)))
    while len(set(names)) < len(names):
        names = _where_repeated(names, [f"{name}#{n}" for n, name in enumerate(names, 1)])
    return names


def _where_repeated(names: list[str], others: list[str]) -> list[str]:
    times = Counter(names)
    return [other if times[name] > 1 else name for name, other in zip(names, others, strict=True)]
