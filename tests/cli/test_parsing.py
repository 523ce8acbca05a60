"""What a command gets from the parser and the runner, shown on commands made for the purpose."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated

import pytest

from umidedup.cli.declarations import Flags, Option
from umidedup.cli.logged_run import Logged
from umidedup.cli.parsing import Command
from umidedup.cli.run import Run
from umidedup.errors import OptionError
from umidedup.statistics import Statistics


@dataclass
class Settings:
    mapping_quality: int = 0
    mark_duplicates: bool = False
    mark_mates: bool = False
    mark_singles: bool = False
    mates_out: str | None = None


Options = Annotated[Settings, Flags("Settings", **dict.fromkeys(vars(Settings()), Option()))]


def as_dedup(function):
    return Command("dedup", SimpleNamespace(command=function))


def logged_command(logged: Logged, options: Options, run: Run):
    def work(input, output, options, progress):
        return Statistics(reads_in=7, warnings=["Few reads."])

    if "mapping_quality" in run.given:
        run.warn("--mapping-quality has no effect.")
    logged.perform(
        run,
        work,
        options,
        reads=["mates.fastq", None],
        writes=[options.mates_out],
        figures=lambda statistics: [f"Reads: {statistics.reads_in}"],
    )


@pytest.mark.parametrize(
    ("prefix", "flag"),
    [("--ma", "--mapping-quality"), ("--mark-", "--mark-duplicates"), ("--mark-m", "--mark-mates")],
)
def test_an_abbreviation_means_the_oldest_flag_that_it_fits(prefix, flag):
    assert as_dedup(logged_command).expand(prefix) == flag


def test_flags_of_one_age_must_be_told_apart():
    with pytest.raises(OptionError, match="could be --mark-duplicates or --mark-mates or --mark-s"):
        Command("new", SimpleNamespace(command=logged_command)).expand("--mark")


def test_a_flag_counts_as_given_even_with_its_default_value():
    runs = []

    def command(options: Options, run: Run):
        runs.append(run)

    as_dedup(command).run(["--map=0", "--mark-mates"])
    assert runs[0].given == {"mapping_quality", "mark_mates"}


def test_warnings_on_flags_go_wherever_those_of_the_work_go(cli, capsys):
    as_dedup(logged_command).run(["-I", "in", "--mapping-quality=0", "-L", "log", "--json=run"])
    warnings = ["--mapping-quality has no effect.", "Few reads."]
    assert re.findall("umidedup: warning: (.*)", capsys.readouterr().err) == warnings
    assert re.findall("WARNING (.*)", Path("log").read_text()) == warnings
    assert json.loads(Path("run").read_text())["warnings"] == warnings


@pytest.mark.parametrize("name", ["mates.fastq", "kept.fastq"])
def test_the_log_keeps_out_of_the_files_that_a_command_names(cli, name):
    with pytest.raises(OptionError, match="same file"):
        as_dedup(logged_command).run(["-I", "in", "--mates-out=kept.fastq", "-L", name])


def test_the_log_leaves_standard_output_to_any_result(cli, capsys):
    as_dedup(logged_command).run(["-I", "in", "-S", "out", "--mates-out=-"])
    shown = capsys.readouterr()
    assert shown.out == ""
    assert "INFO Reads: 7" in shown.err
