"""Running the command line from a test, in this process or as a child."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from umidedup.cli.app import execute

ROOT = Path(__file__).parent.parent
DATA = ROOT / "data"
COMMAND = [sys.executable, "-m", "umidedup"]


def environment():
    """Lets a child find this checkout from any working directory."""
    return {**os.environ, "PYTHONPATH": str(ROOT)}


@dataclass
class Result:
    code: int
    stdout: bytes
    stderr: str

    @property
    def text(self):
        return self.stdout.decode()


class Cli:
    def __call__(self, *arguments, stdin=b""):
        """Runs in this process, with real files as the three standard streams."""
        with ExitStack() as stack:
            files = [stack.enter_context(tempfile.TemporaryFile()) for _ in range(3)]
            files[0].write(stdin)
            files[0].seek(0)
            with ExitStack() as redirections:
                for descriptor, file in enumerate(files):
                    redirections.enter_context(_redirected(descriptor, file))
                code = execute([str(argument) for argument in arguments])
            for file in files:
                file.seek(0)
            return Result(code, files[1].read(), files[2].read().decode())

    def ok(self, *arguments, stdin=b""):
        result = self(*arguments, stdin=stdin)
        assert result.code == 0, result.stderr
        return result

    def fails(self, *arguments, code=1, stdin=b""):
        """The message of a run that must end with this exit code."""
        result = self(*arguments, stdin=stdin)
        assert result.code == code, result.stderr
        return result.stderr.partition("umidedup: error: ")[2]

    def start(self, *arguments, **popen):
        """Starts a child, for tests of pipes, signals and terminals."""
        return subprocess.Popen([*COMMAND, *map(str, arguments)], env=environment(), **popen)

    def spawn(self, *arguments, stdin=b""):
        """Runs a child to its end, with pipes as the standard streams."""
        command = [*COMMAND, *map(str, arguments)]
        done = subprocess.run(
            command, input=stdin, capture_output=True, env=environment(), timeout=300
        )
        return Result(done.returncode, done.stdout, done.stderr.decode())


@contextmanager
def _redirected(descriptor, file):
    name = ("stdin", "stdout", "stderr")[descriptor]
    saved_descriptor, saved_stream = os.dup(descriptor), getattr(sys, name)
    os.dup2(file.fileno(), descriptor)
    mode = "w" if descriptor else "r"
    errors = "backslashreplace" if name == "stderr" else "surrogateescape"
    try:
        with open(descriptor, mode, encoding="utf-8", errors=errors, closefd=False) as stream:
            setattr(sys, name, stream)
            yield
    finally:
        setattr(sys, name, saved_stream)
        os.dup2(saved_descriptor, descriptor)
        os.close(saved_descriptor)
