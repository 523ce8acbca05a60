"""Shrinks the streamer's budgets, so that a small file crosses many batches, and spills."""

from umidedup.aligned.bundles import gene_spans, keys, window
from umidedup.aligned.mates import requests
from umidedup.aligned.output import distant_mates, early_pairs
from umidedup.formats.bam import bgzf, bgzf_writer, reader
from umidedup.formats.files import spill_queue

SMALL_BUDGETS = [
    (reader, "BATCH_BYTES", 300),
    (bgzf, "READ_BYTES", 700),
    (bgzf_writer, "WRITE_BYTES", 2000),
    (window, "CLOSING_BYTES", 1),
    (window, "HOLD_BYTES", 1),
    (gene_spans, "LONGEST_GENE", 2000),
    (keys, "LONGEST_INTRON", 500),
    (distant_mates, "ASIDE_BYTES", 20_000),
    (early_pairs, "MOST_STRAYS", 8),
    (early_pairs, "STRAYS_AT_ONCE", 3),
    (spill_queue, "MEMORY_BYTES", 100),
    (requests, "RUN_BYTES", 200),
]


def shrink_budgets(monkeypatch):
    for budget in SMALL_BUDGETS:
        monkeypatch.setattr(*budget)
