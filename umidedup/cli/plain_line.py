"""The shortcut for a command line in which every flag is spelled out and stands alone."""

from collections.abc import Collection, Iterable
from typing import Any

from umidedup.cli.declarations import Flag


def split_plain_line(line: Iterable[str], flags: Collection[Flag]) -> dict[str, Any] | None:
    """The text that typer would find for each flag, or None if the line is not plain."""
    options = {spelling: flag for flag in flags for spelling in flag.spellings}
    arguments = [flag for flag in flags if not flag.spellings]
    given: dict[str, Any] = {}
    words = iter(line)
    for word in words:
        spelling, _, attached = word.partition("=")
        text: str | bool | None
        if flag := options.get(word):
            text = True if flag.kind is bool else next(words, None)
        elif word.startswith("--") and (flag := options.get(spelling)):
            text = None if flag.kind is bool else attached
        elif arguments and (word == "-" or not word.startswith("-")):
            flag, text = arguments[0] if arguments[0].container else arguments.pop(0), word
        if flag is None or text is None:
            return None
        if flag.container:
            given.setdefault(flag.name, []).append(text)
        else:
            given[flag.name] = text
    return given
