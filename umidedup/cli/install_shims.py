"""umidedup install-shims"""

import os
import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

from umidedup.cli.declarations import Argument, Option
from umidedup.cli.shims.tools import TOOLS
from umidedup.errors import OutputError
from umidedup.formats.files.destinations import writing
from umidedup.formats.files.outputs import Outputs

HEADING = b"#!/bin/sh\n# Written by umidedup install-shims.\n"
# With -c, Python would look for modules in the pipeline's working directory first.
PROGRAM = (
    "import sys; sys.path[:] = filter(None, sys.path); from umidedup.cli.app import main; main()"
)


def command(
    folder: Annotated[str, Argument(metavar="DIR", help="The folder. It is made if need be.")],
    force: Annotated[bool, Option(help="Replace other programs of the same names.")] = False,
) -> None:
    """Write the commands umi_tools, umicollapse and starcode, which all run umidedup.
    With their folder first on the PATH, a pipeline that calls those tools runs unedited.

    Example:
      umidedup install-shims ~/umidedup-shims
    """
    shims = {tool: Path(folder, tool) for tool in TOOLS}
    for path in shims.values():
        if os.path.lexists(path) and not force and not _is_shim(path):
            raise OutputError(
                f"{path} is another program, which would be lost. Choose a folder for the shims "
                "alone, or add --force."
            )
    with writing(folder):
        os.makedirs(folder, exist_ok=True)
        for path in filter(Path.is_symlink, shims.values()):
            path.unlink()  # or the program that it leads to would be overwritten
    with Outputs() as outputs:
        for tool, path in shims.items():
            outputs.open(path).write(_script(tool))
    for path in shims.values():
        with writing(str(path)):
            mode = path.stat().st_mode
            path.chmod(mode | (mode & 0o444) >> 2)  # Whoever may read it may run it.
    print(f"Wrote {', '.join(TOOLS)} to {folder}.")
    if not all(_is_first_on_path(path) for path in shims.values()):
        print(f'To use them, run: export PATH={shlex.quote(os.path.abspath(folder))}:"$PATH"')


def _script(tool: str) -> bytes:
    line = shlex.join([sys.executable, "-c", PROGRAM, "--as", tool])
    return HEADING + os.fsencode(f'exec {line} "$@"\n')


def _is_shim(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(HEADING)) == HEADING
    except OSError:
        return False


def _is_first_on_path(path: Path) -> bool:
    found = shutil.which(path.name)
    return found is not None and path.samefile(found)
