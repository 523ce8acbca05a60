"""Compares two outcomes of one case."""

from tests.aligned.plain import barcodes
from tests.aligned.reads import SECOND

SUMMARIES = ("Number", "Total", "Mean", "Max")


def differences(case, got, wanted, *, molecules_only=False):
    """Says how two outcomes differ, beyond the orders that UMI-tools itself leaves open."""
    got_parts, wanted_parts = (_comparable(case, each, molecules_only) for each in (got, wanted))
    if "stats_edit_distance.tsv" not in wanted_parts:
        got_parts.pop("stats_edit_distance.tsv", None)
    # The log may say more than UMI-tools' does, but not count events that it does not.
    got_parts["figures"] = [
        (name, value)
        for name, value in got_parts["figures"]
        if name in wanted.figures or (float(value) and not name.startswith(SUMMARIES))
    ]
    return [
        _first_difference(name, got_parts.get(name, []), wanted_parts.get(name, []))
        for name in {**got_parts, **wanted_parts}
        if got_parts.get(name) != wanted_parts.get(name)
    ]


def _comparable(case, outcome, molecules_only):
    parts = {"records": list(map(str, outcome.records)), **outcome.tables}
    if molecules_only:
        parts = _molecules(case, outcome)
    elif case.command == "group":
        parts["places"] = [(read.contig, read.start) for read in outcome.records]
        parts["records"].sort()
        if case.flags.get("method") == "adjacency":  # UMI-tools lists a group from a set.
            parts["groups.tsv"] = sorted(parts["groups.tsv"])
    if "stats_edit_distance.tsv" in parts:
        rows = [line.split("\t")[::2] for line in parts["stats_edit_distance.tsv"]]
        parts["stats_edit_distance.tsv"] = [row for row in rows if row[:2] != ["0", "0"]]
    return parts | {"figures": sorted(outcome.figures.items())}


def _molecules(case, outcome):
    """What does not depend on the order in which a gene's transcripts are read."""
    if case.command == "count":
        return dict(outcome.tables)
    if case.command == "group":
        rows = [line.split("\t") for line in outcome.tables["groups.tsv"]]
        molecules = {(row[6], row[8]) for row in rows}
        return {
            "records": sorted(str(read.without("UG", "BX", "XU")) for read in outcome.records),
            "groups.tsv": sorted(row[:6] for row in rows),
            "molecules": sorted(umi for umi, _ in molecules),
        }
    genes = dict(line.split("\t")[::-1] for line in case.flags["gene_transcript_map"])
    kept = [read for read in outcome.records if not read.flag & SECOND]
    return {"molecules": sorted((genes[r.contig], barcodes(r, case.flags)) for r in kept)}


def _first_difference(name, got, wanted):
    at = next((i for i, (a, b) in enumerate(zip(got, wanted, strict=False)) if a != b), None)
    at = min(len(got), len(wanted)) if at is None else at
    return (
        f"{name}: {len(got)} items for {len(wanted)}; item {at} is\n"
        f"    {got[at : at + 1]}, not\n    {wanted[at : at + 1]}"
    )
