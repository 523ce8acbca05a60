"""Random bundles that are rich in near UMIs and tied counts."""

ALPHABETS = [b"AC", b"ACGT", b"ACGT", b"ACGTN", b"ACGTN+-", b"ACGTNacgt0123\x00\xff"]
COUNTS = [[1], [1, 1, 1, 2, 3], [0, 1, 2, 3, 4, 5, 9], [1, 2, 255, 256, 511, 70_000, 2**40]]


def misread(rng, umi, alphabet, edits, indels):
    letters = bytearray(umi)
    for _ in range(edits):
        at = rng.randrange(len(letters) + 1)
        kind = rng.choice(["substitute", "insert", "delete"]) if indels else "substitute"
        if kind == "insert":
            letters.insert(at, rng.choice(alphabet))
        elif at < len(letters):
            letters[at : at + 1] = [] if kind == "delete" else [rng.choice(alphabet)]
    return bytes(letters)


def random_bundle(rng, size, length, threshold, *, indels=False, alphabet=None):
    """Up to `size` UMIs: some new, the rest misread from an earlier one. Some share an adapter."""
    alphabet = alphabet or rng.choice(ALPHABETS)
    adapter = bytes(rng.choices(alphabet, k=rng.choice([0, 0, length // 2, length * 7 // 8])))
    adapter_first = rng.random() < 0.5
    share_new = rng.choice([0.05, 0.3, 0.7])
    umis = []
    for _ in range(size):
        if not umis or rng.random() < share_new:
            rest = bytes(rng.choices(alphabet, k=length - len(adapter)))
            umis.append(adapter + rest if adapter_first else rest + adapter)
        else:
            edits = rng.randint(1, threshold + 1)
            umis.append(misread(rng, rng.choice(umis), alphabet, edits, indels))
    rng.shuffle(umis)
    counts = rng.choice(COUNTS)
    return {umi: rng.choice(counts) for umi in umis}
