"""umidedup report"""

from dataclasses import dataclass
from typing import Annotated

from umidedup.cli.declarations import Argument, Flags, Option
from umidedup.cli.shared_flags import FILES
from umidedup.report.comparison import write_comparison


@dataclass(kw_only=True)
class Page:
    command_line: str
    output: str = "-"


OUTPUT = Flags(
    FILES,
    output=Option(
        "-o", "--output", metavar="FILE.html", help="The page.", show_default="standard output"
    ),
)


def command(
    runs: Annotated[list[str], Argument(help="The files that --json wrote, one for each sample.")],
    *,
    page: Annotated[Page, OUTPUT],
) -> None:
    """Put the runs of many samples side by side, on one HTML page. Needs the plot extra.

    Example:
      umidedup report *.json -o all.html
    """
    write_comparison(runs, page.output, page.command_line)
