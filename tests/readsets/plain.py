"""The read-set distances as the paper states them, in exact fractions and with no shortcut."""

from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise
from statistics import mean, pvariance


def turned(read):
    return read[::-1].translate(str.maketrans("ACGT", "TGCA"))


def plain_gaps(length):
    return [1] * length


def grace_gaps(length, coverage):
    t = min(max((Fraction(length) / coverage - 1) / 2, 0), Fraction(length - 1, 2))
    return [
        0 if x <= t - 1 else 2 * (x - t + 1) / (length + 1 - 2 * t) if x <= length - t else 2
        for x in range(length)
    ]


def alignments(a, b, gaps):
    """(cost, edits, bases of both in the overlap) of the best path to each far edge cell."""
    margin_a, margin_b = ([0, *accumulate(gaps(len(read)))] for read in (a, b))
    # A cell: its cost, the leading margin's length, whether that is a's, and the edits since.
    rows = [[(margin_b[j], j, False, 0) for j in range(len(b) + 1)]]
    for i, base in enumerate(a, 1):
        row = [(margin_a[i], i, True, 0)]
        for j, other in enumerate(b, 1):
            differs = base != other or base == "N"
            steps = [(rows[-1][j - 1], differs), (rows[-1][j], 1), (row[-1], 1)]
            row.append(min((c + n, lead, side, e + n) for (c, lead, side, e), n in steps))
        rows.append(row)
    ends = [(len(a), j) for j in range(len(b) + 1)] + [(i, len(b)) for i in range(len(a))]
    for i, j in ends:
        cost, lead, _, edits = rows[i][j]
        yield cost + margin_a[len(a) - i] + margin_b[len(b) - j], edits, i + j - lead


def distance(a, b, gaps=plain_gaps):
    return min(alignments(a, b, gaps))[0]


def best_matches(reads, others, gaps, both_strands):
    others = [*others, *map(turned, others)] if both_strands else others
    gaps = cache(gaps)
    return [min(distance(read, other, gaps) for other in others) for read in reads]


def mark_missing(distances, length):
    values = sorted(set(distances))
    if len(values) == 1:
        return distances
    gap, high = max((high - low, high) for low, high in pairwise(values))
    outliers = [value for value in distances if value >= high]
    if 4 * len(outliers) > len(distances) or gap**2 < pvariance(distances):
        return distances
    return [length if value >= high else value for value in distances]


def read_set_distance(a, b, variant, coverages, both_strands=True):
    """For reads of one length."""
    length = len(a[0])

    def one_way(reads, others, coverage):
        gaps = (lambda n: grace_gaps(n, coverage)) if "g" in variant else plain_gaps
        distances = list(map(Fraction, best_matches(reads, others, gaps, both_strands)))
        return mean(mark_missing(distances, length) if variant == "messgm" else distances)

    symmetric = (one_way(a, b, coverages[1]) + one_way(b, a, coverages[0])) / 2
    scale = max(Fraction(len(a), coverages[0]), Fraction(len(b), coverages[1]))
    return symmetric if variant == "mes" else symmetric * scale
