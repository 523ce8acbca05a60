"""`align` as users call it: formats, strands, many records and wrong input."""

import gzip
import json
import random

import pytest

from tests.local.plain import reverse_complement
from tests.local.searching import mutate, random_letters, search, write_fasta
from umidedup.local.align import align
from umidedup.local.options import AlignOptions

LEFT, RIGHT = "GATTACAGGCTCATTGCCAAGTCCGATAGC", "TTGACCGTAGCATCAGGTACCTGAATCGCA"
DATABASE = LEFT + "A" + RIGHT[:10] + "C" + RIGHT[10:]
QUERY = LEFT + "G" + RIGHT[:20] + "G" + RIGHT[20:]
FLAGS = "-e", 0.05, "-l", 60


@pytest.fixture
def files(tmp_path):
    database = write_fasta(tmp_path / "database.fa", {"chr1 first": "NN" + DATABASE})
    return database, write_fasta(tmp_path / "query.fa", {"probe one": QUERY})


@pytest.fixture(scope="module")
def reads_and_adapters():
    rng = random.Random(1)
    adapters = {f"adapter{n}": random_letters(rng, 33) for n in range(3)}
    reads, expected = {}, set()
    for number in range(3000):
        insert = ""
        if number % 5 == 0:
            name, strand = rng.choice(list(adapters)), rng.choice("+-")
            insert = mutate(rng, adapters[name], rng.randint(0, 2))
            insert = reverse_complement(insert) if strand == "-" else insert
            expected.add((f"read{number}", name, strand))
        before, after = (random_letters(rng, rng.choice([0, 1, 30, 60])) for _ in range(2))
        reads[f"read{number}"] = before + insert + after
    return reads, adapters, expected


def test_a_gff_line_is_stellars(cli, files):
    """As stellar 1.4.11 writes it for the same files."""
    assert cli.ok("align", *files, *FLAGS).text == (
        "chr1\tStellar\teps-matches\t3\t64\t95.238\t+\t.\t"
        "probe;seq2Range=1,62;eValue=1.31811e-25;cigar=41M1D10M1I10M;mutations=31G,52G\n"
    )


def test_the_name_or_the_flag_chooses_paf(cli, files, tmp_path):
    line = "probe\t62\t0\t62\t+\tchr1\t64\t2\t64\t60\t63\t255\tNM:i:3\tcg:Z:41M1D10M1I10M\n"
    cli.ok("align", *files, *FLAGS, "-o", "out.paf")
    cli.ok("align", *files, *FLAGS, "-o", "out.PAF.gz")
    assert (tmp_path / "out.paf").read_text() == line
    assert gzip.decompress((tmp_path / "out.PAF.gz").read_bytes()).decode() == line
    assert cli.ok("align", *files, *FLAGS, "--format", "paf").text == line


@pytest.mark.parametrize("format", ["gff", "paf"])
@pytest.mark.parametrize("reads_first", [True, False])
def test_adapters_in_reads_on_either_side(tmp_path, reads_and_adapters, reads_first, format):
    reads, adapters, expected = reads_and_adapters
    sides = (reads, adapters) if reads_first else (adapters, reads)
    found, statistics = search(tmp_path, *sides, epsilon=0.1, min_length=28, format=format)
    names = [(m.database, m.query) if reads_first else (m.query, m.database) for m in found]
    assert {(*pair, m.strand) for pair, m in zip(names, found, strict=True)} == expected
    assert statistics.matches == len(expected)
    assert statistics.reverse_matches == sum(strand == "-" for *_, strand in expected)
    matched = statistics.database_records_matched, statistics.query_records_matched
    assert matched == ((600, 3) if reads_first else (3, 600))
    assert statistics.skipped == {"too short": sum(len(read) < 26 for read in reads.values())}


def test_threads_do_not_change_the_result(tmp_path, reads_and_adapters):
    reads, adapters, _ = reads_and_adapters
    reads = reads | {"long": "".join(reads.values())}
    results = [
        search(tmp_path, reads, adapters, epsilon=0.1, min_length=28, threads=threads)
        for threads in (1, 2, 5)
    ]
    assert results[0] == results[1] == results[2]
    assert results[0][1].matches == 1200


@pytest.mark.parametrize("padding", ["", "N" * 500])
@pytest.mark.parametrize(
    ("flags", "strands"),
    [({}, "+-"), ({"forward": True}, "+"), ({"reverse": True}, "-")],
)
def test_strands(tmp_path, flags, strands, padding):
    databases = {"d": DATABASE + "N" * 9 + reverse_complement(DATABASE)}
    found, _ = search(tmp_path, databases, {"q": QUERY + padding}, min_length=60, **flags)
    assert "".join(match.strand for match in found) == strands


@pytest.mark.parametrize("letter", "NRY")
def test_n_and_other_codes_match_nothing(tmp_path, letter):
    assert search(tmp_path, {"d": letter * 300}, {"q": letter * 300})[0] == []
    sequence = {"s": LEFT + letter + RIGHT}
    assert search(tmp_path, sequence, sequence, epsilon=0, min_length=31)[0] == []
    assert len(search(tmp_path, sequence, sequence, epsilon=0, min_length=30)[0]) == 2


def test_no_match_runs_from_one_record_into_the_next(tmp_path):
    halves = {"left": LEFT + "ACGTACGT", "right": RIGHT + "ACGTACGT"}
    whole = {"whole": "N".join(halves.values())}
    assert search(tmp_path, halves, whole, epsilon=0.25, min_length=50)[0] == []


def test_gaps_that_pad_a_match_stand_at_its_ends(tmp_path):
    rng = random.Random(2)
    reads = {f"r{n}": random_letters(rng, 9) + LEFT + random_letters(rng, 9) for n in range(50)}
    found, _ = search(tmp_path, reads, {"q": LEFT}, epsilon=0.1, min_length=25)
    assert len(found) == 50
    assert all("30M" in match.cigar for match in found)


def test_fastq_rna_lower_case_gzip_and_a_pipe(cli, files):
    rna = DATABASE.lower().replace("t", "u")
    fastq = f"@chr1 first\r\nnn{rna}\r\n+\r\n{'I' * 64}\r\n".encode()
    piped = cli.ok("align", "-", files[1], *FLAGS, stdin=gzip.compress(fastq))
    assert piped.text == cli.ok("align", *files, *FLAGS).text != ""


def test_names_cannot_break_the_gff(cli, tmp_path):
    write_fasta(tmp_path / "d.fa", {"#1\tx": DATABASE})
    write_fasta(tmp_path / "q.fa", {"a;size=5%": QUERY, "": QUERY})
    rows = [line.split("\t") for line in cli.ok("align", "d.fa", "q.fa", *FLAGS).text.splitlines()]
    names = [(row[0], row[8].split(";")[0]) for row in rows]
    assert names == [("%231", "a%3Bsize%3D5%25"), ("%231", "line3")]


def test_json(cli, files, tmp_path):
    cli.ok("align", *files, *FLAGS, "--json", "run.json")
    details = json.loads((tmp_path / "run.json").read_text())["details"]
    assert (details["matches"], details["database_records"], details["masked_letters"]) == (1, 1, 0)


def test_progress_moves_within_one_long_record(tmp_path, files):
    database = write_fasta(tmp_path / "long.fa", {"d": random_letters(random.Random(3), 300_000)})
    calls = []
    options = AlignOptions(min_length=50)
    align(database, files[1], tmp_path / "o", options, progress=lambda *call: calls.append(call))
    records, shares = zip(*calls, strict=True)
    assert records == (1, 1, 1, 1, 2)
    assert shares == pytest.approx([0.22, 0.44, 0.66, 0.87, 1], abs=0.01)


def test_sequences_too_short_to_match_get_a_hint(cli, files):
    result = cli.ok("align", *files)
    assert result.text == ""
    assert "too short for a match of 100 columns. Lower --min-length" in result.stderr


@pytest.mark.parametrize("side", [0, 1])
def test_an_empty_input_gives_an_empty_output(cli, files, tmp_path, side):
    files[side].write_text("")
    assert "has no sequences" in cli.ok("align", *files, *FLAGS, "-o", "out.gff").stderr
    assert (tmp_path / "out.gff").read_text() == ""


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(
    ("content", "words"),
    [(">p\nMEEPQSDPSV\n", "line 2: 'E' is no base"), ("@r\nACGT\n+\n", "line ")],
)
def test_wrong_input_is_named_and_spares_an_earlier_output(cli, files, side, content, words):
    output = files[0].with_name("out.gff")
    output.write_text("earlier")
    files[side].write_text(content)
    assert f"{files[side]}, {words}" in cli.fails("align", *files, "-o", output)
    assert output.read_text() == "earlier"


def test_wrong_arguments(cli, files):
    assert "missing.fa" in cli.fails("align", files[0], "missing.fa")
    assert "standard input" in cli.fails("align", "-", "-", code=2)
    assert "0.1 allows 10%" in cli.fails("align", *files, "-e", 10, code=2)
    assert "contradicts" in cli.fails("align", *files, "--format=gff", "-o", "o.paf", code=2)
    assert cli("align", *files, "-o", files[1]).code != 0
    assert QUERY in files[1].read_text()
