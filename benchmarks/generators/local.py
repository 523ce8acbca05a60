"""Sequences with local matches planted in them, and a table of where those lie.

The table has the first columns of PAF: query, its length, start, end, strand, then the database's.
"""

import random
from pathlib import Path

import numpy as np

BASES = np.frombuffer(b"ACGT", np.uint8)
COMPLEMENTS = bytes.maketrans(b"ACGT", b"TGCA")
ERROR_RATES = (0, 0.025, 0.05, 0.075, 0.1)
LETTERS_A_MATCH = 2000
READ_LENGTH = 100
ADAPTERS = {
    "truseq_1": b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCA",
    "truseq_2": b"AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT",
    "nextera": b"CTGTCTCTTATACACATCTCCGAGCCCACGAGAC",
    "switch_oligo": b"AAGCAGTGGTATCAACGCAGAGTACATGGG",
}
SHARE_WITH_ADAPTER = 0.2


def _random_letters(rng: random.Random, length: int) -> bytearray:
    return bytearray(BASES[np.frombuffer(rng.randbytes(length), np.uint8) & 3].data)


def _with_errors(rng: random.Random, columns: bytes, errors: int) -> tuple[bytes, bytes]:
    """The two sides of an alignment, with mismatches and both kinds of gap at random columns."""
    upper, lower = bytearray(columns), bytearray(columns)
    for place in sorted(rng.sample(range(len(columns)), errors), reverse=True):
        side = rng.choice([None, upper, lower])
        if side is None:
            lower[place] = rng.choice(b"ACGT".replace(columns[place : place + 1], b""))
        else:
            del side[place]
    return bytes(upper), bytes(lower)


def _either_strand(rng: random.Random, letters: bytes) -> tuple[str, bytes]:
    return rng.choice([("+", letters), ("-", letters[::-1].translate(COMPLEMENTS))])


def _row(*fields: object) -> str:
    return "\t".join(map(str, fields)) + "\n"


def write_planted(path: Path, size: int, seed: int = 8) -> None:
    """The simulation of STELLAR's paper. `path` is the database; the query and truth lie beside."""
    rng = random.Random(seed)
    database, query = _random_letters(rng, size), _random_letters(rng, size)
    slots = range(0, size - LETTERS_A_MATCH + 1, LETTERS_A_MATCH)
    rows = []
    for number, pair in enumerate(zip(slots, rng.sample(slots, len(slots)), strict=True)):
        length = rng.randint(50, 200)
        errors = int(length * ERROR_RATES[number % len(ERROR_RATES)])
        upper, lower = _with_errors(rng, bytes(_random_letters(rng, length)), errors)
        strand, lower = _either_strand(rng, lower)
        x, y = (slot + rng.randint(0, LETTERS_A_MATCH - length) for slot in pair)
        database[x : x + len(upper)] = upper
        query[y : y + len(lower)] = lower
        rows.append(
            _row("query", size, y, y + len(lower), strand, "database", size, x, x + len(upper))
        )
    path.write_bytes(b">database\n%s\n" % database)
    path.with_suffix(".query.fasta").write_bytes(b">query\n%s\n" % query)
    path.with_suffix(".truth.tsv").write_text("".join(rows))


def write_reads_with_adapters(path: Path, size: int) -> None:
    """FASTQ of which some reads hold an adapter with up to two errors. The adapters lie beside."""
    rng = random.Random(8)
    letters = _random_letters(rng, size * READ_LENGTH)
    rows = []
    for number in sorted(rng.sample(range(size), int(size * SHARE_WITH_ADAPTER))):
        name, adapter = rng.choice(list(ADAPTERS.items()))
        copy = adapter
        for _ in range(rng.choice([0, 0, 0, 1, 1, 2])):
            place = rng.randrange(len(copy))
            change = _random_letters(rng, rng.randint(0, 1))
            copy = copy[:place] + change + copy[place + rng.randint(0, 1) :]
        strand, copy = _either_strand(rng, copy)
        start = rng.randint(0, READ_LENGTH - len(copy))
        offset = number * READ_LENGTH + start
        letters[offset : offset + len(copy)] = copy
        in_read = f"read{number}", READ_LENGTH, start, start + len(copy)
        rows.append(_row(name, len(adapter), 0, len(adapter), strand, *in_read))
    record = b"@read%d\n%s\n+\n" + b"F" * READ_LENGTH + b"\n"
    with path.open("wb") as file:
        file.writelines(
            record % (number, letters[number * READ_LENGTH : (number + 1) * READ_LENGTH])
            for number in range(size)
        )
    adapters = (b">%s\n%s\n" % (name.encode(), adapter) for name, adapter in ADAPTERS.items())
    path.with_suffix(".query.fasta").write_bytes(b"".join(adapters))
    path.with_suffix(".truth.tsv").write_text("".join(rows))


def write_repeats(path: Path, size: int) -> None:
    """Tandem repeats of many periods and lengths, with 2% errors, between random letters."""
    rng = random.Random(8)
    letters = bytearray()
    while len(letters) < size:
        unit = bytes(_random_letters(rng, rng.choice([1, 1, 2, 2, 3, 4, 6, 20, 171])))
        repeat = unit * (rng.choice([100, 300, 1000, 10_000, 50_000]) // len(unit) + 1)
        letters += _with_errors(rng, repeat, len(repeat) // 50)[1] + _random_letters(rng, 2000)
    path.write_bytes(b">repeats\n%s\n" % letters[:size])
