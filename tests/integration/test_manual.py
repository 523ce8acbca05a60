"""The manual's examples, run page by page as a reader would."""

import re
from pathlib import Path

import pytest

from tests.running import ROOT

SET_UP = re.compile(r"\s*(make|git|cd|source|\.|\S*pip|python3? -m (pip|venv|benchmarks\S*))(\s|$)")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


EXAMPLES = [page for page in PAGES if blocks(page, "sh") or blocks(page, "python")]


@pytest.mark.parametrize("page", EXAMPLES, ids=[page.name for page in EXAMPLES])
def test_the_commands_and_then_the_python_run(shell, page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    script = "\n".join(line for line in lines if not SET_UP.match(line))
    # A reader that stops early, such as head, is no failure.
    shell(f"set +o pipefail\n{script}" if "| head" in script else script)
    Path("page.py").write_text("".join(blocks(page, "python")))
    shell("python page.py")
