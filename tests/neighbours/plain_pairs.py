"""All pairs by brute force, and sequences to try the engines on."""

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist


def plain_pairs(sequences, distance):
    """Sorted (first, second, distance), numbered from 0."""
    matrix = cdist(
        sequences, sequences, scorer=Levenshtein.distance, score_cutoff=distance, dtype=np.uint8
    )
    firsts, seconds = np.nonzero(np.triu(matrix <= distance, 1))
    columns = (firsts, seconds, matrix[firsts, seconds])
    return list(zip(*(column.tolist() for column in columns), strict=True))


def random_text(rng, length, letters="ACGT"):
    return "".join(rng.choices(letters, k=length))


def mutated(rng, text, edits, letters="ACGT"):
    for _ in range(edits):
        place = rng.randint(0, len(text))
        removed, added = rng.choice([(1, 1), (1, 1), (1, 0), (0, 1)])
        text = text[:place] + random_text(rng, added, letters) + text[place + removed :]
    return text or letters[0]


def families(rng, founders, size, edits, letters="ACGT"):
    """`size` sequences, each up to `edits` away from one of the founders."""
    return [mutated(rng, rng.choice(founders), rng.randint(0, edits), letters) for _ in range(size)]
