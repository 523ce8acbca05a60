"""Making sequences, and running `align` on them."""

from tests.local.plain import verified_gff, verified_paf
from umidedup.local.align import align
from umidedup.local.options import AlignOptions


def random_letters(rng, length, alphabet="ACGT"):
    return "".join(rng.choices(alphabet, k=length))


def mutate(rng, sequence, errors):
    letters = list(sequence)
    for place in rng.sample(range(len(letters)), errors):
        other = rng.choice("ACGT".replace(letters[place], ""))
        letters[place] = rng.choice([other, "", letters[place] + other])
    return "".join(letters)


def write_fasta(path, records):
    path.write_text("".join(f">{name}\n{sequence}\n" for name, sequence in records.items()))
    return path


def search(folder, databases, queries, **settings):
    """The matches, each verified from its CIGAR, and the statistics."""
    options = AlignOptions(**settings)
    output = folder / "matches.txt"
    statistics = align(
        write_fasta(folder / "database.fa", databases),
        write_fasta(folder / "query.fa", queries),
        output,
        options,
    )
    verified = verified_paf if options.format == "paf" else verified_gff
    matches = verified(output.read_text(), databases, queries, options)
    assert statistics.matches == len(matches) == len(set(matches))
    return matches, statistics


def shared(first, second):
    return max(0, min(first.stop, second.stop) - max(first.start, second.start))
