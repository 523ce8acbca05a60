"""A command's flags, handed to typer.

This calls typer's parser, which is not documented, so pyproject.toml bounds its version. The
documented way to run a command loads pydantic, which costs 0.09 CPU-seconds more (typer 0.29).
"""

import inspect
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from umidedup.cli.declarations import Flag


class TyperCommand:
    def __init__(self, name: str, flags: Iterable[Flag]) -> None:
        def stand_in() -> None: ...

        signature = inspect.Signature([_parameter(flag) for flag in flags])
        stand_in.__signature__ = signature  # type: ignore[attr-defined]
        app = typer.Typer(add_completion=False, rich_markup_mode=None)
        app.command(name, add_help_option=False)(stand_in)
        self._command: Any = typer.main.get_command(app)
        self.parameters: list[Any] = self._command.params
        """In the order of the flags."""

    def split(
        self, words: list[str], usage_error: Callable[[str], Exception]
    ) -> tuple[dict[str, Any], list[str]]:
        """The text given for each parameter, and the words left over."""
        parser = self._command.make_parser(typer.Context(self._command))
        try:
            given, surplus, _ = parser.parse_args(words)
        except typer.TyperException as error:
            raise usage_error(error.format_message()) from None
        return {name: text for name, text in given.items() if text not in (None, ())}, surplus


def _parameter(flag: Flag) -> inspect.Parameter:
    declare = typer.Option if flag.spellings else typer.Argument
    hint = list[flag.kind] if flag.container else flag.kind  # type: ignore[name-defined]
    return inspect.Parameter(
        flag.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=flag.default,
        annotation=Annotated[hint, declare(*flag.spellings, **flag.settings)],
    )
