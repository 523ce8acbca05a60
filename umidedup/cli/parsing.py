"""From a command line to the call of a command's function.

typer splits the words and describes the flags, and the values are converted here. As importing it
takes a third of the start-up, a line with nothing to interpret takes the shortcut of plain_line.py.
"""

import inspect
import shlex
import sys
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from types import ModuleType
from typing import TYPE_CHECKING, Any

from umidedup.cli.declarations import Declaration, Flag, Option
from umidedup.cli.plain_line import split_plain_line
from umidedup.cli.seniority import generation
from umidedup.errors import OptionError
from umidedup.version import __version__

if TYPE_CHECKING:
    from umidedup.cli.typer_command import TyperCommand

ABOUT = {
    "help": Option("-h", "--help", help="Show this help."),
    "help_extended": Option(help="Show this help with the rarely needed flags too."),
    "version": Option(help="Show the version."),
}
LAST_SECTIONS = ("Reports", "Log", "Help")


class Command:
    """A module's `command` function, ready to be run or described.

    A dataclass among its parameters may have the fields `command`, `command_line` and `given`. The
    last receives the names of the flags that are on the command line.
    """

    version = f"umidedup {__version__}"

    def __init__(self, name: str, module: ModuleType) -> None:
        self.name = name
        self.description = inspect.getdoc(module.command) or ""
        self._declaration = Declaration(module.command)
        self.flags = dict(self._declaration.flags)
        for key, info in ABOUT.items():
            self.flags.setdefault(key, Flag(key, bool, False, info, "Help"))

    @cached_property
    def _typer(self) -> "TyperCommand":
        from umidedup.cli.typer_command import TyperCommand

        return TyperCommand(self.name, self.flags.values())

    @property
    def _parameters(self) -> list[Any]:
        return self._typer.parameters

    @cached_property
    def _options(self) -> dict[str, Any]:
        return {
            spelling: parameter
            for parameter in self._parameters
            for spelling in (*parameter.opts, *parameter.secondary_opts)
            if spelling.startswith("-")
        }

    def run(self, arguments: Sequence[str]) -> None:
        given, surplus = self.split(arguments)
        context = self.context(surplus)
        would_wait_for_typing = not arguments and sys.stdin is not None and sys.stdin.isatty()
        if "help" in given or "help_extended" in given or would_wait_for_typing:
            from umidedup.cli.help import help_page

            sections = self.sections(extended="help_extended" in given)
            print(help_page(self.name, self.description, sections))
        elif "version" in given:
            self.show_version()
        else:
            line = shlex.join(["umidedup", *self.name.split(), *arguments])
            context |= {"command": self.name, "command_line": line, "given": frozenset(given)}
            self._declaration.call(self._values(given), context)

    def show_version(self) -> None:
        print(self.version)

    def context(self, surplus: Sequence[str]) -> dict[str, Any]:
        """Further values for the dataclasses, given the words that no flag took."""
        if surplus:
            raise self._usage_error(f"No flag takes {surplus[0]!r}")
        return {}

    def expand(self, flag: str) -> str:
        """The long flag that `flag` abbreviates. Older flags come first: see seniority.py."""
        if flag in self._options:
            return flag
        age = partial(generation, self.name)
        matches = sorted((each for each in self._options if each.startswith(flag)), key=age)
        oldest = {self._options[each].name for each in matches if age(each) == age(matches[0])}
        if len(oldest) > 1:
            raise OptionError(f"{flag} could be {' or '.join(matches)}. Spell it out.")
        return matches[0] if matches else flag

    def sections(self, *, extended: bool) -> dict[str, list[tuple[str, str]]]:
        """The descriptions of the flags, under their headings."""
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self._parameters:
            if extended or not parameter.hidden:
                heading = parameter.rich_help_panel or "Arguments"
                sections.setdefault(heading, []).append(self._describe(parameter))
        return dict(sorted(sections.items(), key=lambda section: section[0] in LAST_SECTIONS))

    def _describe(self, parameter: Any) -> tuple[str, str]:
        """How a parameter is written, and what it does."""
        flag = self.flags[parameter.name]
        spellings = sorted(parameter.opts, key=lambda spelling: spelling.startswith("--"))
        usage = ", ".join([*spellings, *parameter.secondary_opts])
        if not usage.startswith("-"):
            usage = parameter.metavar or parameter.name.upper() + ("..." if flag.container else "")
        elif flag.kind is not bool:
            usage += f" {parameter.metavar or flag.placeholder}"
        return usage, f"{parameter.help or ''} {flag.default_note}".strip()

    def split(self, arguments: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
        """The text given for each parameter, and the words left over. A flag's last use counts."""
        if (given := split_plain_line(arguments, self.flags.values())) is not None:
            return given, []
        return self._typer.split(list(self._spelled_out(arguments)), self._usage_error)

    def _spelled_out(self, arguments: Sequence[str]) -> Iterator[str]:
        words = iter(arguments)
        for word in words:
            if word == "--":
                yield from (word, *words)
                return
            if word.startswith("--"):
                flag, equals, value = word.partition("=")
                word = self.expand(flag) + equals + value
            yield word
            if self._awaits_value(word) and (following := next(words, None)) is not None:
                yield following

    def _awaits_value(self, word: str) -> bool:
        if word in self._options:
            return not self._options[word].is_flag
        if word.startswith("--") or not word.startswith("-"):
            return False
        bundled = [self._options.get(f"-{letter}") for letter in word[1:]]
        takes_value = [option is not None and not option.is_flag for option in bundled]
        return any(takes_value[-1:]) and not any(takes_value[:-1])

    def _values(self, given: dict[str, Any]) -> dict[str, Any]:
        values = {}
        for number, flag in enumerate(self.flags.values()):
            if flag.name in given:
                values[flag.name] = flag.convert(given[flag.name])
            elif flag.is_required:
                raise self._usage_error(f"{self._describe(self._parameters[number])[0]} is missing")
        return values

    def _usage_error(self, cause: str) -> OptionError:
        stop = "" if cause.endswith((".", "?")) else "."
        return OptionError(f"{cause}{stop} See 'umidedup {self.name} --help'.")
