"""The public Python API."""

import re
import runpy

import pytest

import umidedup
from tests.running import DATA, ROOT


def test_type_checkers_see_the_names_that_programs_get():
    stub = runpy.run_path(str(ROOT / "umidedup/__init__.pyi"))
    declared = {name: value for name, value in stub.items() if not name.startswith("_")}
    assert declared == {name: getattr(umidedup, name) for name in umidedup.__all__}


def test_every_name_is_in_the_manual():
    mentioned = re.findall(r"`(\w+)", (ROOT / "docs/python.md").read_text())
    assert set(umidedup.__all__) <= set(mentioned)


def test_other_names_are_missing_in_the_usual_way():
    with pytest.raises(AttributeError, match="no attribute 'trim'"):
        umidedup.trim  # noqa: B018


def test_a_call_gives_the_records_of_the_command(cli, tmp_path, capfd):
    options = umidedup.DedupOptions(method="adjacency")
    statistics = umidedup.dedup(DATA / "example.bam", tmp_path / "out.sam", options)
    assert capfd.readouterr() == ("", "")
    expected = cli.ok("dedup", "-I", DATA / "example.bam", "--method=adjacency", "--out-sam").text
    records = re.findall("^[^@].*", (tmp_path / "out.sam").read_text(), re.M)
    assert records == re.findall("^[^@].*", expected, re.M)
    assert (statistics.reads_in, statistics.reads_out) == (6000, len(records))


def test_options_are_compared_hashed_and_shown_by_their_fields():
    dedup, group = umidedup.DedupOptions, umidedup.GroupOptions
    options = dedup(paired=True, keep="best-quality")
    assert len({options, dedup(keep="best-quality", paired=True), dedup(paired=True)}) == 2
    assert dedup() != group()
    assert eval(repr(options), {"DedupOptions": dedup}) == options
