"""The shortcut for plain command lines, held to typer."""

import random
from importlib import import_module

import pytest

from umidedup.cli.app import COMMANDS
from umidedup.cli.parsing import Command
from umidedup.cli.plain_line import split_plain_line
from umidedup.cli.typer_command import TyperCommand

VALUES = ["a", "b", "3", "-3", "", "-", "--", "x=y", "=", "--help", "-h"]


def random_line(rng, spellings):
    line = []
    for _ in range(rng.randrange(5)):
        flag, value = rng.choice(spellings), rng.choice(VALUES)
        usual = [[flag], [flag, value], [f"{flag}={value}"], [value]]
        line += rng.choice([*usual * 4, [flag + value], [flag[:-1]], [flag, "a", flag, "b"]])
    return line


def as_lists(given):
    return {name: list(text) if isinstance(text, tuple) else text for name, text in given.items()}


@pytest.mark.parametrize("name", [*COMMANDS, "shims.umicollapse"])
def test_a_plain_line_is_split_as_typer_splits_it(name):
    flags = Command(name, import_module(f"umidedup.cli.{name.replace('-', '_')}")).flags.values()
    typer, rng = TyperCommand(name, flags), random.Random(name)
    assert [(each.name, each.required) for each in typer.parameters] == [
        (flag.name, flag.is_required) for flag in flags
    ]
    spellings = [spelling for flag in flags for spelling in flag.spellings]
    plain = 0
    for line in (random_line(rng, spellings) for _ in range(600)):
        if line and (given := split_plain_line(line, flags)) is not None:
            wanted, surplus = typer.split(list(line), AssertionError)
            assert (given, []) == (as_lists(wanted), surplus), line
            plain += 1
    assert plain > 20
