"""A copy of the package, built with AddressSanitizer and UBSan."""

import filecmp
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

from umidedup.grouping.options import IndexName

ROOT = Path(__file__).parents[2]
ASAN_OPTIONS = "detect_leaks=0:max_allocation_size_mb=99:malloc_context_size=0:quarantine_size_mb=8"
SETUP = """
from Cython.Build import cythonize
from setuptools import Extension, setup

sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
extensions = [
    Extension(
        name,
        [name.replace(".", "/") + ".pyx"],
        language="c++",
        include_dirs=["."],
        extra_compile_args=["-std=c++17", "-O0", "-g1", "-D_GLIBCXX_ASSERTIONS", *sanitizers],
        extra_link_args=sanitizers,
    )
    for name in {modules}
]
directives = dict(language_level=3, boundscheck=False, wraparound=False, cdivision=True)
setup(packages=[], ext_modules=cythonize(extensions, compiler_directives=directives, quiet=True))
"""


def _copy_if_changed(source, target):
    if not (os.path.exists(target) and filecmp.cmp(source, target, shallow=False)):
        shutil.copyfile(source, target)


def _extensions_behind(*modules):
    """The Cython modules that these import, directly or not."""
    pending, seen = set(modules), set()
    while pending:
        seen.add(module := pending.pop())
        for path in ROOT.glob(module.replace(".", "/") + ".p*"):
            for source, names in re.findall(r"from (umidedup\S*) c?import (.*)", path.read_text()):
                pending |= {source, *(f"{source}.{name}" for name in re.findall(r"\w+", names))}
        pending -= seen
    return sorted(name for name in seen if (ROOT / f"{name.replace('.', '/')}.pyx").exists())


def build(folder):
    """Compiles what has changed since the last time. The first time takes some minutes."""
    shutil.copytree(
        ROOT / "umidedup",
        folder / "umidedup",
        ignore=shutil.ignore_patterns("*.so", "__pycache__"),
        copy_function=_copy_if_changed,
        dirs_exist_ok=True,
    )
    commands = [f"umidedup.aligned.{name}" for name in ("dedup", "group", "count")]
    indexes = [f"umidedup.neighbours.{name.replace('-', '_')}" for name in get_args(IndexName)]
    setup = SETUP.format(modules=_extensions_behind(*commands, *indexes))
    command = [sys.executable, "-c", setup, "--quiet", "build_ext", "--inplace", "--parallel=2"]
    subprocess.run(command, cwd=folder, check=True, env={**os.environ, "CC": "gcc", "CXX": "g++"})


def environment(folder):
    """Under this, Python imports the copy, and gives each object an allocation of its own."""
    libraries = [
        subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so")
    ]
    return {
        **os.environ,
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": ASAN_OPTIONS,
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)]),
    }
