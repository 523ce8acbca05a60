"""How a command declares its flags: as typer does, and a whole dataclass at a time."""

import dataclasses
import inspect
import os
from collections.abc import Callable, Iterator, Sequence
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

from umidedup.errors import OptionError


class Argument:
    """What typer.Argument is to be called with, if a run comes to need typer."""

    def __init__(self, **settings: str | bool | None) -> None:
        self.settings = settings


class Option:
    """The same for typer.Option. Without `spellings`, the flag is named after its field."""

    def __init__(self, *spellings: str, **settings: str | bool | None) -> None:
        self.spellings = spellings
        self.settings = settings


class Flags:
    """One section of --help, whose flags fill the dataclass fields of the same names.

    A parameter `options: Annotated[Options, Flags(...), Flags(...)]` receives the finished
    dataclass, which is also where the flags' types and defaults come from.
    """

    def __init__(self, section: str, /, **options: Option) -> None:
        self.section = section
        self.options = options


class Flag:
    """An option or argument: what typer is told of it, and how its text becomes a value."""

    def __init__(
        self, name: str, hint: Any, default: Any, info: Argument | Option, section: str = "Options"
    ) -> None:
        self.name = name
        self.default = default
        self.container, self.kind = _unwrap(hint)
        self.settings: dict[str, Any] = info.settings
        self.spellings: Sequence[str] = ()
        """An argument has none."""
        if isinstance(info, Option):
            self.settings = {"rich_help_panel": section} | info.settings
            self.spellings = info.spellings or ["--" + name.replace("_", "-")]

    @property
    def is_required(self) -> bool:
        return self.default is inspect.Parameter.empty

    @property
    def placeholder(self) -> str:
        if get_origin(self.kind) is Literal:
            return "|".join(map(str, get_args(self.kind)))
        return {int: "N", float: "NUMBER"}.get(self.kind, "TEXT")

    @property
    def default_note(self) -> str:
        shown = self.settings.get("show_default", True)
        if isinstance(shown, str):
            return f"[default: {shown}]"
        is_plain = self.kind is not bool and isinstance(self.default, str | int | float)
        return f"[default: {self.default}]" if shown and is_plain else ""

    def convert(self, given: Any) -> Any:
        spelling = max(self.spellings, key=len, default=self.name)
        if self.container:
            return self.container(self._convert_one(text, spelling) for text in given)
        return self._convert_one(given, spelling)

    def _convert_one(self, text: str, spelling: str) -> Any:
        if get_origin(self.kind) is Literal:
            choices = {str(choice): choice for choice in get_args(self.kind)}
            if text not in choices:
                raise OptionError(f"{spelling} is {text!r}. Choose one of: {', '.join(choices)}.")
            return choices[text]
        try:
            return self.kind(text)
        except ValueError:
            wanted = {int: "Give a whole number", float: "Give a number"}
            remedy = wanted.get(self.kind, "See --help for its form")
            raise OptionError(f"{spelling} is {text!r}. {remedy}.") from None


class Declaration:
    """The flags of a command's function, and the way back from their values to a call."""

    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        self._members: dict[str, tuple[type, list[str]]] = {}
        parameters = inspect.signature(function, eval_str=True).parameters.values()
        self.flags = {flag.name: flag for each in parameters for flag in self._flags_of(each)}

    def call(self, values: dict[str, Any], context: dict[str, Any]) -> None:
        """Calls the function. Dataclasses get those `context` values that they have fields for."""
        arguments = dict(values)
        built = {}
        for name, (kind, members) in self._members.items():
            fields = {member: arguments.pop(member) for member in members if member in arguments}
            wanted = {field.name for field in dataclasses.fields(kind)} & context.keys()
            built[name] = kind(**fields, **{key: context[key] for key in wanted})
        self._function(**arguments, **built)

    def _flags_of(self, parameter: inspect.Parameter) -> Iterator[Flag]:
        kind, *notes = get_args(parameter.annotation)
        if not isinstance(notes[0], Flags):
            yield Flag(parameter.name, kind, parameter.default, notes[0])
            return
        hints = {field.name: field.type for field in dataclasses.fields(kind)}
        self._members[parameter.name] = kind, [name for flags in notes for name in flags.options]
        for flags in notes:
            for name, info in flags.options.items():
                default = getattr(kind, name, inspect.Parameter.empty)
                yield Flag(name, hints[name], default, info, flags.section)


def _unwrap(hint: Any) -> tuple[type | None, Any]:
    """The container that repeated values go into, if any, and the type of one value."""
    if get_origin(hint) in (Union, UnionType):
        members = [member for member in get_args(hint) if member is not type(None)]
        is_path = any((get_origin(member) or member) is os.PathLike for member in members)
        return (None, str) if is_path else _unwrap(members[0])
    if get_origin(hint) in (list, tuple, Sequence):
        return list if get_origin(hint) is list else tuple, _unwrap(get_args(hint)[0])[1]
    return None, hint
