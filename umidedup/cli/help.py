"""The layout of --help: plain text, so that it can be searched, with flags grouped by purpose."""

import shutil
import textwrap
from collections.abc import Iterator, Mapping, Sequence

FLAG_COLUMN = 30
WIDEST = 100


def help_page(
    name: str, description: str, sections: Mapping[str, Sequence[tuple[str, str]]]
) -> str:
    width = max(min(shutil.get_terminal_size().columns, WIDEST), 2 * FLAG_COLUMN) - 1
    arguments = [usage for usage, _ in sections.get("Arguments", ())]
    lines = [" ".join(["Usage: umidedup", name, "[OPTIONS]", *arguments]), "", description]
    for heading, rows in sections.items():
        lines += ["", f"{heading}:"]
        lines += [line for usage, meaning in rows for line in _row(f"  {usage}  ", meaning, width)]
    return "\n".join(line.rstrip() for line in lines)


def _row(usage: str, meaning: str, width: int) -> Iterator[str]:
    if len(usage) > FLAG_COLUMN or not meaning:
        yield usage
        usage = ""
    yield from textwrap.wrap(
        meaning,
        width,
        initial_indent=usage.ljust(FLAG_COLUMN),
        subsequent_indent=" " * FLAG_COLUMN,
        break_on_hyphens=False,
    )
