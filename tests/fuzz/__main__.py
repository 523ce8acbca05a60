"""Runs mutated BAM files through the parsers, under AddressSanitizer and UBSan (Linux, GCC)."""

import argparse
import faulthandler
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.fuzz import sanitized

SECONDS_PER_HUNDRED = 300


def run_here(seeds, command_share):
    import umidedup
    from tests.fuzz.fuzzer import fuzz

    folder = Path(tempfile.mkdtemp(prefix="fuzz-"))
    print(f"Fuzzing {umidedup.__path__[0]}. After a crash, the seed is in {folder}.")
    faulthandler.enable()
    with (folder / "seed").open("wb", buffering=0) as note:

        def before_each(seed):
            os.pwrite(note.fileno(), b"%d\n" % seed, 0)
            if seed % 100 == 0 or seed == seeds.start:
                faulthandler.dump_traceback_later(SECONDS_PER_HUNDRED, exit=True)

        tally = fuzz(seeds, folder, command_share, before_each)
    shutil.rmtree(folder)
    print(f"{len(seeds):,} inputs:", ", ".join(f"{n:,} {fate}" for fate, n in tally.most_common()))


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
    add = parser.add_argument
    add("--inputs", type=int, default=100_000, help="how many (default: 100,000)")
    add("--seed", type=int, default=0, help="the first input's seed")
    add(
        "--command-share",
        type=float,
        default=1,
        help="the share that go through a whole command, and not the parsers alone (default: 1)",
    )
    add("--as-built", action="store_true", help="use the package as it is, without sanitizers")
    add("--build-dir", type=Path, default=sanitized.ROOT / "build" / "sanitized")
    options = parser.parse_args()
    if options.as_built:
        return run_here(range(options.seed, options.seed + options.inputs), options.command_share)
    folder = options.build_dir.resolve()
    sanitized.build(folder)
    command = [sys.executable, "-u", "-m", "tests.fuzz", "--as-built", *sys.argv[1:]]
    return subprocess.call(command, cwd=folder, env=sanitized.environment(folder))


if __name__ == "__main__":
    sys.exit(main())
