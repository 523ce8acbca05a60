"""A copy of the package, built with AddressSanitizer and UBSan."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
LAYERS = ("formats", "neighbours", "grouping", "aligned")
FLAGS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
SETUP = f"""
from Cython.Build import cythonize
from setuptools import Extension, setup

extension = Extension(
    "*",
    {[f"umidedup/{layer}/**/*.pyx" for layer in LAYERS]},
    language="c++",
    include_dirs=["."],
    extra_compile_args=["-std=c++17", "-O1", "-g1", "-D_GLIBCXX_ASSERTIONS", *{FLAGS}],
    extra_link_args={FLAGS},
)
directives = dict(language_level=3, boundscheck=False, wraparound=False, cdivision=True)
setup(packages=[], ext_modules=cythonize([extension], compiler_directives=directives))
"""


def build(folder):
    """Compiles what has changed since the last time."""
    built = shutil.ignore_patterns("*.so", "__pycache__")
    shutil.copytree(ROOT / "umidedup", folder / "umidedup", ignore=built, dirs_exist_ok=True)
    command = [sys.executable, "-c", SETUP, "--quiet", "build_ext", "--inplace"]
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
        "ASAN_OPTIONS": "detect_leaks=0:max_allocation_size_mb=200:malloc_context_size=0",
        "UBSAN_OPTIONS": "print_stacktrace=1",
        "PYTHONMALLOC": "malloc",
        "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)]),
    }
