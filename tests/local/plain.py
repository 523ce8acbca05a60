"""Local matches by the definition: reading them back, checking them, and finding them by force."""

import re
from dataclasses import dataclass
from fractions import Fraction

import numpy as np


def reverse_complement(sequence):
    return sequence[::-1].translate(str.maketrans("ACGT", "TGCA"))


@dataclass(frozen=True)
class Match:
    """Ranges count from 0 along the records as given; the CIGAR reads along the query."""

    database: str
    database_range: range
    query: str
    query_range: range
    strand: str
    cigar: str

    def columns(self, databases, queries):
        """(database letter, query letter) for each column, with "-" for a gap."""
        upper = databases[self.database][self.database_range.start : self.database_range.stop]
        lower = queries[self.query][self.query_range.start : self.query_range.stop]
        assert (len(upper), len(lower)) == (len(self.database_range), len(self.query_range))
        upper, lower = iter(reverse_complement(upper) if self.strand == "-" else upper), iter(lower)
        assert re.fullmatch(r"([1-9]\d*[MID])+", self.cigar)
        columns = [
            ("-" if step == "I" else next(upper), "-" if step == "D" else next(lower))
            for times, step in re.findall(r"(\d+)(\D)", self.cigar)
            for _ in range(int(times))
        ]
        assert not list(upper) + list(lower)
        return columns


def is_error(column):
    return column[0] != column[1] or column[0] not in "ACGT"


def worst_drop(errors, epsilon):
    """The greatest loss of any stretch of columns, counted in errors."""
    epsilon = Fraction(str(epsilon))
    reward, penalty = epsilon.numerator, epsilon.denominator - epsilon.numerator
    drop = worst = 0
    for error in errors:
        drop = drop + penalty if error else max(0, drop - reward)
        worst = max(worst, drop)
    return Fraction(worst, penalty)


def check_match(columns, options):
    errors = [is_error(column) for column in columns]
    assert len(errors) >= options.min_length
    assert sum(errors) <= Fraction(str(options.epsilon)) * len(errors)
    assert worst_drop(errors, options.epsilon) < options.x_drop


def verified_gff(text, databases, queries, options):
    """The matches in `text`, each checked against the letters, with all that its line claims."""
    matches = []
    for line in text.splitlines():
        name, source, kind, start, end, identity, strand, phase, attributes = line.split("\t")
        assert (source, kind, phase) == ("Stellar", "eps-matches", ".")
        query, first, last, _, cigar, mutations = re.fullmatch(
            r"([^;]+);seq2Range=(\d+),(\d+);eValue=([-+.e\d]+);cigar=(\w+);mutations=(.*)",
            attributes,
        ).groups()
        ranges = range(int(start) - 1, int(end)), range(int(first) - 1, int(last))
        match = Match(name, ranges[0], query, ranges[1], strand, cigar)
        columns = match.columns(databases, queries)
        check_match(columns, options)
        share = 100 * (1 - sum(map(is_error, columns)) / len(columns))
        assert -1e-9 < share - float(identity) < 1e-4
        in_query = [column for column in columns if column[1] != "-"]
        assert mutations == ",".join(
            f"{place}{column[1] if column[1] in 'ACGT' else 'N'}"
            for place, column in enumerate(in_query, 1)
            if is_error(column)
        )
        matches.append(match)
    return matches


def verified_paf(text, databases, queries, options):
    matches = []
    for line in text.splitlines():
        fields = line.split("\t")
        query, strand, name = fields[0], fields[4], fields[5]
        assert (int(fields[1]), int(fields[6])) == (len(queries[query]), len(databases[name]))
        steps = re.findall(r"\d+\D", fields[13].removeprefix("cg:Z:"))
        cigar = "".join(steps[::-1] if strand == "-" else steps)
        ranges = range(*map(int, fields[7:9])), range(*map(int, fields[2:4]))
        match = Match(name, ranges[0], query, ranges[1], strand, cigar)
        columns = match.columns(databases, queries)
        check_match(columns, options)
        errors = sum(map(is_error, columns))
        figures = [str(len(columns) - errors), str(len(columns)), "255", f"NM:i:{errors}"]
        assert fields[9:13] == figures
        matches.append(match)
    return matches


def all_matches(first, second, options):
    """Every two substrings whose best alignment is a match, with no filter, core or band.

    A row is (start in first, end, start in second, end, columns). The textbook recurrence runs
    from all starts at once; a cell holds the score, minus the present drop, and minus the columns.
    """
    epsilon = Fraction(str(options.epsilon))
    reward, penalty = epsilon.numerator, epsilon.denominator - epsilon.numerator
    dropped = -(10**9)
    equal = np.array([[not is_error((a, b)) for b in second] for a in first])

    def step(cells, shape, matching):
        score, drop, columns = cells[:, : shape[0], : shape[1]]
        change = np.where(matching, reward, -penalty)
        drop = np.minimum(0, drop + change)
        drop[drop <= -options.x_drop * penalty] = dropped
        return np.array([score + change, drop, columns - 1])

    def better(one, other):
        tied = (one[1] > other[1]) | ((one[1] == other[1]) & (one[2] > other[2]))
        return np.where((one[0] > other[0]) | ((one[0] == other[0]) & tied), one, other)

    found, above = [np.zeros((0, 5), int)], []
    for i in range(len(first) + 1):
        row = []
        for j in range(len(second) + 1):
            shape = len(first) + 1 - i, len(second) + 1 - j
            if i and j:
                cells = better(step(above[j], shape, False), step(row[-1], shape, False))
                cells = better(step(above[j - 1], shape, equal[i - 1 :, j - 1 :]), cells)
            elif i or j:
                cells = step(above[0] if i else row[-1], shape, False)
            else:
                cells = np.zeros((3, *shape), int)
            row.append(cells)
            score, drop, columns = cells
            x, y = np.nonzero(
                (score >= 0) & (drop > dropped / 2) & (-columns >= options.min_length)
            )
            if len(x):
                found.append(np.column_stack([x, x + i, y, y + j, -columns[x, y]]))
        above = row
    return np.concatenate(found)
