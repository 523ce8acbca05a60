"""--json, --report and the words of the progress line."""

import json
import os
import re
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest

from tests.running import DATA, ROOT
from umidedup.report.outcome import Outcome
from umidedup.report.page import as_html
from umidedup.report.terminal import describe_progress
from umidedup.statistics import Statistics

READS = [("AAAA", 60), ("AAAA", 60), ("AAAT", 60), ("CCCC", 60), ("GGGG", 3)]
SAM = b"@SQ\tSN:c\tLN:99\n" + b"".join(
    f"r_{umi}\t0\tc\t1\t{mapq}\t4M\t*\t0\t0\tACGT\tIIII\n".encode() for umi, mapq in READS
)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(html.decode())

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    @property
    def charts(self):
        return [
            element["alt"].removeprefix("Chart: ") for tag, element in self.elements if tag == "img"
        ]


def page_of(statistics, name="in.bam"):
    return Page(as_html(Outcome("dedup", f"umidedup {name}", [name], {}, statistics, 1.0, 10**6)))


@pytest.fixture
def document(cli):
    cli.ok("dedup", "-S", "out.bam", "--mapping-quality=10", "--json", "run.json", stdin=SAM)
    return json.loads(Path("run.json").read_text())


def test_json_has_the_figures(document):
    expected = {
        "schema_version": 1,
        "command": "dedup",
        "reads_in": 5,
        "reads_out": 2,
        "molecules": 2,
        "duplication_rate": 0.5,
        "rescued_reads": 1,
        "family_sizes": {"1": 1, "3": 1},
    }
    assert {key: document[key] for key in expected} == expected
    assert sum(document["skipped"].values()) == 1
    assert document["options"]["mapping_quality"] == 10
    assert document["details"]["max_umis"] == 3
    assert document["peak_memory_bytes"] > 10**6


def test_every_field_of_the_json_is_documented(document):
    documented = re.findall(r"^\| `(\w+)` \|", (ROOT / "docs/reports.md").read_text(), re.M)
    assert sorted(documented) == sorted([*document, *document["details"]])


def test_a_failed_run_leaves_no_report(cli):
    assert cli.fails("dedup", "--json", "run.json", "--report", "run.html", stdin=SAM + b"broken")
    assert not os.listdir()


def test_the_plot_extra_is_asked_for_before_the_work(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    message = cli.fails("dedup", "-I", "absent.bam", "--report", "run.html", code=2)
    assert "pip install '.[plot]'" in message


def test_the_page_of_a_single_cell_run(cli):
    flags = "--extract-umi-method=tag --umi-tag=UB --per-cell --cell-tag=CB --json=j --report=r"
    cli.ok("group", "-I", DATA / "cells.bam", *flags.split())
    page = Page(Path("r").read_bytes())
    assert page.charts == ["Saturation", "Family sizes", "UMI bases by position", "Barcode ranks"]
    assert f"How many molecules?{json.loads(Path('j').read_text())['molecules']:,} " in page.text
    sources = [element.get("src") or element.get("href") for _, element in page.elements]
    assert all(source.startswith("data:") for source in filter(None, sources))


def test_names_from_the_input_stay_text():
    name = '<b onload="x">&amp; $title \udcff'
    page = page_of(Statistics(reads_in=1, skipped={name: 1}, warnings=[name]), name)
    assert "b" not in [tag for tag, _ in page.elements]
    assert page.text.count(name[:-1]) == 5


@pytest.mark.parametrize(
    ("family_sizes", "said"),
    [
        ({}, "How many molecules?0 "),
        ({1: 9}, "cannot be estimated"),
        ({10**6: 1}, "Would more reads find more?Hardly"),
    ],
)
def test_extreme_runs(family_sizes, said):
    assert said in page_of(Statistics(family_sizes=family_sizes)).text


def test_the_progress_line():
    assert describe_progress(3_000_000, None, 2.0) == "3,000,000 reads, 1,500,000 a second"
    assert describe_progress(6000, 0.25, 30.0) == (
        "[=====               ]  25%  6,000 reads, 200 a second, 1 min 30 s left"
    )
